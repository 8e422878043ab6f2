"""`design` and `score`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from sim.errors import InputError
from sim.graphs.essential import essential_graph
from sim.graphs.graph import Graph, GraphLike, Node, Pair, as_graph, positions_of
from sim.methods.base import Method
from sim.methods.named_limits import named_limits
from sim.methods.state import ClassState
from sim.planning.request import Measure, Request, check_for_a_table, check_search, usual_objective
from sim.planning.selection import Plan, plan_on
from sim.planning.suites import graph_suite
from sim.samples import Samples

if TYPE_CHECKING:
    from sim.learning.network import Network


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
    mode: str | None = None,
    library: Any = None,
    costs: Mapping[Node, float] | None = None,
    budget: float | None = None,
    apart: Iterable[Pair] | None = None,
    candidates: Iterable[Iterable[Node]] | None = None,
    success: float | Mapping[Node, float] | None = None,
    until: float | None = None,
) -> Plan:
    """Choose at most `m` experiments of at most `q` targets each.

    The graph is taken as given, so pass a DAG through `essential_graph` first. With `done`, the
    experiments already run, it must be the true DAG.
    `exclude` names nodes that cannot be perturbed. Edges not in `edge_weights` weigh 1.
    `draws` is the number of DAGs to sample where a class is too large to list.

    A `Network`, or `Samples` or an AnnData to learn one from, is designed for on the objective
    `doubt`, and a graph on `eo`. Each experiment yields `rows` and moves its targets by `level`
    standard deviations; by default, as the past ones did. `mode` and `library` are for a screen's
    guides.

    Each use of a target costs `costs[node]`, or 1, and the batch at most `budget`. The pairs in
    `apart` never share an experiment, and only those in `candidates` exist. Each use of a target
    works with the probability `success`, and values are then expectations. `until` asks for the
    fewest experiments that reach that value, or with `costs` for the cheapest batch.

    >>> from sim import Graph
    >>> tree = Graph(undirected=[("a", "b"), ("a", "c"), ("b", "d"), ("b", "e")])
    >>> plan = design(tree, m=1, q=2)
    >>> plan.interventions, plan.value, plan.optimal
    ([['b', 'c']], 1.0, True)
    """
    check_search(m, q, method)  # Learning from an AnnData can take minutes.
    source = _source(graph, seed, soft, hard)
    objective = objective or usual_objective(not isinstance(source, Graph), method)
    measure = Measure.checked(
        source.nodes, objective, seed, soft, edge_weights, hard, rows, level, success
    )
    limits = named_limits(source.nodes, costs, budget, apart, candidates, until=until)
    request = Request.checked(measure, m, q, method, exclude, limits)
    if not isinstance(source, Graph):
        from sim.planning.network_plans import design_network  # The learner is slow to load.

        check_for_a_table(objective)
        if done is not None:
            raise InputError("done needs a true DAG; a table names its experiments in its rows")
        plan = design_network(source, request, mode, library)
        if draws is not None:  # Programs written for the first release may pass it.
            plan.remarks.append("draws has no effect here, as a learned network has its own DAGs.")
        return plan
    _refuse_for_a_graph(mode=mode, library=library)
    if done is not None:
        source = essential_graph(source, done, soft=soft)
    return plan_on(graph_suite(source, measure, draws), request, ClassState(source, measure.seed))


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
    mode: str | None = None,
    success: float | Mapping[Node, float] | None = None,
) -> float:
    """The share of undirected edges that a batch orients (`eo`), or the bits it gains (`mi_inf`).

    `eo_worst` is the share in the worst DAG. With `success`, each is the mean over which targets
    work.
    The mean over the class is exact where its components can be listed, and otherwise estimated.
    For a learned network, it is the share of the wrong edges that should go (`doubt`).

    >>> from sim import Graph
    >>> score(Graph(undirected=[("a", "b"), ("b", "c"), ("x", "y"), ("y", "z")]), [["b"]])
    0.5
    """
    source = _source(graph, seed, soft, hard)
    objective = objective or usual_objective(not isinstance(source, Graph))
    measure = Measure.checked(
        source.nodes, objective, seed, soft, edge_weights, hard, rows, level, success
    )
    batch = positions_of(source.nodes, interventions)
    if not isinstance(source, Graph):
        from sim.planning.network_plans import score_network

        check_for_a_table(objective)
        return score_network(source, measure, batch, mode)
    _refuse_for_a_graph(mode=mode)
    return graph_suite(source, measure).score(objective, batch)[0]


def _refuse_for_a_graph(**keywords: object) -> None:
    for name, value in keywords.items():
        if value is not None:
            raise InputError(f"{name} is for a network learned from a table, not for a graph")


def _source(
    given: "GraphLike | Network | Samples", seed: int, soft: bool, hard: bool
) -> "Graph | Network | Samples":
    """Our type for what was given. An AnnData is learned from here, as that picks the nodes."""
    if hasattr(given, "columns"):
        raise InputError("that is a table; pass it through sim.learn first")
    if isinstance(given, Graph) or hasattr(given, "is_directed"):
        return as_graph(given)
    from sim.formats.screens.detection import is_anndata
    from sim.learning.network import Network, learn

    if is_anndata(given):
        return learn(given, seed, soft=soft, hard=hard)
    return given if isinstance(given, Network | Samples) else as_graph(given)
