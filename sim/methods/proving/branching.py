"""Branch and bound on the witness sets, for classes with too many of them for the integer program.

A batch splits only sets that its m·q nodes touch, so the search is over sets of that many nodes.
A *branch* has some chosen, and takes the rest from a list; its i-th child takes the i-th of the
list and otherwise only later ones. The branch with the highest bound is always opened next, so the
search can stop at any time. A full set of nodes is then dealt to experiments in every way.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement, count
from math import comb
from time import monotonic

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.methods.base import Choice
from sim.objectives.base import TOLERANCE, Batch
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.witnesses import cover_passes, passes

CUBIC_TARGETS = 8  # With more still to choose, the cubic has too many cases to search.
CUBIC_NODES = 128  # The overlaps of all weaker nodes are left out.
CUBIC_WORK = 4e8  # About a second.
PRICING_STEPS = 12
MOST_DEALS, MOST_DEALT = 20_000, 10


@dataclass(frozen=True, eq=False)
class _Branch:
    chosen: tuple[int, ...]
    nodes: Ints
    children: Iterator[tuple[float, int]]  # Their bounds and places, the highest first.


def branch_and_bound(
    objective: EdgeOrientation, allowed: Flags, m: int, q: int, start: Batch, seconds: float
) -> Choice:
    """The best batch found in the time, and a bound on every batch."""
    if seconds <= 0 or not allowed[objective.nodes].any():
        return Choice(start)
    deadline = monotonic() + seconds
    search = _Search(objective, allowed, m, q, start)
    waiting: list[tuple[float, int, int, _Branch]] = []
    turn = count()

    def offer(branch: _Branch) -> None:
        if child := next(branch.children, None):
            heapq.heappush(waiting, (-child[0], -next(turn), child[1], branch))

    offer(search.opened((), search.nodes, 1.0, deadline))
    while waiting and -waiting[0][0] > search.settled + TOLERANCE and monotonic() < deadline:
        negative, _, place, parent = heapq.heappop(waiting)
        offer(parent)
        chosen = (*parent.chosen, int(parent.nodes[place]))
        if len(chosen) == search.targets:
            search.deal(chosen)
        else:
            offer(search.opened(chosen, parent.nodes[place + 1 :], -negative, deadline))
    return Choice(search.best, float(max(search.settled, -waiting[0][0] if waiting else 0)))


class _Search:
    """`settled` is the highest bound of a full set of nodes: `value`, unless one was too large."""

    def __init__(
        self, objective: EdgeOrientation, allowed: Flags, m: int, q: int, start: Batch
    ) -> None:
        self.objective, self.m, self.q, self.total = objective, m, q, objective.total
        node, depth, _, weight, _ = objective.forest()
        self.forest = node, depth, weight
        self.nodes = objective.nodes[allowed[objective.nodes]]
        self.targets = min(m * q, len(self.nodes))
        self.best, self.value = start, objective.value(start)
        self.settled = self.value

    def opened(
        self, chosen: tuple[int, ...], nodes: Ints, known: float, deadline: float
    ) -> _Branch:
        """The branch with a bound for each child, of which none is above the `known` one."""
        rest, label = self.targets - len(chosen), np.full(self.objective.p, cover_passes.BARRED)
        label[list(chosen)], label[nodes] = cover_passes.CHOSEN, np.arange(len(nodes))
        node, depth, weight, touched = cover_passes.restricted(*self.forest, label)
        loads = passes.dual_loads(node, depth, weight, np.zeros(len(nodes)), 1.0)
        order = np.argsort(-loads[:-1], kind="stable")
        bounds, x = _linear_bounds(loads, order, rest), np.zeros(len(nodes))
        floor = self.settled * self.total - touched

        if rest > 3 and bounds.max() > floor:
            # Moving x towards the nodes with high loads evens these out, as the best prices do.
            for step in range(PRICING_STEPS):
                x = _capped((x if step else 1) * (loads[:-1] + 1.0), rest)
                loads = passes.dual_loads(node, depth, weight, x, 2 / np.sqrt(step + 1))
                bounds = np.minimum(bounds, _linear_bounds(loads, order, rest))
        if 1 < rest <= CUBIC_TARGETS and bounds.max() > floor:
            work = CUBIC_WORK * min(1.0, max(deadline - monotonic(), 0.25))
            cubic = _cubic_bounds((node, depth, weight), order, x / rest, rest, floor, work)
            bounds[: len(cubic)] = np.minimum(bounds[: len(cubic)], cubic[: len(bounds)])
        bounds = np.minimum((bounds + touched) / self.total, known)
        places = np.argsort(-bounds, kind="stable")[: (bounds > self.settled + TOLERANCE).sum()]
        return _Branch(chosen, nodes[order], zip(bounds[places], places, strict=True))

    def deal(self, chosen: tuple[int, ...]) -> None:
        """Find the best batch on these nodes."""
        m, q, size = self.m, self.q, len(chosen)
        self._consider(tuple(tuple(sorted(chosen[first::m])) for first in range(min(m, size))))
        touched = self.objective.value(tuple((node,) for node in chosen))
        if touched <= self.value + TOLERANCE:
            return
        if size > MOST_DEALT or comb(_subsets(size, q) + m - 1, m) > MOST_DEALS:
            self.settled = max(self.settled, touched)
            return
        bits = np.full(self.objective.p, 1 << size)  # All other nodes share a bit.
        bits[list(chosen)] = 1 << np.arange(size)
        weights = cover_passes.weight_by_bits(*self.forest, bits, 2 << size)
        sets = np.flatnonzero(weights)
        options = [own for n in range(1, q + 1) for own in combinations(sorted(chosen), n)]
        held = sets & np.array([bits[list(own)].sum() for own in options])[:, None]
        splits = (held > 0) & ((held != sets) | self.objective.soft)
        deals = np.array(list(combinations_with_replacement(range(len(options)), m)))
        best = deals[(splits[deals].any(axis=1) @ weights[sets]).argmax()]
        self._consider(tuple(options[number] for number in best))

    def _consider(self, batch: Batch) -> None:
        if (value := self.objective.value(batch)) > self.value + TOLERANCE:
            self.best, self.value, self.settled = batch, value, max(self.settled, value)


def _subsets(size: int, most: int) -> int:
    return sum(comb(size, own) for own in range(1, min(size, most) + 1))


def _capped(x: Floats, total: int) -> Floats:
    """About x scaled to this sum, with no entry above 1."""
    for _ in range(4):
        x = np.minimum(x * (total / x.sum()), 1)
    return x


def _linear_bounds(loads: Ints, order: Ints, rest: int) -> Floats:
    """For each child: the weight without a price, its node's load, and the largest later loads."""
    later: list[int] = []
    bounds, total = [], int(loads[-1])
    for load in reversed(loads[order].tolist()):
        total += load
        heapq.heappush(later, load)
        if len(later) == rest:
            bounds.append(total)
            total -= heapq.heappop(later)
    return np.array(bounds[::-1], np.float64)


def _cubic_bounds(
    forest: tuple[Ints, Ints, Ints],
    order: Ints,
    chance: Floats,
    rest: int,
    floor: float,
    work: float,
) -> Floats:
    """The bounds of the first children. The best of the weaker nodes stand in for all of those."""
    core = min(len(order), CUBIC_NODES)
    terms = cover_passes.cubic_terms(*forest, order.argsort(), chance, rest, core)
    constant, singles, pairs, triples = terms
    weaker = -np.sort(-singles[core:])[: rest - 1]
    singles = np.append(singles[:core], weaker)
    pairs, triples = (np.pad(own, (0, len(weaker))) for own in (pairs, triples))
    maxima = cover_passes.cubic_maxima(singles, pairs, triples, rest, floor - constant, work)
    return constant + maxima[:core]
