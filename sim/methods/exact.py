"""`exact`: the best batch and a proof of it, from a solver that starts at `local`'s."""

from dataclasses import dataclass

from numpy.random import Generator

from sim.errors import number_between
from sim.methods.base import Choice, Method, Problem, choose, prepare
from sim.methods.internals import name_of, suite_of
from sim.methods.limits import LIMITS, binding_of
from sim.methods.local import Local
from sim.methods.proving.certificate import SampledChoice
from sim.methods.proving.exact_limited import best_within_limits
from sim.methods.proving.proofs import proved, proved_for_class
from sim.methods.searching.lean import lean
from sim.objectives.base import Batch
from sim.objectives.edge_orientation import EdgeOrientation

CLASS_SHARE = 0.2  # Of the time, for the bound on a class that is sampled.


@dataclass(frozen=True)
class Exact(Method):
    """When the solver's `time_limit` in seconds runs out, it gives its best batch and its bound."""

    time_limit: float = 60.0

    objectives = ("eo", "eo_worst")
    honours = LIMITS

    def __post_init__(self) -> None:
        number_between("method.exact.time_limit", self.time_limit, 0)

    def select(self, problem: Problem, m: int, q: int, rng: Generator) -> Batch:
        return self._choose(problem, m, q, rng).batch

    def _prepare(self, problem: Problem) -> None:
        prepare(Local(), problem)

    def _choose(self, problem: Problem, m: int, q: int, rng: Generator) -> Choice:
        if binding_of(problem.limits) or name_of(problem) == "eo_worst":
            begun = choose(Local(), problem, m, q, rng)
            return best_within_limits(problem, m, q, begun, self.time_limit)
        start, objective = Local()._searched(problem, m, q, rng)
        assert isinstance(objective, EdgeOrientation)
        allowed, seconds = problem.allowed, self.time_limit
        for_class = CLASS_SHARE * seconds if suite_of(problem).scoring.draws else 0.0
        best = proved(objective, allowed, m, q, start, seconds - for_class)
        batch = start if best.batch == start else lean(objective, best.batch)
        if not objective.dag_set.draws:
            return Choice(batch, best.bound)
        whole = proved_for_class(objective, allowed, m, q, batch, for_class) if for_class else None
        return SampledChoice(batch, best.bound, value=objective.value(batch), class_bound=whole)
