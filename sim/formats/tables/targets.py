"""The nodes that a label names, such as `A;B`, `A+B`, `['A', 'B']`, `do_A` or nothing."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sim.formats.common import limits
from sim.names import folded, names_a_control

# The strongest come first, since the weaker ones also occur in names: `Ca2+; gene A`.
_SEPARATORS = (";", "|", ",", "\t", "\n", " + ", "+", "&", "/", " ")
NO_TARGET = {
    *("", "-", "na", "n/a", "<na>", "nan", "null", "none", "character(0)", "set()", "[]"),
    *("obs", "observational", "control", "ctrl", "wt", "non-targeting"),
}
_LIST = re.compile(r"c?\((.*)\)|\[(.*)\]|\{(.*)\}", re.DOTALL)
_ACTION = (
    r"(?:ko|kd|oe|knock[\W_]?(?:out|down)|crispr[ai]?|rnai|s[ihg]rna|over[\W_]?expression"
    r"|inh(?:ib(?:itor|ited|ition)?)?|activat(?:or|ed|ion)|int(?:ervention|ervened)?"
    r"|perturb(?:ed|ation)?|target(?:ed)?|clamp(?:ed)?)"
)
_JOINT = r"[ _.:(-]"
_GUIDE = r"(?:g|sg|guide|rep)?\d{1,2}"
_PREFIX = rf"(?:(?i:{_ACTION}|do|i|s[ihg]){_JOINT}|(?:do|s[ihg])(?=[A-Z]))"
_SUFFIX = rf"(?:{_JOINT}(?i:{_ACTION}|do)|KO|KD|OE|[iI]nhib(?:itor)?)"
# Each finds a node's name inside a longer one. A name is tried whole before its number is cut off.
_WITH_ACTION = [
    re.compile(rf"{_PREFIX}(.+?)\)?"),
    re.compile(rf"{_PREFIX}(.+)[_-]{_GUIDE}"),
    re.compile(rf"(.+?){_SUFFIX}(?:[_-]{_GUIDE})?"),
]
_WITH_GUIDE = re.compile(rf"(.+)_{_GUIDE}")


@dataclass(frozen=True)
class Aim:
    """The positions of the nodes that a label names, and its names that are no nodes."""

    nodes: frozenset[int] = frozenset()
    strangers: tuple[str, ...] = ()
    is_literal: bool = True  # It says no more than which nodes, as `A;B` does, but not `A_ko`.


def union(aims: Iterable[Aim]) -> Aim:
    parts = list(aims)
    return Aim(
        frozenset(node for aim in parts for node in aim.nodes),
        tuple(name for aim in parts for name in aim.strangers),
        all(aim.is_literal for aim in parts),
    )


class NodeNames:
    """Finds nodes by their names, in any letter case that is not ambiguous."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: at for at, name in enumerate(names)}
        uses = Counter(folded(name) for name in names)
        self._in_any_case = {
            folded(name): at for at, name in enumerate(names) if uses[folded(name)] == 1
        }

    def aim_of(self, label: str) -> Aim:
        limits.LINE_LENGTH.check(len(label))
        if label not in self._exact and (bracketed := _LIST.fullmatch(label)):
            label = "".join(filter(None, bracketed.groups()))
        return self._aim(label)

    def named_by(self, label: str) -> int | None:
        """The node in a name such as `do_raf`, `raf_ko` or `sgRAF`."""
        return self._inside(label, _WITH_ACTION)

    def _inside(self, label: str, affixes: list[re.Pattern[str]]) -> int | None:
        if len(label) > limits.NAME_LENGTH.most:
            return None
        found = (self._node(match[1]) for affix in affixes if (match := affix.fullmatch(label)))
        return next((node for node in found if node is not None), None)

    def _node(self, name: str) -> int | None:
        return self._exact.get(name, self._in_any_case.get(folded(name)))

    def _aim(self, text: str) -> Aim:
        text = text.strip()
        # pandas turns a column of whole numbers with gaps into floats.
        for name in (text, text.strip("'\""), text.removesuffix(".0")):
            if name in self._exact:
                return Aim(frozenset([self._exact[name]]))
        text = text.strip("'\"") if text.count("'") + text.count('"') == 2 else text
        if text.casefold() in NO_TARGET:
            return Aim()
        if (node := self._node(text)) is not None:
            return Aim(frozenset([node]))
        splits = {mark: dict.fromkeys(text.split(mark)) for mark in _SEPARATORS if mark in text}
        for parts in splits.values():
            if all(self._node(part.strip()) is not None for part in parts):
                return union(map(self._aim, parts))
        if (node := self._inside(text, [*_WITH_ACTION, _WITH_GUIDE])) is not None:
            return Aim(frozenset([node]), is_literal=False)
        if len(text) <= limits.NAME_LENGTH.most and names_a_control(text):
            return Aim(is_literal=False)
        return self._aim_of_list(text, next(iter(splits), "_"))

    def _aim_of_list(self, text: str, mark: str) -> Aim:
        parts = dict.fromkeys(text.split(mark))
        aim = union(map(self._aim, parts)) if mark in text else Aim(strangers=(text,))
        # Words such as "no raf" or "raf_buffer" may be a phrase, and not a list.
        if mark in " _" and (aim.strangers or not aim.nodes):
            return Aim(strangers=(text,))
        return aim
