"""Choose each target's level within a range, on the objective `doubt`.

A larger push tells more, so levels mostly end at the ends of the range. Which end matters: targets
of one experiment add up or cancel at a node below both, and a second experiment tells most if it
pushes in other proportions than the first. So the search changes one target at a time, to any
node at either end, and judges the whole batch.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.random import Generator

from sim.methods.base import Problem, objective_of
from sim.objectives.doubt import Doubt

Levelled = dict[int, float]

# Changes of target cost about this many arc visits in all.
BUDGET = 4e8
_PASSES = 3
_GRID = 5  # The levels that a target is tried at, once it is chosen.
_LEAST_GAIN = 1e-6


def with_levels(
    problem: Problem, batch: Sequence[Sequence[int]], q: int | None, rng: Generator
) -> list[Levelled]:
    """As many experiments, with levels in `problem.levels`.

    Given `q`, the most targets of an experiment, the targets change too where that pays.
    """
    doubt, span = objective_of(problem), problem.levels
    assert isinstance(doubt, Doubt) and span is not None
    starts = ([dict.fromkeys(own, float(end)) for own in batch] for end in span)
    search = _Search(problem, doubt, max(starts, key=doubt.value))
    search.set_levels(span)
    for _ in range(_PASSES):
        before = search.value
        if q is not None:
            for number in rng.permutation(len(batch)).tolist():
                search.change_targets(number, q, span)
        search.set_levels(np.linspace(*span, _GRID).tolist())
        if search.value == before:
            break
    return [dict(sorted(own.items())) for own in search.batch]


class _Search:
    def __init__(self, problem: Problem, doubt: Doubt, batch: list[Levelled]) -> None:
        self.problem, self.doubt, self.batch = problem, doubt, batch
        self.value = doubt.value(batch)
        self.steps_left = BUDGET / doubt.step_cost

    def set_levels(self, levels: Sequence[float]) -> None:
        for number in range(len(self.batch)):
            for node in list(self.batch[number]):
                self._take_best(number, [self.batch[number] | {node: float(x)} for x in levels])

    def change_targets(self, number: int, q: int, ends: Sequence[float]) -> None:
        """Swap or drop each target of one experiment, and add others while there is room."""
        for old in list(self.batch[number]):
            rest = {node: level for node, level in self.batch[number].items() if node != old}
            self._step(number, rest, ends)
        while len(self.batch[number]) < q and self._step(number, self.batch[number], ends):
            pass

    def _step(self, number: int, kept: Levelled, ends: Sequence[float]) -> bool:
        """Try the kept targets alone, and with each other node at each end."""
        if self.steps_left <= 0:
            return False
        self.steps_left -= len(ends) * len(self.batch)
        new = [node for node in self.problem.targets if node not in kept]
        options = [kept, *(kept | {node: float(end)} for node in new for end in ends)]
        others, limits = self._without(number), self.problem.limits
        batch = [tuple(own) for own in others]
        return self._take_best(
            number, (own for own in options if own and not limits.broken_by([*batch, tuple(own)]))
        )

    def _take_best(self, number: int, options: Iterable[Levelled]) -> bool:
        others, before = self._without(number), self.value
        for option in options:
            value = self.doubt.value([*others, option])
            if value > self.value + _LEAST_GAIN * (1 - self.value):
                self.batch[number], self.value = option, value
        return self.value > before

    def _without(self, number: int) -> list[Levelled]:
        return self.batch[:number] + self.batch[number + 1 :]
