"""The sizes of batches as whole numbers, for a search for the smallest."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, floor, gcd

import numpy as np

from sim.methods.base import Problem
from sim.methods.limits import ROUNDING
from sim.objectives.base import Batch

# Costs with up to this many decimals are told apart exactly, and others to this share of the least.
COST_DECIMALS, FINEST = 4, 1e-5


def first_true(holds: Callable[[int], bool], low: int, high: int, precision: float = 0) -> int:
    """The least number from low to high for which something holds, or else high + 1.

    It is taken to hold for all larger numbers too. Small numbers are tried first. With a
    `precision`, the answer may be too small by that share.
    """
    stride = max(1, int(low * precision))
    while low <= high and not holds(trial := min(low + stride - 1, high)):
        low, stride = trial + 1, 2 * stride
    while low <= high and trial - low > precision * trial:
        middle = (low + trial) // 2
        low, trial = (low, middle) if holds(middle) else (middle + 1, trial)
    return low


@dataclass(frozen=True)
class Sizes:
    """A size is a number of experiments; or, given a `grain`, a cost in multiples of that."""

    problem: Problem
    m: int
    largest: int
    grain: float | None = None

    @classmethod
    def of(cls, problem: Problem, m: int, q: int) -> "Sizes":
        limits = problem.limits
        if limits.until is None or limits.costs is None:
            return cls(problem, m, m)
        costs = np.unique(limits.costs[problem.allowed & (limits.costs > 0)])
        scaled = np.round(costs * 10**COST_DECIMALS)
        grain = FINEST * float(costs.min(initial=np.inf))
        if np.allclose(costs * 10**COST_DECIMALS, scaled, rtol=1e-13, atol=0):
            grain = gcd(*map(int, scaled)) / 10**COST_DECIMALS or 1.0
        dearest = m * np.sort(limits.costs[problem.allowed])[-q:].sum()
        return cls(problem, m, floor(min(dearest, limits.money_left()) / grain) + 1, grain)

    def size(self, batch: Batch) -> int:
        if self.grain is None:
            return len(batch)
        return ceil(self.problem.limits.cost(batch) / self.grain * (1 - ROUNDING))

    def amount(self, size: int) -> float:
        """The number of experiments, or the cost."""
        return size if self.grain is None else float(f"{size * self.grain:.15g}")

    def up_to(self, size: int) -> tuple[Problem, int]:
        """The problem and the m whose batches are those of at most this size."""
        if self.grain is None:
            return self.problem, size
        limits, budget = self.problem.limits, self.amount(size)
        budget = budget if limits.budget is None else min(budget, limits.budget)
        return replace(self.problem, limits=replace(limits, budget=budget)), self.m
