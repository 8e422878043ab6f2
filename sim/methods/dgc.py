"""`dgc`: Double Greedy Continuous, the paper's Algorithm 1.

The gain of one more intervention is submodular in its nodes, but not monotone. So each one comes
from non-monotone continuous greedy on the multilinear extension, and then pipage rounding.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats, Ints, kernel
from sim.errors import one_of, whole_number
from sim.methods.base import Incremental, Problem, first_best, objective_of
from sim.objectives.base import TOLERANCE, Batch, Intervention
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.witnesses.sampled_gradient import SampledGradient

GRADIENTS = ("exact", "sampled")


@dataclass(frozen=True)
class Dgc(Incremental):
    """Each intervention takes `steps` steps along the gradient, and the best of some `roundings`.

    `gradient="sampled"` is the paper's estimator, with `gradient_samples` draws a step.
    """

    steps: int = 30
    roundings: int = 10
    gradient: str = "exact"
    gradient_samples: int = 4

    objectives = ("eo",)

    def __post_init__(self) -> None:
        for name in ("steps", "roundings", "gradient_samples"):
            whole_number(f"method.dgc.{name}", getattr(self, name))
        one_of("method.dgc.gradient", self.gradient, GRADIENTS)

    def _prepare(self, problem: Problem) -> None:
        objective = objective_of(problem)
        if self.gradient == "sampled" and isinstance(objective, EdgeOrientation):
            objective.by_dag.left(())

    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        objective = objective_of(problem)
        assert isinstance(objective, EdgeOrientation)
        batch: Batch = ()
        while problem.targets:
            singles = objective.additions(batch, ())[1] * problem.allowed
            if singles.max() <= TOLERANCE:
                return
            gradient: Callable[[Floats], Floats] = partial(objective.gradient, batch)
            if self.gradient == "sampled":
                gradient = SampledGradient(objective, batch, self.gradient_samples, rng)
            x = continuous_greedy(gradient, problem.allowed, min(q, objective.p), self.steps)
            rounded = [pipage_round(x, q, rng) for _ in range(self.roundings)]
            gains = objective.gains(batch, rounded)
            # Every rounding can miss, as when both ends of the last edge go in or stay out.
            missed = gains.max() <= TOLERANCE
            batch = (*batch, (first_best(singles),) if missed else rounded[first_best(gains)])
            yield batch


def continuous_greedy(
    gradient: Callable[[Floats], Floats], allowed: Flags, q: int, steps: int
) -> Floats:
    """Walk from 0 along the best direction v with 0 <= v <= 1 - x and sum(v) <= q."""
    x = np.zeros(len(allowed))
    for _ in range(steps):
        _advance(x, gradient(x), allowed, q, 1 / steps)
    return x


def pipage_round(x: Floats, q: int, rng: Generator) -> Intervention:
    """At most q nodes, each taken with its probability in x."""
    support = rng.permutation(np.flatnonzero(x))
    return tuple(sorted(_pipage(x, support, rng.random(len(support) + 1)).tolist()[:q]))


@kernel
def _advance(x: Floats, gradient: Floats, allowed: Flags, q: int, length: float) -> None:
    """The linear step: fill the budget with the steepest nodes, and move x by `length` of it."""
    budget, slope = float(q), np.empty(len(x))
    for node in range(len(x)):
        slope[node] = gradient[node] if allowed[node] else 0.0
    while budget > 0:
        best = 0
        for node in range(len(x)):
            if slope[node] > slope[best]:
                best = node
        if slope[best] <= TOLERANCE:
            return
        share = min(1 - x[best], budget)
        x[best] += length * share
        budget -= share
        slope[best] = 0


@kernel
def _pipage(x: Floats, support: Ints, chances: Floats) -> Ints:
    """Trade mass between one carried node and the next until one of the two is whole."""
    chosen, count = np.empty(len(support) + 1, np.int64), 0
    carried, mass = -1, 0.0
    for i in range(len(support)):
        node, total = support[i], mass + x[support[i]]
        if total < 1:
            if chances[i] * total >= mass:
                carried = node
            mass = total
        else:
            if chances[i] * (2 - total) < 1 - x[node]:
                node, carried = carried, node
            chosen[count], mass = node, total - 1
            count += 1
    if chances[-1] < mass:
        chosen[count] = carried
        count += 1
    return chosen[:count]
