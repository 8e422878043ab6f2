"""`greedy`: add the best single node, m times, whatever q is; or the best of the candidates."""

from collections.abc import Iterator

from numpy.random import Generator

from sim.methods.base import Incremental, Problem, objective_of
from sim.methods.limits import LIMITS
from sim.methods.searching.lazy import lazy_greedy
from sim.objectives.base import Batch, Intervention


class Greedy(Incremental):
    honours = LIMITS

    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        limits = problem.limits
        options: list[Intervention] = [(node,) for node in problem.targets]
        if limits.candidates is not None:
            options = limits.usable(problem.allowed, q)
        return (batch for batch, _ in lazy_greedy(objective_of(problem), options, limits))
