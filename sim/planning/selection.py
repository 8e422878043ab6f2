"""Run a method on the objectives of a graph or a table, and make a `Plan` of its batch."""

from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

from sim import seeds
from sim.graphs.graph import Node, Pair
from sim.methods.internals import asks_for_everything
from sim.methods.proving.certificate import certify_within, class_bound_within
from sim.methods.state import State
from sim.methods.until.trials import choose_within
from sim.objectives.base import Batch
from sim.objectives.suite import Suite
from sim.objectives.worst_case import WorstCase
from sim.planning.reachable import check_reachable
from sim.planning.remarks import remarks
from sim.planning.request import Request

# Only so many beginnings of a batch get a search of their own for the worst DAG of a large class.
SEARCHED_BEGINNINGS = 12


@dataclass(frozen=True)
class Plan:
    """A batch and what it is worth, in the unit of its objective.

    `interventions` has the targets of each experiment, and `gains` what each adds to those before
    it. No batch is worth more than `upper_bound`, and `optimal` says that this one reaches that.
    `remarks` has, in sentences, what was assumed, what the limits did, and what is not exact.

    If `sampled`, the DAGs were learned from a table or drawn from a class too large to list, and
    `upper_bound` and `optimal` hold only for them. For drawn ones, `value` is an estimate from
    other draws, with the error `stderr`, and `class_bound` is a bound for the class itself, with
    95% confidence. Where nothing is sampled it is `upper_bound`, and for a table it is None.

    For a table, `order` has the rows of the table to order from. With the objective `doubt`, `aims`
    has the pairs of nodes that each experiment is mostly for.

    `cost` is the sum over all uses of a target. With `until`, `reached` says whether the batch
    reaches that value, and no batch that does has fewer experiments than `lower_bound`, or with
    costs is cheaper. `proven` says that the batch is that small, or else that none within the
    limits reaches the value.
    """

    interventions: list[list[Node]]
    value: float
    upper_bound: float
    optimal: bool
    gains: list[float]
    stderr: float
    sampled: bool
    aims: list[list[Pair]] = field(default_factory=list)
    order: list[dict[str, Any]] = field(default_factory=list)
    cost: float = 0.0
    reached: bool | None = None
    lower_bound: float | None = None
    proven: bool | None = None
    remarks: list[str] = field(default_factory=list)
    class_bound: float | None = None


def plan_on(suite: Suite, request: Request, state: State | None = None) -> Plan:
    """Run the method, then score its batch and bound the best one.

    `state` is what the method may read of the graph.
    """
    measure, m, q = request.measure, request.m, request.q
    name, problem = measure.objective, request.problem(suite, state)
    check_reachable(problem, request)
    choice = choose_within(request.method, problem, m, q, seeds.stream(measure.seed, "method"))
    value, stderr = suite.score(name, choice.batch)
    sampled = suite.selects_on_a_sample
    if choice.reached and asks_for_everything(problem):
        value, stderr, sampled = 1.0, 0.0, False
    elif name == "eo_worst":
        sampled = not suite.finds_worst(choice.batch)
    bound, optimal = certify_within(problem, choice, m, q, value)
    return Plan(
        interventions=[[measure.nodes[node] for node in targets] for targets in choice.batch],
        value=float(value),
        upper_bound=bound,
        optimal=optimal,
        gains=_gains(suite, name, choice.batch, value),
        stderr=stderr,
        sampled=sampled,
        cost=request.limits.cost(choice.batch),
        reached=choice.reached,
        lower_bound=choice.lower_bound,
        proven=choice.proven,
        remarks=remarks(problem, request, choice),
        class_bound=class_bound_within(problem, choice, m, q, bound, value),
    )


def _gains(suite: Suite, name: str, batch: Batch, value: float) -> list[float]:
    """What each intervention adds to those before it."""
    beginnings = [batch[:count] for count in range(len(batch))]
    objective = suite.objective(name) if name == "eo_worst" else None
    if isinstance(objective, WorstCase) and len(batch) > SEARCHED_BEGINNINGS:
        values = [*map(objective.checked(batch)[0].value, beginnings), value]
    else:
        values = [*(suite.score(name, own)[0] for own in beginnings), value]
    if name == "eo_worst":  # A DAG that does badly with the whole batch does no better with less.
        values = list(accumulate(reversed(values), min))[::-1]
    return [float(after - before) for before, after in pairwise(values)]
