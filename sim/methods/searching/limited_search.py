"""The search of `local` under a budget, pairs to keep apart, or a list of experiments.

Money can be spent on the largest gain or on the largest gain for the money, and either can be far
from the best. `thrift` moves between the two: a choice is ranked by gain / cost ** thrift. The
search starts from the better of both ends, and draws a new thrift at each restart.
"""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from sim.compiled import Floats
from sim.methods.base import Problem
from sim.methods.limits import clashing, prices_of
from sim.methods.searching.search import Search
from sim.objectives.base import DECIMALS, TOLERANCE, Batch, Intervention


def search_for(problem: Problem, q: int, rng: Generator) -> Search:
    """The search that keeps to the problem's limits."""
    limits = problem.limits
    if limits.candidates is not None:
        return _ListSearch(problem, q, rng)
    if limits.budget is not None or limits.apart:
        return _NodeSearch(problem, q, rng)
    return Search(problem, q, rng)


def next_gain(problem: Problem, batch: Batch, q: int) -> float:
    """What one more intervention, built greedily, would add if the lab could pay for it."""
    problem = replace(problem, limits=replace(problem.limits, budget=None))
    return search_for(problem, q, np.random.default_rng(0)).fill(batch, ())[1]


class _LimitedSearch(Search, ABC):
    def __init__(self, problem: Problem, q: int, rng: Generator) -> None:
        super().__init__(problem, q, rng)
        self.limits, self.thrift, self.m = problem.limits, 0.0, 0
        self.thrifts = [0.0] if self.limits.budget is None else [0.0, 1.0, 0.5]

    def greedy_batch(self, m: int) -> Batch:
        starts, self.m = [], m
        for thrift in self.thrifts[:2]:
            self.thrift = thrift
            starts.append(self.topped_up(()))
        return max(starts, key=self.objective.value)

    def is_saturated(self, start: Batch, m: int) -> bool:
        return self.limits.budget is None and len(start) < m

    def topped_up(self, batch: Batch) -> Batch:
        """The batch with further interventions, while one fits and helps."""
        batch = tuple(own for own in batch if own)
        while len(batch) < self.m and (intervention := self.fill(batch, ())[0]):
            batch = (*batch, intervention)
        return batch

    def climb(self, batch: Batch) -> tuple[Batch, float]:
        # A swap for a cheaper target can free the money for one more intervention.
        batch = self.topped_up(super().climb(batch)[0])
        return batch, self.objective.value(batch)

    def disturbed(self, batch: Batch) -> Batch:
        """Force in a random intervention or two, and give up what it takes to pay for them."""
        rng = self.rng
        self.thrift = self.thrifts[rng.integers(len(self.thrifts))]
        kept = [batch[number] for number in rng.permutation(len(batch))]
        forced: list[Intervention] = []
        for _ in range(min(int(rng.integers(1, 3)), self.m)):
            is_replacing = len(kept) + len(forced) >= self.m or rng.random() < 0.5
            new = self.random_intervention(kept.pop() if kept and is_replacing else ())
            if self.limits.money_left([*forced, new]) >= 0:
                forced.append(new)
        while self.limits.money_left([*forced, *kept]) < 0:
            place = rng.integers(len(kept))
            kept[place] = self.cut_down(kept[place])
            kept = [own for own in kept if own]
        batch = tuple(kept)
        for number, new in enumerate(forced, 1):
            batch = (*batch, self.fill((*batch, *forced[number:]), new)[0])
        return self.topped_up(batch)

    def best_buy(self, gains: Floats, costs: Floats) -> int | None:
        """The place of the choice that thrift ranks first, among those that gain something."""
        helps = gains > 2 * TOLERANCE
        if not helps.any():
            return None
        prices = np.maximum(costs, 1e-100) ** self.thrift
        return int(np.where(helps, gains / prices, -1).argmax())

    @abstractmethod
    def random_intervention(self, old: Intervention) -> Intervention:
        """One that keeps to the limits by itself, and may share targets with `old`."""

    def cut_down(self, intervention: Intervention) -> Intervention:
        """A random smaller one."""
        return ()


class _NodeSearch(_LimitedSearch):
    """A step asks what each node would add, and takes one that fits the budget and the pairs."""

    def __init__(self, problem: Problem, q: int, rng: Generator) -> None:
        super().__init__(problem, q, rng)
        self.costs = prices_of(self.limits, len(self.allowed))

    def fill(self, others: Batch, intervention: Intervention) -> tuple[Intervention, float]:
        while True:
            gain, grown = self.step(others, intervention)
            if len(intervention) == self.q:
                return intervention, gain
            fits = self.costs <= self.limits.money_left((*others, intervention))
            fits[[*intervention, *clashing(self.limits, intervention)]] = False
            best = self.best_buy(np.where(fits, grown - gain, 0), self.costs)
            if best is None:
                return intervention, gain
            intervention = tuple(sorted((*intervention, best)))
            if len(intervention) == self.q:
                return intervention, float(grown[best])

    def random_intervention(self, old: Intervention) -> Intervention:
        rng, size = self.rng, min(self.q, len(self.targets))
        new = rng.choice(self.targets, rng.integers(1, size + 1), replace=False).tolist()
        kept = rng.permutation(old)[: rng.integers(size - len(new) + 1)].tolist()
        chosen: list[int] = []
        for node in dict.fromkeys([*new, *kept]):
            if not self.limits.broken_by([[*chosen, node]]):
                chosen.append(node)
        return tuple(sorted(chosen))

    def cut_down(self, intervention: Intervention) -> Intervention:
        dropped = self.rng.choice(intervention)
        return tuple(node for node in intervention if node != dropped)


class _ListSearch(_LimitedSearch):
    """A step asks what each candidate would add."""

    def __init__(self, problem: Problem, q: int, rng: Generator) -> None:
        super().__init__(problem, q, rng)
        self.options = self.limits.usable(problem.allowed, q)
        self.costs = np.array([self.limits.cost([own]) for own in self.options])
        self.effort = max(1, len(self.options) // max(len(self.objective.nodes), 1))

    def best_from(self, start: Batch, m: int, steps: int) -> Batch:
        return super().best_from(start, m, steps) if start else start

    def fill(self, others: Batch, intervention: Intervention) -> tuple[Intervention, float]:
        if intervention:
            return intervention, float(self.objective.gains(others, [intervention])[0])
        self.steps_left -= self.effort
        fitting = np.flatnonzero(self.costs <= self.limits.money_left(others))
        if not len(fitting):
            return (), 0.0
        options = [self.options[number] for number in fitting]
        gains = np.round(self.objective.gains(others, options), DECIMALS)
        best = self.best_buy(gains, self.costs[fitting])
        return ((), 0.0) if best is None else (options[best], float(gains[best]))

    def improved(self, others: Batch, intervention: Intervention) -> Intervention:
        thrift, self.thrift = self.thrift, 0.0
        best, gain = self.fill(others, ())
        self.thrift = thrift
        is_better = gain > self.fill(others, intervention)[1] + 2 * TOLERANCE
        return best if is_better else intervention

    def random_intervention(self, old: Intervention) -> Intervention:
        return self.options[self.rng.integers(len(self.options))]
