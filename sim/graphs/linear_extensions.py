"""Count and draw the orders of a clique's nodes that keep its known arcs: its linear extensions.

Counting these is #P-hard, but real knowledge falls apart. Groups with no arc between them
interleave freely, and groups with every arc between them follow each other. Only a group that
splits in neither way is summed over its possible first nodes. A set of nodes is an integer's bits.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from math import factorial, prod
from random import Random

from sim.graphs.meek import Arc

DEEPEST = 250  # Python's own limit on nested calls is not far above this.


class TooEntangledError(Exception):
    """The count would take too long."""


@dataclass
class Allowance:
    """The nodes that counting may still look at."""

    left: int


class _Split(Enum):
    INTERLEAVED = auto()
    IN_SERIES = auto()
    BY_FIRST = auto()


class LinearExtensions:
    """The orders of subsets of the nodes 0..size-1, for arcs that are transitively closed."""

    def __init__(self, size: int, arcs: Iterable[Arc], allowance: Allowance) -> None:
        self._before, self._related = [0] * size, [0] * size
        for u, v in arcs:
            self._before[v] |= 1 << u
            self._related[v] |= 1 << u
            self._related[u] |= 1 << v
        self._unrelated = [~related for related in self._related]
        self._allowance = allowance
        self._known: dict[int, tuple[int, _Split, list[int]]] = {}

    def count(self, nodes: int, depth: int = 0) -> int:
        if not nodes & (nodes - 1):
            return 1
        if nodes not in self._known:
            self._allowance.left -= nodes.bit_count()
            if self._allowance.left < 0 or depth > DEEPEST:
                raise TooEntangledError
            split, parts = self._split(nodes)
            counts = [self.count(part, depth + 1) for part in parts]
            total = sum(counts) if split is _Split.BY_FIRST else prod(counts)
            if split is _Split.INTERLEAVED:
                total *= factorial(nodes.bit_count())
                total //= prod(factorial(part.bit_count()) for part in parts)
            self._known[nodes] = total, split, parts
        return self._known[nodes][0]

    def count_avoiding(self, nodes: int, prefixes: Sequence[int]) -> int:
        """The orders that begin with none of some nested sets, of which the smallest is first."""
        clean: dict[int, int] = {}
        for whole in (*prefixes, nodes):
            clean[whole] = self.count(whole) - sum(
                count * self.count(whole & ~start)
                for start, count in clean.items()
                if not any(self._before[v] & whole & ~start for v in members(start))
            )
        return clean[nodes]

    def draw(self, nodes: int, rng: Random) -> list[int]:
        """A uniform order of nodes that have been counted."""
        if not nodes & (nodes - 1):
            return [nodes.bit_length() - 1]
        total, split, parts = self._known[nodes]
        if split is _Split.BY_FIRST:
            ticket = rng.randrange(total)
            for rest in parts:
                if (ticket := ticket - self.count(rest)) < 0:
                    break
            return [(nodes ^ rest).bit_length() - 1, *self.draw(rest, rng)]
        if split is _Split.IN_SERIES:
            return [node for part in parts for node in self.draw(part, rng)]
        timed: list[tuple[float, int]] = []
        for part in parts:
            if part & (part - 1):
                order = self.draw(part, rng)
                timed += zip(sorted([rng.random() for _ in order]), order, strict=True)
            else:
                timed.append((rng.random(), part.bit_length() - 1))
        return [node for _, node in sorted(timed)]

    def _split(self, nodes: int) -> tuple[_Split, list[int]]:
        if len(parts := _groups(nodes, self._related)) > 1:
            return _Split.INTERLEAVED, parts
        if len(parts := _groups(nodes, self._unrelated)) > 1:
            parts.sort(key=lambda part: (self._before[part.bit_length() - 1] & nodes).bit_count())
            return _Split.IN_SERIES, parts
        firsts = (v for v in members(nodes) if not self._before[v] & nodes)
        return _Split.BY_FIRST, [nodes ^ (1 << first) for first in firsts]


def members(nodes: int) -> Iterator[int]:
    """The nodes of a set that is held as bits, the lowest first."""
    while nodes:
        yield (nodes & -nodes).bit_length() - 1
        nodes &= nodes - 1


def _groups(nodes: int, linked: Sequence[int]) -> list[int]:
    """The connected parts of `nodes`."""
    groups = []
    while nodes:
        pending, others = nodes & -nodes, nodes & (nodes - 1)
        while pending and others:
            found = linked[(pending & -pending).bit_length() - 1] & others
            pending, others = pending & (pending - 1) | found, others ^ found
        groups.append(nodes ^ others)
        nodes = others
    return groups
