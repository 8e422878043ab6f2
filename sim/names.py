"""What a name suggests: that it is a slip for another name, or that it labels a control."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_WORD = re.compile(r"[A-Z]?[a-z][^\W_A-Z]*|[^\W_]+")
_LOOKALIKES = str.maketrans("ol", "01")
# Shorter names that differ in one letter are often two genes, such as FOXA1 and FOXO1.
_LONG_NAME = 7
_CONTROL = re.compile(
    r"(?:neg(?:ative)?)?(?:controls?|ctrl|ctl)|obs(?:ervational|erved)?|wt|wildtype|nontargeting"
    r"|ntc?|un(?:treated|perturbed|stimulated|stim)|reference|ref|baseline|vehicle|dmso|mock"
    r"|scrambled?|none"
)
_NUMBERING = re.compile(r"(?:rep(?:licate)?|batch|run|plate|day|guide|sg|g)?\d*")


def folded(name: str) -> str:
    """A name without its letter case, and with one encoding for each accent."""
    return unicodedata.normalize("NFKC", name).casefold()


def words(name: str) -> list[str]:
    """The words of a name, in lower case.

    >>> words("cellID"), words("time (s)"), words("ID1")
    (['cell', 'id'], ['time', 's'], ['id1'])
    """
    return [word.casefold() for word in _WORD.findall(name)]


def slipped_from(name: str, choices: Iterable[str]) -> str | None:
    """The choice of which `name` is plainly a misspelling. Members of a gene family are not.

    >>> [slipped_from(name, ["raf", "pip2"]) for name in ("rfa", "PIP-2", "pip3", "braf")]
    ['raf', 'pip2', None, None]
    """
    letters = _letters(name)
    return next((choice for choice in choices if _is_slip(letters, _letters(choice))), None)


def _letters(name: str) -> str:
    return re.sub(r"[\s_.\-'\"]+", "", folded(name))


def _is_slip(one: str, other: str) -> bool:
    """Whether they are equal but for o and 0 or l and 1, a doubled letter, or two swapped ones.

    Inside a long name, any one letter may also be missing or wrong.
    """
    short, long = sorted((one, other), key=len)
    if len(long) - len(short) > 1 or not short:
        return False
    if short.translate(_LOOKALIKES) == long.translate(_LOOKALIKES) and len(short) > 2:
        return True
    at = next((at for at, letter in enumerate(short) if letter != long[at]), len(short))
    if at == len(long):
        return True
    if len(long) < 3 or not long[at].isalpha():
        return False
    is_inside_long_name = len(long) >= _LONG_NAME and 0 < at < len(long) - 2
    if len(short) < len(long):
        is_doubled = at > 0 and long[at] == long[at - 1]
        return short[at:] == long[at + 1 :] and (is_doubled or is_inside_long_name)
    if not short[at].isalpha():
        return False
    if short[at + 1 :] == long[at + 1 :]:
        return is_inside_long_name
    return short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]


def names_a_control(label: str) -> bool:
    """Whether a label says "control" and no more than that.

    >>> [names_a_control(label) for label in ("DMSO", "non-targeting_2", "wt+drug")]
    [True, True, False]
    """
    said = [word.rstrip("0123456789") for word in words(label) if not _NUMBERING.fullmatch(word)]
    return bool(_CONTROL.fullmatch("".join(said)) or (said and all(map(_CONTROL.fullmatch, said))))


def evident_controls(labels: Sequence[str], all_labels: Iterable[str]) -> list[str]:
    """Those labels of conditions without targets that show themselves to be the controls.

    The plainest sign counts: `ctrl`; else `lamp_reference`; else `medium` beside `medium+drug`.
    """
    extended = {label.rpartition("+")[0] for label in all_labels}
    return (
        [label for label in labels if names_a_control(label)]
        or [label for label in labels if "+" not in label and _mentions_a_control(label)]
        or [label for label in labels if "+" not in label and label in extended]
    )


def _mentions_a_control(label: str) -> bool:
    return any(map(_CONTROL.fullmatch, words(label)))
