"""How far a chosen batch can be from the best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log2, sqrt
from statistics import fmean, stdev

from sim.compiled import Flags
from sim.methods.base import Choice, Problem, objective_of
from sim.methods.internals import asks_for_everything, name_of, suite_of
from sim.methods.proving.bounds import limited_bound, reach
from sim.objectives.outcomes import OverOutcomes
from sim.objectives.suite import Suite

# The integer program's solver works to this precision.
GAP = 1e-8
CONFIDENCE = 0.95
STUDENT = 2.132  # The t distribution's quantile at that, for five fresh samples.


@dataclass(frozen=True)
class SampledChoice(Choice):
    """A choice made on a sample of the method's own, of which `value` and `bound` speak."""

    value: float = 0.0
    class_bound: float | None = None


def certify_within(
    problem: Problem, choice: Choice, m: int, q: int, reported: float
) -> tuple[float, bool]:
    """Like `certify`, for the batches that keep to the limits.

    Where `until` is reached, the bound is for batches no larger than the chosen one, and that is
    optimal only if it is also proven the smallest.
    """
    suite, name, limits = suite_of(problem), name_of(problem), problem.limits
    if choice.reached and asks_for_everything(problem):
        return 1.0, bool(choice.proven)
    problem, m = _rivals(problem, choice, m)
    is_smallest = not choice.reached or bool(choice.proven)
    if not limits.binding and name != "eo_worst" and m:
        bound, is_best = certify(suite, name, choice, m * q, problem.allowed, reported)
        return bound, is_best and is_smallest
    objective = objective_of(problem)
    # These objectives may select on a part of the DAGs or outcomes that their score sees.
    is_partial = name == "eo_worst" or isinstance(objective, OverOutcomes)
    value = reported if is_partial else objective.value(choice.batch)
    bound = min(choice.bound, objective.ceiling)
    if value < bound - GAP:
        bound = min(bound, limited_bound(problem, m, q))
    is_best = bool(value >= bound - GAP and (not is_partial or suite.is_exact(name, choice.batch)))
    return float(max(value if is_best else bound, reported)), is_best and is_smallest


def class_bound_within(
    problem: Problem, choice: Choice, m: int, q: int, upper_bound: float, reported: float
) -> float | None:
    """Like `class_bound`, for the batches of which `certify_within` gave that `upper_bound`."""
    suite = suite_of(problem)
    if not suite.selects_on_a_sample or (choice.reached and asks_for_everything(problem)):
        return upper_bound
    targets, allowed = reach(*_rivals(problem, choice, m), q)
    return class_bound(suite, name_of(problem), choice, targets, allowed, upper_bound, reported)


def _rivals(problem: Problem, choice: Choice, m: int) -> tuple[Problem, int]:
    """The problem and the m of the batches that a choice's bound speaks of."""
    limits = problem.limits
    if not choice.reached:
        return problem, m
    if not limits.wants_cheapest:
        return problem, len(choice.batch)
    return replace(problem, limits=replace(limits, budget=limits.cost(choice.batch))), m


def certify(
    suite: Suite, name: str, choice: Choice, targets: int, allowed: Flags, reported: float
) -> tuple[float, bool]:
    """A bound on any batch with this many targets in all, and whether the choice reaches it.

    Both speak of the DAGs that selection used. The bound is raised to the `reported` score where
    that comes from another sample and happens to lie above it.
    """
    objective = suite.objective(name)
    value, bound = objective.value(choice.batch), min(choice.bound, objective.ceiling)
    if isinstance(choice, SampledChoice):
        value = choice.value
    elif value < bound - GAP:
        bound = min(bound, suite.bound(name, targets, allowed))
    optimal = bool(value >= bound - GAP)
    return float(max(value if optimal else bound, reported)), optimal


def class_bound(
    suite: Suite,
    name: str,
    choice: Choice,
    targets: int,
    allowed: Flags,
    upper_bound: float,
    reported: float,
) -> float | None:
    """Where selection saw only some DAGs, a bound for their class; None if they were learned.

    Where it rests on samples, it holds with the probability `CONFIDENCE`.
    """
    if not suite.selection.draws or name not in ("eo", "mi_inf", "eo_worst"):
        return None
    if name == "eo_worst":  # The worst of a class is no better than the worst of a sample.
        return upper_bound
    if not suite.scoring.draws:
        bound = suite.bounds_on_fresh_dags(name, targets, allowed)[0]
    elif name == "mi_inf":
        bound = sum(log2(part.component.size) for part in suite.scoring.parts)
    elif isinstance(choice, SampledChoice) and choice.class_bound and choice.reached is None:
        bound = choice.class_bound
    else:
        bound = confident_bound(suite.bounds_on_fresh_dags(name, targets, allowed))
    return float(max(bound, reported))


def confident_bound(bounds: Sequence[float]) -> float:
    """From the bounds on `FRESH_SAMPLES` independent samples, one for their class.

    Each is at least what the class's best batch is worth on that sample, so their expectation is
    at least its true worth. This is Student's upper limit for that.
    """
    return min(fmean(bounds) + STUDENT * stdev(bounds) / sqrt(len(bounds)), 1.0)
