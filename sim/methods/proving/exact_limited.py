"""`exact` under a lab's limits, or for the worst DAG."""

from collections.abc import Callable
from math import comb, inf
from time import monotonic

from sim.methods.base import Choice, Problem, objective_of
from sim.methods.internals import name_of, worth
from sim.methods.proving.bounds import affordable, limited_bound
from sim.methods.proving.enumeration import all_interventions, best_of_all
from sim.methods.proving.program import solve, solve_worst
from sim.methods.searching.lean import leaned
from sim.methods.searching.worst_rounds import in_rounds
from sim.objectives.base import TOLERANCE, Batch
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.worst_case import WorstCase

MOST_INTERVENTIONS = 50_000
# The program for the worst DAG is weak on symmetric graphs, so this many batches are simply tried.
FEW_BATCHES = 50_000


def best_within_limits(problem: Problem, m: int, q: int, start: Choice, seconds: float) -> Choice:
    """The best batch found from `start`, and a bound."""
    m = affordable(problem, m)
    deadline, bound = monotonic() + seconds, min(start.bound, limited_bound(problem, m, q))

    def seconds_left() -> float:
        return max(0.0, deadline - monotonic())

    def improved(problem: Problem, batch: Batch) -> Choice:
        objective = objective_of(problem)
        if (value := objective.value(batch)) >= bound - TOLERANCE:
            return Choice(batch, bound)
        found = _solved(problem, m, q, batch, seconds_left)
        if objective.value(found.batch) > value + TOLERANCE:
            batch = leaned(problem, found.batch)
        return Choice(batch, found.bound)

    if worth(problem, start.batch) >= bound - TOLERANCE:
        return Choice(start.batch, bound)
    options = all_interventions(problem, q, FEW_BATCHES) if name_of(problem) == "eo_worst" else None
    if options and comb(len(options) + m, m) <= FEW_BATCHES:
        best = best_of_all(problem, options, m, start.batch, lambda _: seconds_left() > 0)
        return Choice(leaned(problem, best.batch), min(best.bound, bound), bounded_for=m)
    best = in_rounds(problem, improved, iter(seconds_left, 0.0), start.batch)
    return Choice(best.batch, min(best.bound, bound), bounded_for=m)


def _solved(
    problem: Problem, m: int, q: int, start: Batch, seconds_left: Callable[[], float]
) -> Choice:
    """By an integer program. Where targets can fail the value is not linear, so by a search."""
    objective, found = objective_of(problem), Choice(start)
    asked = problem.allowed, m, q, start, seconds_left(), problem.limits
    if isinstance(objective, WorstCase):
        found = solve_worst(objective, *asked)
    elif isinstance(objective, EdgeOrientation) and objective.is_listable:
        found = solve(objective, *asked)
    if found.bound < inf or not (options := all_interventions(problem, q, MOST_INTERVENTIONS)):
        return found
    return best_of_all(problem, options, m, found.batch, lambda _: seconds_left() > 0)
