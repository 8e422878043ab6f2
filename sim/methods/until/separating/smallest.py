"""Find the fewest interventions, or the cheapest batch, that cut every edge.

A coloured vertex cover usually meets the bound that the cover's cliques give. Where it does not,
an integer program of modest size can close the gap.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import heapify, heappop, heappush
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from sim.methods.limits import wants_cheapest
from sim.methods.proving.highs import Effort
from sim.methods.until.separating import programs
from sim.methods.until.separating.codes import coloured
from sim.methods.until.separating.cover import Cover, Covers, fewest_uses
from sim.methods.until.separating.task import Task
from sim.methods.until.sizes import first_true
from sim.objectives.base import Batch

# Sizes that differ by a smaller share are equal, to the solver.
PRECISION = 1e-7
# Besides two orders that are usually good, small covers are coloured in some random ones.
SHUFFLES, SHUFFLED_NODES = 20, 5000


class Solver(NamedTuple):
    """The largest program to try, in variables, and the effort that is left for the next one."""

    most_variables: int
    effort: Callable[[], Effort]


class Separation(NamedTuple):
    """The best batch found within the limits, if any, and a bound on the size of every such batch.

    `is_settled` says that the batch is the smallest, or that there is none.
    """

    batch: Batch | None
    least: float
    is_settled: bool


def smallest_separation(task: Task, m: int, solver: Solver) -> Separation:
    if not len(task.edges):
        return Separation((), 0, True)
    if len(task.out_of_reach()):
        return Separation(None, inf, True)
    limits = task.limits
    if limits.candidates is not None:
        batch, least = _from_candidates(task, m, solver)
    else:
        nodes = _FromNodes(task, solver)
        batch, least = nodes.cheapest(m) if wants_cheapest(limits) else nodes.fewest(m)
    if batch is None:
        most = limits.money_left() if wants_cheapest(limits) else m
        return Separation(None, least, least == inf or least > most * (1 + PRECISION))
    size = _size(task, batch)
    is_settled = size <= least * (1 + PRECISION)
    return Separation(batch, size if is_settled else least, is_settled)


def _size(task: Task, batch: Batch) -> float:
    return task.limits.cost(batch) if wants_cheapest(task.limits) else len(batch)


def _best(task: Task, m: int, *batches: Batch | None) -> Batch | None:
    """The smallest of those that keep to the limits."""
    fitting = [own for own in batches if own and len(own) <= m and not task.limits.broken_by(own)]
    return min(fitting, key=lambda own: (_size(task, own), len(own)), default=None)


def _whole(number: float) -> float:
    return number if number == inf else ceil(number * (1 - PRECISION))


def _from_candidates(task: Task, m: int, solver: Solver) -> tuple[Batch | None, float]:
    greedy = _best(task, m, _greedy_cover(task))
    least = len(task.edges) * min(_size(task, (own,)) / len(cut) for own, cut in task.cuts.items())
    solved = None
    if len(task.cuts) <= solver.most_variables:
        # The fewest do not depend on m, and are worth knowing when m is too small.
        most = m if wants_cheapest(task.limits) else len(task.cuts)
        solved, bound = programs.by_candidate(task, most, solver.effort())
        least = max(least, bound)
    best = _best(task, m, greedy, solved and _without_idle(task, solved))
    return best, least if wants_cheapest(task.limits) else _whole(least)


def _greedy_cover(task: Task) -> Batch:
    """Take the candidate that is smallest for the edges that it newly cuts, until all are cut."""
    uncut, batch = set(range(len(task.edges))), []
    heap = [(_size(task, (own,)) / len(cut), own, len(cut)) for own, cut in task.cuts.items()]
    heapify(heap)
    while uncut:
        _, own, counted = heappop(heap)
        if (count := len(uncut.intersection(task.cuts[own]))) == counted:
            batch.append(own)
            uncut.difference_update(task.cuts[own])
        elif count:
            heappush(heap, (_size(task, (own,)) / count, own, count))
    return _without_idle(task, tuple(batch))


def _without_idle(task: Task, batch: Batch) -> Batch:
    times, kept = Counter(number for own in batch for number in task.cuts[own]), []
    for own in reversed(batch):
        if all(times[number] > 1 for number in task.cuts[own]):
            times.subtract(task.cuts[own])
        else:
            kept.append(own)
    return tuple(reversed(kept))


class _FromNodes:
    """The graph here has only the ends of the edges, numbered from 0."""

    def __init__(self, task: Task, solver: Solver) -> None:
        self.task, self.solver, self.limits = task, solver, task.limits
        self.names = np.unique(task.edges)
        place = {node: number for number, node in enumerate(self.names.tolist())}
        self.neighbours, self.apart, none = (
            _neighbours(place, pairs) for pairs in (task.edges.tolist(), task.limits.apart, ())
        )
        self.differ = none if task.soft else self.neighbours
        self.covers = Covers(self.neighbours, task.sure[self.names].tolist())
        self.smallest = self.covers.lightest([1] * len(self.names))
        families = self.smallest.cliques, self.covers.large_cliques()
        self.clique_sizes = [Counter(map(len, cliques)) for cliques in families]

    def fewest(self, m: int) -> tuple[Batch | None, float]:
        most = len(self.smallest.nodes)  # So many interventions give each target its own.
        least = first_true(self.may_do, 1, most)
        if least > most:
            return None, inf
        batch = self.in_fewest(self.smallest, least, min(m, most), inf)
        trial = min(m, most) if batch is None else len(batch) - 1
        while trial >= least:
            solved, bound = self.solved(trial)
            if not (solved := _best(self.task, m, solved)):
                return batch, trial + 1 if bound == inf else least
            batch, trial = solved, len(solved) - 1
        return batch, least

    def cheapest(self, m: int) -> tuple[Batch | None, float]:
        assert self.limits.costs is not None
        costs, m = self.limits.costs[self.names], min(m, len(self.names))
        lightest, batch = self.covers.lightest(costs.tolist()), None
        if (fewest := first_true(self.may_do, 1, m)) > m:
            return None, inf
        least = lightest.least + self.further_uses(m) * float(costs.min())
        # Where the cheapest cover has too many nodes, a surcharge on each gives a smaller one.
        for surcharge in (0, 0.01, 0.1, 0.3, 1, 3, 10, 1000):
            cover = self.covers.lightest((costs + surcharge * costs.mean()).tolist())
            if found := self.colour(cover, m):
                found = self.in_fewest(cover, fewest, m, self.limits.cost(found)) or found
            batch = _best(self.task, m, batch, found)
            if batch and self.limits.cost(batch) <= least * (1 + PRECISION):
                return batch, least
        solved, bound = self.solved(m)
        return _best(self.task, m, batch, solved), max(least, bound)

    def may_do(self, m: int) -> bool:
        """Whether m interventions have room for the targets that the cliques need."""
        money = inf if wants_cheapest(self.limits) else self.limits.money_left()
        return self.smallest.least + self.further_uses(m) <= min(m * self.task.q, money)

    def further_uses(self, m: int) -> float:
        """How many uses of targets must come on top of each one's first."""
        return (
            max(
                sum(count * (fewest_uses(size, m) - size + 1) for size, count in sizes.items())
                for sizes in self.clique_sizes
            )
            if not self.task.soft
            else 0
        )

    def in_fewest(self, cover: Cover, low: int, high: int, cost: float) -> Batch | None:
        """The cover in as few interventions as the colouring manages, at no more than this cost."""
        found: dict[int, Batch | None] = {}

        def fits(m: int) -> bool:
            found[m] = batch = self.colour(cover, m)
            return batch is not None and self.limits.cost(batch) <= cost

        m = first_true(fits, low, high)
        return found[m] if m <= high else None

    def colour(self, cover: Cover, m: int) -> Batch | None:
        best = None
        for order in self.orders(cover) if len(cover.nodes) <= m * self.task.q else ():
            if batch := coloured(order, self.differ, self.apart, m, self.task.q):
                named = tuple(tuple(self.names[list(own)].tolist()) for own in batch)
                if not self.limits.broken_by(named):
                    best = min(best or named, named, key=self.limits.cost)
            if best and (not wants_cheapest(self.limits) or sum(map(len, best)) == len(order)):
                break
        return best

    def orders(self, cover: Cover) -> Iterator[list[int]]:
        inside, rng = set(cover.nodes), np.random.default_rng(0)
        rivals = {v: len((self.differ[v] | self.apart[v]) & inside) for v in cover.nodes}
        yield sorted(cover.nodes, key=lambda node: -rivals[node])
        yield cover.nodes
        if self.limits.costs is not None:  # The first to come get the shortest codes.
            costs = self.limits.costs[self.names]
            yield sorted(cover.nodes, key=lambda node: -costs[node])
        for _ in range(min(SHUFFLES, SHUFFLED_NODES // len(cover.nodes))):
            yield rng.permutation(cover.nodes).tolist()

    def solved(self, m: int) -> tuple[Batch | None, float]:
        if m * (len(self.names) + len(self.task.edges)) > self.solver.most_variables:
            return None, 0.0
        cliques = [self.names[own].tolist() for own in self.smallest.cliques]
        batch, bound = programs.by_node(self.task, m, cliques, self.solver.effort())
        return batch and self.without_idle(batch), bound

    def without_idle(self, batch: Batch) -> Batch:
        """The solver is content with any batch, so drop the targets that it does not need."""
        for number, targets in enumerate(batch):
            for node in targets:
                smaller = tuple(other for other in batch[number] if other != node)
                if self.task.is_done_by(trial := (*batch[:number], smaller, *batch[number + 1 :])):
                    batch = trial
        return tuple(filter(None, batch))


def _neighbours(place: dict[int, int], pairs: Iterable[Sequence[int]]) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in place]
    for u, v in pairs:
        if u in place and v in place:
            neighbours[place[u]].add(place[v])
            neighbours[place[v]].add(place[u])
    return neighbours
