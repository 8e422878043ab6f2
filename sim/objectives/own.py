"""A user's own objective. It is a plain function of a batch, so each gain costs one call."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from math import inf

import numpy as np

from sim.compiled import Floats, Ints
from sim.objectives.base import Batch, Intervention, Objective

REMEMBERED = 2**16
# What a call is taken to cost, in visits of an arc. Searches set their effort by it.
CALL_COST = 30_000


class OwnObjective(Objective):
    """Any of the p nodes may help. `edges` has the pairs that are in doubt."""

    name = "own"
    ceiling = inf

    def __init__(self, function: Callable[[Batch], float], p: int, edges: Ints) -> None:
        self.p, self.edges, self.step_cost = p, edges, p * CALL_COST
        self._value = lru_cache(REMEMBERED)(function)

    @cached_property
    def nodes(self) -> Ints:
        return np.arange(self.p)

    def value(self, batch: Batch) -> float:
        return self._value(tuple(filter(None, batch)))

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        return np.array([self.value((*batch, own)) for own in candidates]) - self.value(batch)

    def forget(self) -> None:
        self._value.cache_clear()
