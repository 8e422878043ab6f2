"""From the labels of one column to the genes that each aims at.

A label is read in the light of the others. They show whether `_` separates targets, and whether
a number at the end counts guides or belongs to a name such as NKX2-1.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from sim.formats.common import limits
from sim.formats.screens.genes import ENSEMBL, GeneNames
from sim.formats.screens.label_words import (
    NUMBERED,
    is_control,
    is_unassigned,
    without_action,
    without_guide,
)
from sim.formats.screens.part import GuideTargets
from sim.formats.tables.condition_map import ConditionMap
from sim.formats.tables.targets import NO_TARGET

NO_SEPARATOR = "none"
# A plus between underscores is a strand.
_SEPARATOR = re.compile(r"(\|\||[|;,&]|(?<!_)\+(?!_)|__)")
_SYMBOL = re.compile(r"(?!(?:AS|IT|OT|DT|PS)\d*\Z|(?:RNA|SRP|LIKE)\Z)[A-Z][A-Za-z\d.-]+")
_MOSTLY = 0.8


@dataclass(frozen=True)
class Meaning:
    """What a label says. With none of these, it says that no guide was assigned."""

    targets: tuple[str, ...] = ()
    is_control: bool = False
    name: str = ""  # Of a condition that is more than its targets, such as a drug.
    kind: str = ""

    @property
    def is_assigned(self) -> bool:
        return bool(self.targets or self.is_control or self.name)


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """All that is known before the labels are seen. `controls` may have wildcards."""

    genes: GeneNames
    guides: GuideTargets = field(default_factory=dict)
    known: ConditionMap | None = None
    controls: Sequence[str] | None = None
    separator: str | None = None


class LabelReader:
    """`meanings` has one for each label. The other attributes say what was assumed."""

    def __init__(
        self, labels: Sequence[str], words: Vocabulary, are_guides: bool, may_join: bool = True
    ) -> None:
        """`may_join` is false for a convention that does not put `_` between targets."""
        self._may_join = may_join
        self._words, self._genes, self._are_guides = words, words.genes, are_guides
        self.separators: dict[str, None] = {}
        self.guides: dict[str, str] = {}  # The gene that was read out of a guide's name.
        self.kept_whole: list[str] = []
        self.split_in_doubt: list[str] = []
        self.unmapped: list[str] = []
        self._spelled: dict[str, str] = {}
        limits.LABEL_LENGTH.check(max(map(len, labels), default=0))
        pieces = [self._pieces(label) for label in labels]
        self._has_separator = bool(self.separators.keys() - {"__"})
        names = [name for own in pieces for name in own]
        # CTRL is a gene too, but only where the controls go by another name.
        self._has_plain_control = any(is_control(own) and own not in self._genes for own in names)
        names = [own for own in dict.fromkeys(names) if not self._is_aimless(own)]
        self._numbered = self._numbered_guides(names)
        self._alone = {own.casefold() for own in map(self._bare, names) if "_" not in own}
        self.meanings = [self._meaning(*own) for own in zip(labels, pieces, strict=True)]

    def _pieces(self, label: str) -> list[str]:
        """The label, cut at every separator but the underscore."""
        given = self._words.separator
        if given in (NO_SEPARATOR, "_") or self._is_whole(label):
            return [label]
        if label.startswith(("[", "(")):  # A list, as Python prints it.
            label = re.sub(r"""[\[\]()'"]""", "", label)
        cut = re.split(f"({re.escape(given)})", label) if given else _SEPARATOR.split(label)
        if len(cut) == 1 and not given:
            cuts = (re.split(f"({mark})", label) for mark in "/ :")
            cut = next((own for own in cuts if all(map(self._genes.find, own[::2]))), cut)
        self.separators |= dict.fromkeys(cut[1::2])
        return [piece.strip() for piece in cut[::2]]

    def _is_whole(self, name: str) -> bool:
        return name in self._words.guides or bool(self._genes.find(name) or self._mapped(name))

    def _mapped(self, name: str) -> str | None:
        return self._words.known.find([name]) if self._words.known else None

    def _is_named_control(self, name: str) -> bool:
        said = name.casefold()
        patterns = map(str.casefold, self._words.controls or ())
        return any(own == said or (own != "*" and fnmatchcase(said, own)) for own in patterns)

    def _is_control(self, name: str) -> bool:
        if self._is_named_control(name):
            return True
        return is_control(name) and not (self._has_plain_control and name in self._genes)

    def _is_aimless(self, name: str) -> bool:
        return self._is_control(name) or (is_unassigned(name) and name not in self._genes)

    def _numbered_guides(self, names: list[str]) -> set[str]:
        """Those names whose last number counts guides."""
        starts = {
            name: found[1]
            for name in names
            if (found := NUMBERED.fullmatch(name))
            and not (self._is_whole(name) or ENSEMBL.fullmatch(name))
            and (self._genes.find(found[1][:-1]) or not self._genes.has_family(found[1]))
        }
        uses = Counter(starts.values())
        marked = sum(name in starts or bool(self._without_guide(name)) for name in names)
        is_the_rule = marked >= _MOSTLY * len(names) and len(starts) > 2

        def counts_guides(name: str, start: str) -> bool:
            if (
                is_the_rule
                or self._without_guide(name)
                or (self._are_guides and start.endswith("_"))
            ):
                return True
            is_likely = self._are_guides or uses[start] > 1 or marked == len(names)
            return is_likely and bool(self._genes.find(start[:-1]))

        return {name for name, start in starts.items() if counts_guides(name, start)}

    def _bare(self, name: str) -> str:
        """A guide's name without all that is not its gene's."""
        is_numbered = name in self._numbered
        while not self._genes.find(name):
            found = NUMBERED.fullmatch(name) if is_numbered else None
            shorter = self._without_guide(name)
            if shorter and name.endswith(shorter):
                name = shorter  # Only a prefix is gone.
            elif shorter or found:
                name, is_numbered = shorter or (found[1][:-1] if found else name), False
            elif (shorter := without_action(name)[0]) != name:
                name = shorter
            else:
                break
        return name

    def _meaning(self, label: str, pieces: list[str]) -> Meaning:
        if self._is_named_control(label):
            return Meaning(is_control=True)
        parts = [self._of_piece(piece) for piece in pieces]
        if self._words.known and any(
            part.is_assigned and not part.is_control and not self._mapped(piece)
            for piece, part in zip(pieces, parts, strict=True)
        ):
            self.unmapped.append(label)
        targets = tuple(sorted({name for part in parts for name in part.targets}))
        if any(part.name for part in parts):
            names = {
                name for part in parts for name in ([part.name] if part.name else part.targets)
            }
            return Meaning(targets, name="+".join(sorted(names)))
        if targets:
            return Meaning(targets, kind="+".join(sorted({own.kind for own in parts} - {""})))
        if not any(part.is_control for part in parts):
            return Meaning()
        if self._words.controls is None or any(map(self._is_named_control, pieces)):
            return Meaning(is_control=True)
        return Meaning(name=label)

    def _of_piece(self, piece: str) -> Meaning:
        if self._is_named_control(piece):
            return Meaning(is_control=True)
        if self._words.known and (key := self._mapped(piece)):
            return self._of_map(key, self._words.known.targets[key])
        if (genes := self._words.guides.get(piece)) is not None:
            return Meaning(tuple(self._gene(*own) for own in genes), is_control=not genes)
        if self._is_aimless(piece):
            return Meaning(is_control=self._is_control(piece))
        bare = self._bare(piece)
        names = [name for name in self._between_underscores(bare) if not self._is_aimless(name)]
        targets = tuple(map(self._gene, names))
        if bare != piece and targets:
            self.guides[piece] = "+".join(targets)
        if self._genes.find(piece):
            return Meaning(targets)
        kind = without_action(piece)[1] or without_action(re.sub(r"[_-]\w*\d\Z", "", piece))[1]
        return Meaning(targets, is_control=not targets, kind=kind)

    def _of_map(self, key: str, text: str) -> Meaning:
        if text.casefold() in NO_TARGET or (is_control(text) and text not in self._genes):
            is_plain = bool(text) or self._are_guides or self._is_control(key)
            return Meaning(is_control=True) if is_plain else Meaning(name=key)
        names = [text] if self._genes.find(text) else re.split(r"[|;,&+/\s]+", text)
        named = [name for name in names if name.casefold() not in ("", "?", "unknown")]
        # Guides of one gene are one condition, but two drugs are not.
        is_own = not self._are_guides or len(named) < len(names)
        return Meaning(tuple(map(self._gene, named)), name=key * is_own)

    def _gene(self, *spellings: str) -> str:
        """As the matrix spells it, or else as the first label did."""
        name = found[1] if (found := ENSEMBL.fullmatch(spellings[-1])) else spellings[-1]
        return self._genes.find(*spellings) or self._spelled.setdefault(name.casefold(), name)

    def _between_underscores(self, name: str) -> list[str]:
        given = self._words.separator
        if "_" not in name or given not in (None, "_") or self._genes.find(name):
            return [name]
        runs = self._runs(name.split("_"))
        if given:
            self.separators["_"] = None
            return [
                own for run, is_known in runs for own in ([run] if is_known else run.split("_"))
            ]
        strangers = [run for run, is_known in runs if not is_known]
        is_open = self._may_join and not self._has_separator
        if strangers:
            is_list = is_open and len(runs) > 1 and all(map(self._may_be_a_gene, strangers))
        else:
            is_list = len(runs) > 1 and (self._may_join or not self._has_separator)
        if not is_list:
            is_plausible = is_open and all(map(self._may_be_a_gene, name.split("_")))
            self.kept_whole += [name] * (len(runs) > 1 if not strangers else is_plausible)
            return [name]
        self.separators["_"] = None
        self.split_in_doubt += [name] * bool(strangers)
        return [run for run, _ in runs]

    def _may_be_a_gene(self, name: str) -> bool:
        return bool(_SYMBOL.fullmatch(name.replace("_", "-"))) or self._genes.resembles(name)

    def _without_guide(self, name: str) -> str | None:
        """Where genes are called g1 and g2, g1_g2 is no guide of the first."""
        if name.startswith("sg") and name[2:] in self._genes:
            return name[2:]
        shorter = without_guide(name)
        rest = name.removeprefix(f"{shorter}_")
        return None if shorter and self._genes.resembles(rest) else shorter

    def _runs(self, parts: list[str]) -> list[tuple[str, bool]]:
        """The longest known names that the parts spell, and what lies between those."""
        runs: list[tuple[str, bool]] = []
        start = 0
        while start < len(parts):
            ends = range(min(start + 4, len(parts)), start, -1)
            end = next((end for end in ends if self._is_known("_".join(parts[start:end]))), None)
            if end is None and runs and not runs[-1][1]:
                runs[-1] = f"{runs[-1][0]}_{parts[start]}", False
            else:
                runs.append(("_".join(parts[start : end or start + 1]), end is not None))
            start = end or start + 1
        return runs

    def _is_known(self, name: str) -> bool:
        is_gene = self._genes.find(name) or ENSEMBL.fullmatch(name)
        return bool(is_gene) or name.casefold() in self._alone or self._is_control(name)
