"""`rand`: each intervention takes q uniform nodes among those with an undirected edge."""

from collections.abc import Iterator

from numpy.random import Generator

from sim.methods.base import Incremental, Problem
from sim.objectives.base import Batch


class Rand(Incremental):
    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        batch: Batch = ()
        # Perturbing every one of them would cut no edge, and a campaign would never end.
        size = min(q, max(1, len(problem.targets) - 1))
        while problem.targets:
            chosen = rng.choice(problem.targets, size, replace=False)
            batch = (*batch, tuple(sorted(chosen.tolist())))
            yield batch
