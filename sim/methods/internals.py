"""What the built-in methods see of a problem, beyond what a user's method does.

`rand`, `separator` and `coloring` need none of it. `greedy` and SSG ask `objective_of` for the
gains that `Problem.gains` gives, without its check of each candidate. `dgc`, `local` and `exact`
read how an objective is built: its gradient, its bound, its witness sets and its samples of DAGs.
Those change whenever an objective is made faster, so they cannot be promised to users.
"""

from dataclasses import replace

from sim.methods.base import Problem, objective_of
from sim.objectives.base import Batch, Objective
from sim.objectives.outcomes import UNLIMITED_SAMPLES, OverOutcomes
from sim.objectives.suite import Suite
from sim.objectives.tie_broken import TieBroken
from sim.objectives.worst_case import WorstCase


def suite_of(problem: Problem) -> Suite:
    """All objectives of the problem, and its scores."""
    return problem._suite


def name_of(problem: Problem) -> str:
    """The name of the objective to maximise."""
    return problem._name


def holdout_of(problem: Problem) -> Objective | None:
    """The objective on an independent sample of DAGs; None if it sees the whole class anyway."""
    return suite_of(problem).holdout(name_of(problem))


def asks_for_everything(problem: Problem) -> bool:
    """Whether `until` asks to orient every edge, in every DAG of a graph's class."""
    suite = suite_of(problem)
    is_class = not suite.is_learned and suite.finite is None
    return is_class and name_of(problem) in ("eo", "eo_worst") and problem.limits.until == 1


def guide_of(problem: Problem) -> Objective:
    """The objective to search on. Where it has plateaus, `eo` breaks the ties.

    The worst DAG seldom gains from one more target, and no repeat gains in a sample of outcomes
    in which the first try always worked.
    """
    objective, name = objective_of(problem), name_of(problem)
    if name == "eo_worst" or (isinstance(objective, OverOutcomes) and name in UNLIMITED_SAMPLES):
        return TieBroken(objective, suite_of(problem).tie_break)
    return objective


def worth(problem: Problem, batch: Batch) -> float:
    """The objective's value; for the worst DAG, after a search of the whole class."""
    objective = objective_of(problem)
    if isinstance(objective, WorstCase):
        objective = objective.checked(batch)[0]
    return objective.value(batch)


def with_objective(problem: Problem, objective: Objective) -> Problem:
    """The same problem, valued by another objective."""
    return replace(problem, _suite=suite_of(problem).serving(objective), _name=objective.name)
