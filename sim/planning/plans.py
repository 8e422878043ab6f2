"""`design` and `score`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from sim import seeds
from sim.errors import InputError
from sim.graphs.essential import essential_graph
from sim.graphs.graph import Graph, GraphLike, Node, Pair, as_graph, positions_of
from sim.learning.inference import Inference
from sim.learning.network import Network, inference_of, learn
from sim.methods.base import Method, Problem, choose
from sim.methods.certificate import certify
from sim.objectives.doubt import Doubt
from sim.objectives.suite import Suite
from sim.planning.advice import advice
from sim.planning.network_suites import experiments_for, network_suite
from sim.planning.request import Measure, Request, usual_objective
from sim.planning.suites import graph_suite
from sim.samples import Samples


@dataclass(frozen=True)
class Plan:
    """A batch and what it is worth, in the unit of its objective.

    `gains` has what each intervention adds to those before it. If `sampled`, the DAGs were learned
    from a table or drawn from a class too large to list, and `upper_bound` and `optimal` hold only
    for them. For drawn ones, `value` is an estimate from other draws, with the error `stderr`.

    With the objective `doubt`, `aims` has the pairs of nodes that each intervention is mostly for,
    and `advice` says what was assumed, which are repeats, and what more would add.
    """

    interventions: list[list[Node]]
    value: float
    upper_bound: float
    optimal: bool
    gains: list[float]
    stderr: float
    sampled: bool
    aims: list[list[Pair]] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)


def design(
    graph: "GraphLike | Network | Samples",
    m: int,
    q: int,
    method: str | Method = "local",
    objective: str | None = None,
    seed: int = 0,
    *,
    soft: bool = False,
    exclude: Iterable[Node] = (),
    edge_weights: Mapping[Pair, float] | None = None,
    done: Iterable[Iterable[Node]] | None = None,
    draws: int | None = None,
    hard: bool = False,
    rows: int | None = None,
    level: float | None = None,
) -> Plan:
    """Choose at most `m` experiments of at most `q` targets each.

    The graph is taken as given, so pass a DAG through `essential_graph` first. With `done`, the
    experiments already run, it must be the true DAG.
    `exclude` names nodes that cannot be perturbed. Edges not in `edge_weights` weigh 1.
    `draws` is the number of DAGs to sample where a class is too large to list.

    A `Network`, or `Samples` to learn one from, is designed for on the objective `doubt`, and a
    graph on `eo`. Each experiment yields `rows` and moves its targets by `level` standard
    deviations; by default, as the past ones did.

    >>> from sim import Graph
    >>> tree = Graph(undirected=[("a", "b"), ("a", "c"), ("b", "d"), ("b", "e")])
    >>> plan = design(tree, m=1, q=2)
    >>> plan.interventions, plan.value, plan.optimal
    ([['b', 'c']], 1.0, True)
    """
    source = _source(graph)
    objective = objective or usual_objective(not isinstance(source, Graph), method)
    measure = Measure.checked(source.nodes, objective, seed, soft, edge_weights, hard, rows, level)
    request = Request.checked(measure, m, q, method, exclude)
    if not isinstance(source, Graph):
        if done is not None:
            raise InputError("done needs a true DAG; a table names its experiments in its rows")
        return plan_for_network(_learned(source, measure), request)[0]
    if done is not None:
        source = essential_graph(source, done, soft=soft)
    return plan_on(graph_suite(source, measure, draws), request)


def score(
    graph: "GraphLike | Network | Samples",
    interventions: Iterable[Iterable[Node]],
    objective: str | None = None,
    seed: int = 0,
    *,
    soft: bool = False,
    edge_weights: Mapping[Pair, float] | None = None,
    hard: bool = False,
    rows: int | None = None,
    level: float | None = None,
) -> float:
    """The share of undirected edges that a batch orients (`eo`), or the bits it gains (`mi_inf`).

    The mean over the class is exact where its components can be listed, and otherwise estimated.
    For a `Network` or `Samples`, it is the share of the wrong edges that should go (`doubt`).

    >>> from sim import Graph
    >>> score(Graph(undirected=[("a", "b"), ("b", "c"), ("x", "y"), ("y", "z")]), [["b"]])
    0.5
    """
    source = _source(graph)
    objective = objective or usual_objective(not isinstance(source, Graph))
    measure = Measure.checked(source.nodes, objective, seed, soft, edge_weights, hard, rows, level)
    batch = positions_of(source.nodes, interventions)
    if isinstance(source, Graph):
        return graph_suite(source, measure).score(objective, batch)[0]
    return network_suite(_learned(source, measure), measure).score(objective, batch)[0]


def _source(given: "GraphLike | Network | Samples") -> Graph | Network | Samples:
    if hasattr(given, "columns"):
        raise InputError("that is a table; pass it through sim.learn first")
    return given if isinstance(given, Network | Samples) else as_graph(given)


def _learned(source: Network | Samples, measure: Measure) -> Inference:
    if isinstance(source, Samples):
        source = learn(source, measure.seed, soft=measure.soft, hard=measure.hard)
    return inference_of(source)


def plan_for_network(inference: Inference, request: Request) -> tuple[Plan, Suite]:
    """The plan, with what each experiment is for, and the objectives that it was chosen on."""
    measure, nodes = request.measure, request.measure.nodes
    suite = network_suite(inference, measure)
    plan, objective = plan_on(suite, request), suite.objective(measure.objective)
    if isinstance(objective, Doubt):
        batch = positions_of(nodes, plan.interventions)
        problem = Problem(suite, measure.objective, request.allowed)
        plan = replace(
            plan,
            aims=[[(nodes[u], nodes[v]) for u, v in own] for own in objective.aims(batch)],
            advice=advice(
                inference, experiments_for(inference, measure), problem, batch, request.q
            ),
        )
    return plan, suite


def plan_on(suite: Suite, request: Request) -> Plan:
    """Run the method, then score its batch and bound the best one."""
    measure, m, q = request.measure, request.m, request.q
    name, rng = measure.objective, seeds.stream(measure.seed, "method")
    choice = choose(request.method, Problem(suite, name, request.allowed), m, q, rng)
    scores = [suite.score(name, choice.batch[:count]) for count in range(len(choice.batch) + 1)]
    value, stderr = scores[-1]
    bound, optimal = certify(suite, name, choice, m * q, request.allowed, value)
    return Plan(
        interventions=[[measure.nodes[node] for node in targets] for targets in choice.batch],
        value=float(value),
        upper_bound=bound,
        optimal=optimal,
        gains=[float(after[0] - before[0]) for before, after in pairwise(scores)],
        stderr=stderr,
        sampled=suite.selects_on_a_sample,
    )
