"""`greedy`: add the best single node, m times, whatever q is."""

from collections.abc import Iterator

from numpy.random import Generator

from sim.methods.base import Incremental, Problem, objective_of
from sim.methods.lazy import lazy_greedy
from sim.objectives.base import Batch


class Greedy(Incremental):
    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        singles = [(node,) for node in problem.targets]
        return (batch for batch, _ in lazy_greedy(objective_of(problem), singles))
