"""`design` and `score`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from sim import seeds
from sim.errors import InputError
from sim.graphs.essential import essential_graph
from sim.graphs.graph import GraphLike, Node, Pair, as_graph, positions_of
from sim.methods.base import Method, Problem, choose
from sim.methods.certificate import certify
from sim.objectives.suite import Suite
from sim.planning.request import Measure, Request
from sim.planning.suites import graph_suite, table_posterior, table_suite
from sim.samples import Samples


@dataclass(frozen=True)
class Plan:
    """A batch and what it is worth, in the unit of its objective.

    `gains` has what each intervention adds to those before it. If `sampled`, the DAGs were learned
    from a table or drawn from a class too large to list, and `upper_bound` and `optimal` hold only
    for them. For drawn ones, `value` is an estimate from other draws, with the error `stderr`.
    """

    interventions: list[list[Node]]
    value: float
    upper_bound: float
    optimal: bool
    gains: list[float]
    stderr: float
    sampled: bool


def design(
    graph: "GraphLike | Samples",
    m: int,
    q: int,
    method: str | Method = "local",
    objective: str = "eo",
    seed: int = 0,
    *,
    soft: bool = False,
    exclude: Iterable[Node] = (),
    edge_weights: Mapping[Pair, float] | None = None,
    done: Iterable[Iterable[Node]] | None = None,
    draws: int | None = None,
) -> Plan:
    """Choose at most `m` experiments of at most `q` targets each.

    The graph is taken as given, so pass a DAG through `essential_graph` first. With `done`, the
    experiments already run, it must be the true DAG. For `Samples`, the DAGs are learned from them.
    `exclude` names nodes that cannot be perturbed. Edges not in `edge_weights` weigh 1.
    `draws` is the number of DAGs to sample where a class is too large to list.

    >>> from sim import Graph
    >>> tree = Graph(undirected=[("a", "b"), ("a", "c"), ("b", "d"), ("b", "e")])
    >>> plan = design(tree, m=1, q=2)
    >>> plan.interventions, plan.value, plan.optimal
    ([['b', 'c']], 1.0, True)
    """
    source = graph if isinstance(graph, Samples) else as_graph(graph)
    measure = Measure.checked(source.nodes, objective, seed, soft, edge_weights)
    request = Request.checked(measure, m, q, method, exclude)
    if isinstance(source, Samples):
        if done is not None:
            raise InputError("done needs a true DAG; a table names its experiments in its rows")
        return plan_on(table_suite(source, table_posterior(source, measure), measure), request)
    if done is not None:
        source = essential_graph(source, done, soft=soft)
    return plan_on(graph_suite(source, measure, draws), request)


def score(
    graph: GraphLike,
    interventions: Iterable[Iterable[Node]],
    objective: str = "eo",
    seed: int = 0,
    *,
    soft: bool = False,
    edge_weights: Mapping[Pair, float] | None = None,
) -> float:
    """The share of undirected edges that a batch orients (`eo`), or the bits it gains (`mi_inf`).

    The mean over the class is exact where its components can be listed, and otherwise estimated.

    >>> from sim import Graph
    >>> score(Graph(undirected=[("a", "b"), ("b", "c"), ("x", "y"), ("y", "z")]), [["b"]])
    0.5
    """
    graph = as_graph(graph)
    measure = Measure.checked(graph.nodes, objective, seed, soft, edge_weights)
    batch = positions_of(graph.nodes, interventions)
    return graph_suite(graph, measure).score(objective, batch)[0]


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
