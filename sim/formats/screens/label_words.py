"""The words of a screen's labels: for controls, for cells without a guide, and around genes."""

import re

from sim.formats.common.table import keyword
from sim.names import names_a_control

_ACTIONS = {
    "activation": re.compile(r"crispra|overexpression|oe"),
    "knock-down": re.compile(r"crispri|knockdown|kd"),
    "knock-out": re.compile(r"crisprko|knockout|ko"),
}
_UNASSIGNED = re.compile(
    r"|na|nan|none|null|negative|neg|unassigned|notassigned|unknown|undetermined|unidentified"
    r"|ambiguous|multiplet|doublet|multiple|missing|notdetected|undetected|uncalled"
    r"|no(?:guides?|grna|sgrna|call|assignment|perturbations?|confidentcall|guidemolecules)"
    r"(?:assigned|detected)?"
)
_CONTROL = re.compile(
    r"(?:sg|sh|grna|sgrna)?"
    r"(?:(?:neg(?:ative)?|nt)?(?:controls?|ctrl|ctl)|non?target(?:ing)?(?:controls?|ctrl)?|ntc?"
    r"|scrambled?|safe(?:harbou?r|targeting)|(?:one)?intergenic(?:site)?|nosite|aavs1|lacz)"
    r"(?:human|mouse)?(?:(?:g|sg|grna|sgrna|guide)?\d+)*"
)
# Genes that the words for a table's controls would take in.
_NOT_CONTROLS = re.compile(r"(?:wt|ref|obs)\d+")
_ACTION = re.compile(
    r"(.+?)[ _.:-](ko|kd|oe|knock[ _-]?(?:out|down)|crispr(?:[ai]|ko)|over[ _-]?expression)",
    re.IGNORECASE,
)
_GUIDE_WORD = r"(?:sgrna|grna|guide|sg|sh|g)"
# Each finds the gene in what is plainly a guide's name.
_GUIDES = [
    re.compile(r"(.+?)_[+-]_\d+.*"),  # A strand and a position.
    re.compile(rf"(.+?)[ _.-](?i:{_GUIDE_WORD}[ _-]?\d+|sgrna|sg[a-e])"),
    re.compile(r"(.*[A-Z\d])s?g\d{1,2}"),
    re.compile(r"(.+?)[_-](?:[ACGT]{15,}|p[A-Z]{2}\d{3}|P1P2)"),  # A sequence, plasmid or promoter.
    re.compile(r"(?:(?i:sgrna|grna|guide|sg|sh)[_.-]|s[gh](?=[A-Z]))(\D.*)"),
]
# A bare number may be a guide's, or part of a name such as NKX2-1.
NUMBERED = re.compile(r"(.+[_.-])\d+")


def is_unassigned(label: str) -> bool:
    """Whether a label says that no guide was found.

    >>> [is_unassigned(label) for label in ("", "negative", "No guide", "negative control")]
    [True, True, True, False]
    """
    return bool(_UNASSIGNED.fullmatch(keyword(label)))


def is_control(label: str) -> bool:
    """Whether a label names a guide that aims at no gene.

    >>> [is_control(label) for label in ("Non-Targeting_12", "sgNTC", "NTg5", "WT1", "NT5E")]
    [True, True, True, False, False]
    """
    said = keyword(label)
    if is_unassigned(label) or _NOT_CONTROLS.match(label.casefold()):
        return False
    return bool(_CONTROL.fullmatch(said)) or names_a_control(label)


def without_action(name: str) -> tuple[str, str]:
    """A name such as KLF1_OE as its gene and the kind of perturbation."""
    if not (found := _ACTION.fullmatch(name)):
        return name, ""
    said = keyword(found[2])
    return found[1], next(kind for kind, words in _ACTIONS.items() if words.fullmatch(said))


def without_guide(name: str) -> str | None:
    """What is left of a guide's name when one mark of a guide is taken off, if it has any.

    >>> [without_guide(name) for name in ("KLF1-sg2", "sgKLF1", "STAT1g4", "NKX2-1", "SGK1")]
    ['KLF1', 'KLF1', 'STAT1', None, None]
    """
    return next((found[1] for form in _GUIDES if (found := form.fullmatch(name))), None)
