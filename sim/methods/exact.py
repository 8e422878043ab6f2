"""`exact`: the best batch and a proof of it, from an integer program that starts at `local`'s."""

from dataclasses import dataclass

from numpy.random import Generator

from sim.errors import number_between
from sim.methods.base import Choice, Method, Problem, objective_of, prepare
from sim.methods.lean import lean
from sim.methods.local import Local
from sim.objectives.base import TOLERANCE, Batch
from sim.objectives.edge_orientation import EdgeOrientation


@dataclass(frozen=True)
class Exact(Method):
    """When the solver's `time_limit` in seconds runs out, it gives its best batch and its bound."""

    time_limit: float = 60.0

    objectives = ("eo",)

    def __post_init__(self) -> None:
        number_between("method.exact.time_limit", self.time_limit, 0)

    def select(self, problem: Problem, m: int, q: int, rng: Generator) -> Batch:
        return self._choose(problem, m, q, rng).batch

    def _prepare(self, problem: Problem) -> None:
        prepare(Local(), problem)

    def _choose(self, problem: Problem, m: int, q: int, rng: Generator) -> Choice:
        from sim.methods.program import solve  # The solver is slow to load.

        objective = objective_of(problem)
        assert isinstance(objective, EdgeOrientation)
        start = Local().select(problem, m, q, rng)
        value = objective.value(start)
        if value >= objective.bound(m * q, problem.allowed) - TOLERANCE:
            return Choice(start, value)
        solved = solve(objective, problem.allowed, m, q, start, self.time_limit)
        if objective.value(solved.batch) <= value + TOLERANCE:
            return Choice(start, solved.bound)
        return Choice(lean(objective, solved.batch), solved.bound)
