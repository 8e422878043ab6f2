"""The search behind `local`.

A *step* asks the objective what every node would add to one intervention. The search climbs by
swapping targets and by rebuilding one intervention against the others. At a local optimum it
restarts from a randomly disturbed batch, until its steps are spent.
"""

import numpy as np
from numpy.random import Generator

from sim.compiled import Floats
from sim.methods.base import Problem
from sim.methods.internals import guide_of
from sim.objectives.base import DECIMALS, TOLERANCE, Batch, Intervention

# The search ends early after this many restarts in a row without a better batch.
PATIENCE = 50


class Search:
    """Any `q` allowed nodes make an experiment, and `m` of those a batch."""

    def __init__(self, problem: Problem, q: int, rng: Generator) -> None:
        self.objective, self.q, self.rng = guide_of(problem), q, rng
        self.targets, self.allowed = problem.targets, problem.allowed
        self.barred = np.where(problem.allowed, 0, -np.inf)
        self.steps_left, self.goal = 0, self.objective.ceiling

    def greedy_batch(self, m: int) -> Batch:
        """Up to m interventions, each filled against those before it."""
        batch: Batch = ()
        while len(batch) < m and (intervention := self.fill(batch, ())[0]):
            batch = (*batch, intervention)
        return batch

    def best_from(self, start: Batch, m: int, steps: int) -> Batch:
        """The best batch met in about so many steps. It stops early at the objective's bound."""
        self.steps_left = steps
        if self.is_saturated(start, m) or not steps or self.complete(self.objective.value(start)):
            return start
        self.goal = self.objective.bound(m * self.q, self.allowed)
        best, best_value = current, current_value = self.climb(start)
        idle = 0
        while self.steps_left > 0 and idle < PATIENCE and not self.complete(best_value):
            batch, value = self.climb(self.disturbed(current))
            idle += 1
            if value >= current_value - TOLERANCE or idle % 5 == 0:
                current, current_value = batch, value
            if value > best_value + TOLERANCE:
                best, best_value, idle = batch, value, 0
        return best

    def is_saturated(self, start: Batch, m: int) -> bool:
        """Whether the greedy start ended because nothing more could be learned."""
        return len(start) < m

    def complete(self, value: float) -> bool:
        """Whether no batch can be worth more."""
        return value >= self.goal - TOLERANCE

    def step(self, others: Batch, intervention: Intervention) -> tuple[float, Floats]:
        """`Objective.additions`, with minus infinity for the nodes that are not allowed."""
        self.steps_left -= 1
        gain, grown = self.objective.additions(others, intervention)
        return gain, np.round(grown + self.barred, DECIMALS)

    def fill(self, others: Batch, intervention: Intervention) -> tuple[Intervention, float]:
        """Add the best node while one helps. Return the intervention and its gain."""
        while True:
            gain, grown = self.step(others, intervention)
            best = int(grown.argmax())
            if len(intervention) == self.q or grown[best] <= gain + 2 * TOLERANCE:
                return intervention, gain
            intervention = tuple(sorted({*intervention, best}))
            if len(intervention) == self.q:
                return intervention, float(grown[best])

    def improved(self, others: Batch, intervention: Intervention) -> Intervention:
        """The best of rebuilding the intervention and of swapping each of its targets."""
        best, best_gain = self.fill(others, intervention)
        for dropped in (None, *(best if len(best) > 1 else ())):
            if self.steps_left <= 0:
                break
            start = () if dropped is None else tuple(node for node in best if node != dropped)
            candidate, gain = self.fill(others, start)
            if gain > best_gain + 2 * TOLERANCE:
                best, best_gain = candidate, gain
        return best

    def climb(self, batch: Batch) -> tuple[Batch, float]:
        """Improve the interventions in turn, until a whole round changes none."""
        value, settled = self.objective.value(batch), 0
        while settled < len(batch) and self.steps_left > 0 and not self.complete(value):
            first, others = batch[0], batch[1:]
            batch = (*others, self.improved(others, first))
            settled = settled + 1 if batch[-1] == first else 1
            value = self.objective.value(batch)
        return batch, value

    def disturbed(self, batch: Batch) -> Batch:
        """Rebuild one or two interventions around random nodes and some of their old targets."""
        rng = self.rng
        order = rng.permutation(len(batch)).tolist()
        count = int(rng.integers(1, 3))
        kept = tuple(batch[number] for number in order[count:])
        for number in order[:count]:
            size = min(self.q, len(self.targets))
            new = rng.choice(self.targets, rng.integers(1, size + 1), replace=False).tolist()
            old = rng.permutation(batch[number])[: rng.integers(size - len(new) + 1)].tolist()
            kept = (*kept, self.fill(kept, tuple(sorted({*old, *new})))[0])
        return kept
