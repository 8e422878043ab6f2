"""Choose for the worst DAG of a class that is too large to list.

A batch is chosen against a few DAGs. Then the DAG that is worst for that batch joins them, and the
choice is made again, until that DAG is no surprise. A bound for some DAGs holds for all.
"""

from collections.abc import Callable, Iterable
from math import inf

from sim.methods.base import Choice, Problem, objective_of
from sim.methods.internals import with_objective
from sim.objectives.base import TOLERANCE, Batch
from sim.objectives.worst_case import WorstCase


def in_rounds(
    problem: Problem,
    choose: Callable[[Problem, Batch], Choice],
    rounds: Iterable[object],
    start: Batch = (),
) -> Choice:
    """`choose` is given the best batch so far. For other objectives it is called once."""
    objective = objective_of(problem)
    if not isinstance(objective, WorstCase) or objective.is_whole:
        return choose(problem, start)
    objective = objective.checked(start)[0]
    best, best_value, bound = start, objective.value(start), inf
    for _ in rounds:
        choice = choose(with_objective(problem, objective), best)
        hoped, objective = objective.value(choice.batch), objective.checked(choice.batch)[0]
        value, bound = objective.value(choice.batch), min(bound, choice.bound)
        if value > best_value + TOLERANCE:
            best, best_value = choice.batch, value
        if best_value >= hoped - TOLERANCE:
            break
    return Choice(best, bound)
