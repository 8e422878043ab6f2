"""How far a batch can be from the best: a plan's `upper_bound`, `optimal` and `class_bound`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log2, sqrt
from statistics import fmean, stdev

from sim.methods.base import Choice, Problem, objective_of
from sim.methods.internals import asks_for_everything, name_of, suite_of
from sim.methods.limits import binding_of, wants_cheapest
from sim.methods.proving.bounds import limited_bound, reach
from sim.objectives.outcomes import OverOutcomes

# The integer program's solver works to this precision.
GAP = 1e-8
CONFIDENCE = 0.95
STUDENT = 2.132  # The t distribution's quantile at that, for five fresh samples.


@dataclass(frozen=True)
class SampledChoice(Choice):
    """A choice for which the method drew further DAGs. `value` and `bound` speak of those."""

    value: float = 0.0
    class_bound: float | None = None


def certify_within(
    problem: Problem, choice: Choice, m: int, q: int, reported: float
) -> tuple[float, bool]:
    """A bound on every batch within the limits, and whether the choice reaches it.

    Both speak of the DAGs that selection used. The bound is raised to the `reported` score where
    that comes from another sample and happens to lie above it.

    Where `until` is reached, the bound is for batches no larger than the chosen one, and that is
    optimal only if it is also proven the smallest.
    """
    suite, name, limits = suite_of(problem), name_of(problem), problem.limits
    if choice.reached and asks_for_everything(problem):
        return 1.0, bool(choice.proven)
    problem, m = _rivals(problem, choice, m)
    is_smallest = not choice.reached or bool(choice.proven)
    objective = objective_of(problem)
    is_plain = not binding_of(limits) and name != "eo_worst" and m > 0
    # These objectives may select on a part of the DAGs or outcomes that their score sees.
    is_partial = name == "eo_worst" or isinstance(objective, OverOutcomes)
    bound = min(choice.bound, objective.ceiling)
    if is_plain and isinstance(choice, SampledChoice):
        value = choice.value
    else:
        value = reported if is_partial else objective.value(choice.batch)
        # With `until`, the choice may have been made under another budget.
        if value < bound - GAP and (choice.bounded_for != m or limits.until is not None):
            allowed = problem.allowed
            own = suite.bound(name, m * q, allowed) if is_plain else limited_bound(problem, m, q)
            bound = min(bound, own)
    is_best = bool(value >= bound - GAP and (not is_partial or suite.is_exact(name, choice.batch)))
    return float(max(value if is_best else bound, reported)), is_best and is_smallest


def class_bound_within(
    problem: Problem, choice: Choice, m: int, q: int, upper_bound: float, reported: float
) -> float | None:
    """A bound for the whole class, on the batches of which `certify_within` gave `upper_bound`.

    Where it rests on samples, it holds with the probability `CONFIDENCE`. Learned DAGs are no
    class, and have none.
    """
    suite, name = suite_of(problem), name_of(problem)
    if not suite.selects_on_a_sample or (choice.reached and asks_for_everything(problem)):
        return upper_bound
    if not suite.selection.draws or name not in ("eo", "mi_inf", "eo_worst"):
        return None
    if name == "eo_worst":  # The worst of a class is no better than the worst of a sample.
        return upper_bound
    targets, allowed = reach(*_rivals(problem, choice, m), q)
    if not suite.scoring.draws:
        bound = suite.bounds_on_fresh_dags(name, targets, allowed)[0]
    elif name == "mi_inf":
        bound = sum(log2(part.component.size) for part in suite.scoring.parts)
    elif isinstance(choice, SampledChoice) and choice.class_bound and choice.reached is None:
        bound = choice.class_bound
    else:
        bound = confident_bound(suite.bounds_on_fresh_dags(name, targets, allowed))
    return float(max(bound, reported))


def _rivals(problem: Problem, choice: Choice, m: int) -> tuple[Problem, int]:
    """The problem and the m of the batches that a choice's bound speaks of."""
    limits = problem.limits
    if not choice.reached:
        return problem, m
    if not wants_cheapest(limits):
        return problem, len(choice.batch)
    return replace(problem, limits=replace(limits, budget=limits.cost(choice.batch))), m


def confident_bound(bounds: Sequence[float]) -> float:
    """From the bounds on `FRESH_SAMPLES` independent samples, one for their class.

    Each is at least what the class's best batch is worth on that sample, so their expectation is
    at least its true worth. This is Student's upper limit for that.
    """
    return min(fmean(bounds) + STUDENT * stdev(bounds) / sqrt(len(bounds)), 1.0)
