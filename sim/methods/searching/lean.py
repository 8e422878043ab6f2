"""Drop the targets and interventions that add nothing: a lab pays for each."""

from sim.methods.base import Problem, first_best, objective_of
from sim.methods.internals import guide_of
from sim.methods.limits import NO_LIMITS, Limits
from sim.objectives.base import TOLERANCE, Batch, Objective
from sim.objectives.worst_case import WorstCase


def lean(objective: Objective, batch: Batch, limits: Limits = NO_LIMITS) -> Batch:
    """A batch that is worth no less, and loses value with any target or intervention removed.

    An intervention only shrinks to one that exists.
    """
    batch, settled = tuple(targets for targets in batch if targets), 0
    while settled < len(batch):
        intervention, others = batch[0], batch[1:]
        less_one = (tuple(v for v in intervention if v != node) for node in intervention)
        smaller = [(), *filter(limits.exists, less_one)]
        gain, *gains = objective.gains(others, [intervention, *smaller])
        for candidate, own in zip(smaller, gains, strict=True):
            if own >= gain - TOLERANCE:
                batch, settled = (candidate, *others) if candidate else others, 0
                break
        else:
            batch, settled = (*others, intervention), settled + 1
    return _most_useful_first(objective, batch)


def leaned(problem: Problem, batch: Batch) -> Batch:
    """`lean` for a problem's objective and limits.

    Where `eo_worst` sees only some DAGs, a target may seem idle that an unseen DAG needs. Then a
    target stays as long as it helps on average.
    """
    objective = objective_of(problem)
    sees_all = isinstance(objective, WorstCase) and objective.is_whole
    return lean(objective if sees_all else guide_of(problem), batch, problem.limits)


def _most_useful_first(objective: Objective, batch: Batch) -> Batch:
    ordered: Batch = ()
    waiting = list(batch)
    while len(waiting) > 1:
        ordered = (*ordered, waiting.pop(first_best(objective.gains(ordered, waiting))))
    return (*ordered, *waiting)
