"""Design and score batches for one graph or one table of samples."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sim import seeds
from sim.errors import InputError, number_between, unknown, whole_number
from sim.graphs.dag_class import DagClass
from sim.graphs.essential import essential_graph
from sim.graphs.graph import GraphLike, Node, Pair, as_graph, positions_of
from sim.methods import METHODS
from sim.methods.base import OBJECTIVES, Method, Problem, check_serves, choose
from sim.methods.certificate import certify
from sim.objectives.dag_set import DagSet
from sim.objectives.finite_information import FiniteInformation
from sim.objectives.suite import Suite, dag_sets
from sim.objectives.witness_shard import EdgeWeights
from sim.samples import Samples
from sim.sem.posterior import Posterior, bootstrap_posterior

# For a table, `mi` assumes this many rows of each experiment, with its targets set this many
# standard deviations above their means, and averages over at least this many simulated outcomes.
TABLE_ROWS, TABLE_SHIFT, TABLE_DRAWS = 3, 5.0, 600


@dataclass(frozen=True)
class Plan:
    """A batch and what it is worth, in the unit of its objective.

    `gains` has what each intervention adds to those before it. If `sampled`, the class was too
    large to list: `value` is then an estimate with the standard error `stderr`, and `upper_bound`
    and `optimal` hold only for the sample that the batch was chosen on.
    """

    interventions: list[list[Node]]
    value: float
    upper_bound: float
    optimal: bool
    gains: list[float]
    stderr: float
    sampled: bool


@dataclass(frozen=True)
class Request:
    """What is asked of a design, checked before any work is done."""

    m: int
    q: int
    method: Method
    objective: str
    seed: int
    soft: bool
    allowed: np.ndarray
    edge_weights: EdgeWeights | None

    @classmethod
    def checked(
        cls,
        nodes: tuple[Node, ...],
        m: int,
        q: int,
        method: str | Method,
        objective: str,
        seed: int,
        soft: bool,
        exclude: Iterable[Node],
        edge_weights: Mapping[Pair, float] | None,
    ) -> "Request":
        if not isinstance(method, Method):
            if not isinstance(method, str) or method not in METHODS:
                raise unknown("method", method, METHODS)
            method = METHODS[method]()
        _check_objective(objective, soft, edge_weights)
        names = {kind: name for name, kind in METHODS.items()}
        check_serves(names.get(type(method), type(method).__name__), method, objective)
        allowed = np.ones(len(nodes), np.bool_)
        allowed[list(positions_of(nodes, [exclude])[0])] = False
        sizes = whole_number("m", m), whole_number("q", q)
        weights = _weights_by_position(nodes, edge_weights)
        return cls(*sizes, method, objective, whole_number("seed", seed, 0), soft, allowed, weights)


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
) -> Plan:
    """Choose at most `m` experiments of at most `q` targets each.

    The graph is taken as given, so pass a DAG through `essential_graph` first. With `done`, the
    experiments already run, it must be the true DAG. For `Samples`, the DAGs are learned from them.
    `exclude` names nodes that cannot be perturbed. Edges not in `edge_weights` weigh 1.

    >>> from sim import Graph
    >>> tree = Graph(undirected=[("a", "b"), ("a", "c"), ("b", "d"), ("b", "e")])
    >>> plan = design(tree, m=1, q=2)
    >>> plan.interventions, plan.value, plan.optimal
    ([['b', 'c']], 1.0, True)
    """
    source = graph if isinstance(graph, Samples) else as_graph(graph)
    request = Request.checked(
        source.nodes, m, q, method, objective, seed, soft, exclude, edge_weights
    )
    if isinstance(source, Samples):
        if done is not None:
            raise InputError("done needs a true DAG; a table names its experiments in its rows")
        return plan_for_posterior(source, learn_posterior(source, request), request)
    if done is not None:
        source = essential_graph(source, done, soft=soft)
    suite = _class_suite(source, objective, request.seed, soft, request.edge_weights)
    return _plan(source.nodes, suite, request)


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
    return estimate(graph, interventions, objective, seed, soft, edge_weights)[0]


def estimate(
    graph: GraphLike,
    interventions: Iterable[Iterable[Node]],
    objective: str,
    seed: int,
    soft: bool,
    edge_weights: Mapping[Pair, float] | None,
) -> tuple[float, float]:
    """`score`, with its standard error."""
    graph = as_graph(graph)
    _check_objective(objective, soft, edge_weights)
    batch, weights = (
        positions_of(graph.nodes, interventions),
        _weights_by_position(graph.nodes, edge_weights),
    )
    suite = _class_suite(graph, objective, whole_number("seed", seed, 0), soft, weights)
    return suite.score(objective, batch)


def learn_posterior(
    samples: Samples, request: Request, progress: Callable[[range], Iterable[int]] = iter
) -> Posterior:
    """The posterior that a design for a table is made against."""
    if request.soft and samples.perturbed.any():
        raise InputError(
            "the perturbed rows of a table are modelled as hard, so soft cannot be used"
        )
    return bootstrap_posterior(samples, seeds.stream(request.seed, "posterior"), progress=progress)


def plan_for_posterior(samples: Samples, posterior: Posterior, request: Request) -> Plan:
    """Design against the weighted DAGs of a posterior."""

    def finite(purpose: str) -> FiniteInformation:
        natural = np.ma.masked_array(samples.values, samples.perturbed)
        levels = np.asarray(natural.mean(axis=0) + TABLE_SHIFT * natural.std(axis=0))
        repeats = max(10, TABLE_DRAWS // len(posterior.dags))
        seed = seeds.derive(request.seed, purpose)
        return FiniteInformation(posterior, levels, TABLE_ROWS, repeats, seed)

    dags = DagSet.of_posterior(posterior)
    return _plan(
        samples.nodes, Suite(dags, dags, request.soft, request.edge_weights, finite), request
    )


def _plan(nodes: tuple[Node, ...], suite: Suite, request: Request) -> Plan:
    name, m, q = request.objective, request.m, request.q
    problem = Problem(suite, name, request.allowed)
    choice = choose(request.method, problem, m, q, seeds.stream(request.seed, "method"))
    scores = [suite.score(name, choice.batch[:count]) for count in range(len(choice.batch) + 1)]
    value, stderr = scores[-1]
    bound, optimal = certify(suite, name, choice, m * q, request.allowed, value)
    interventions = [[nodes[node] for node in targets] for targets in choice.batch]
    gains = [float(after[0] - before[0]) for before, after in pairwise(scores)]
    return Plan(
        interventions, float(value), bound, optimal, gains, stderr, suite.selects_on_a_sample
    )


def _class_suite(
    graph: GraphLike, objective: str, seed: int, soft: bool, weights: EdgeWeights | None
) -> Suite:
    if objective == "mi":
        raise InputError("the objective mi needs samples to fit models to; for a graph, use mi_inf")
    graph = as_graph(graph)
    if weights:
        pairs = set(map(frozenset, graph.directed + graph.undirected))
        for u, v in weights:
            if {graph.nodes[u], graph.nodes[v]} not in pairs:
                raise InputError(f"{graph.nodes[u]} - {graph.nodes[v]} has a weight but is no edge")
    return Suite(*dag_sets(DagClass.of(graph), seed), soft, weights)


def _check_objective(objective: str, soft: bool, edge_weights: object) -> None:
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    if edge_weights and objective != "eo":
        raise InputError(f"edge weights apply to the objective eo, not to {objective}")
    if soft and objective == "mi":
        raise InputError("the objective mi models hard interventions only; use eo or mi_inf")


def _weights_by_position(
    nodes: tuple[Node, ...], edge_weights: Mapping[Pair, float] | None
) -> EdgeWeights | None:
    if edge_weights is None:
        return None
    if not isinstance(edge_weights, Mapping):
        raise InputError("edge_weights must map pairs of nodes to numbers")
    weights: dict[tuple[int, int], float] = {}
    for pair, ends in zip(edge_weights, positions_of(nodes, edge_weights), strict=True):
        if len(ends) != 2:
            raise InputError(f"an edge weight belongs to two different nodes, not to {pair!r}")
        edge = f"{nodes[ends[0]]} - {nodes[ends[1]]}"
        weight = number_between(f"the weight of {edge}", edge_weights[pair], 0, 1e100)
        if weights.setdefault((ends[0], ends[1]), weight) != weight:
            raise InputError(f"{edge} has two different weights")
    return weights
