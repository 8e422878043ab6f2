"""Run a learner, check its answer, and turn that into the `State` that methods are shown.

The answer is a `Network`, a graph, or several graphs with or without weights.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.random import Generator

from sim.errors import InputError, listed, number_between
from sim.experiments.learners import Bayes
from sim.experiments.running.laboratory import Data
from sim.experiments.studies.plugins import Plugin
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import Graph, Node, arcs_of, as_graph, edges_of, indexed_graph
from sim.graphs.validation import dag_order
from sim.learning.fitted_dags import Posterior
from sim.learning.network import Network
from sim.methods.state import LearnedState, NetworkState, State, members_of
from sim.samples import Samples

MOST_MEMBERS = 100  # The DAGs that stand for a graph with undirected edges.


class PosteriorState(LearnedState):
    """DAGs that come with fitted models."""

    def __init__(self, posterior: Posterior, samples: Samples) -> None:
        super().__init__(posterior.dags, posterior.weights, samples)
        self.posterior = posterior


def learned_state(learner: Plugin, data: Data, rng: Generator, soft: bool) -> State:
    """Run a learner on a copy of the rows, and check its answer."""
    samples = data.samples
    if data.counts is not None and type(learner.thing) is Bayes:  # It models the counts' noise.
        return NetworkState(learner.thing.on_table(data.prepared(), rng), samples)
    with learner.blamed():
        answer = learner.thing(samples if learner.target is None else deepcopy(samples), rng)
        if isinstance(answer, Posterior):
            return PosteriorState(answer, samples)
        if isinstance(answer, Network):
            if answer.nodes != samples.nodes:
                raise InputError("its network must have the nodes of the samples, in their order")
            return NetworkState(answer, samples)
        weights: dict[Graph, float] = defaultdict(float)
        for given, weight in _weighted(answer):
            dags = _dags_of(_on_nodes(given, samples.nodes), rng)
            for dag in dags if number_between("a DAG's weight", weight, 0) else ():
                weights[dag] += float(weight) / len(dags)
        if not weights:
            raise InputError("it returned no DAG with a weight above 0")
    return LearnedState(list(weights), np.array(list(weights.values())), samples, soft)


def _weighted(answer: Any) -> Iterator[tuple[Any, Any]]:
    """Each graph of a learner's answer, with its weight or 1."""
    if _is_graph(answer) or not isinstance(answer, Iterable):
        answer = [answer]
    for entry in answer.items() if isinstance(answer, Mapping) else answer:
        is_pair = isinstance(entry, tuple | list) and len(entry) == 2
        graph, weight = entry if is_pair else (entry, 1.0)
        if not _is_graph(graph):
            raise InputError(
                "it must return a sim.Network, a graph, or pairs of a graph and a weight, where a "
                f"graph is a sim.Graph, a DiGraph or a square array; not {repr(entry)[:60]}"
            )
        yield graph, weight


def _is_graph(thing: object) -> bool:
    is_matrix = getattr(thing, "ndim", None) == 2
    return isinstance(thing, Graph) or hasattr(thing, "is_directed") or is_matrix


def _on_nodes(given: Any, nodes: tuple[Node, ...]) -> Graph:
    """From a matrix, or from a graph that calls the nodes by their names or by their numbers."""
    if hasattr(given, "ndim"):
        return _of_matrix(given, nodes)
    graph = as_graph(given)
    by_name: dict[Node, int] = {node: place for place, node in enumerate(nodes)}
    by_number: dict[Node, int] = {place: place for place in range(len(nodes))}
    for places in (by_name, by_number):
        if all(node in places for node in graph.nodes):
            moved = np.array([places[node] for node in graph.nodes], np.int32)
            return indexed_graph(nodes, moved[arcs_of(graph)], moved[edges_of(graph)])
    strangers = listed(node for node in graph.nodes if node not in by_name)
    raise InputError(f"its graph has nodes that the samples lack: {strangers}")


def _of_matrix(given: Any, nodes: tuple[Node, ...]) -> Graph:
    """A data frame that is labelled with the nodes may have them in any order."""
    if hasattr(given, "loc") and set(given.index) == set(given.columns) == set(nodes):
        given = given.loc[list(nodes), list(nodes)]
    matrix, p = np.asarray(given, np.float64), len(nodes)
    if matrix.shape != (p, p) or not np.isfinite(matrix).all() or matrix.diagonal().any():
        raise InputError(f"its matrix must be {p} by {p}, finite, and 0 on the diagonal")
    linked = matrix != 0
    both = linked & linked.T
    # Probabilities, or marks such as -1 for a tail, would pass for undirected edges.
    if len(odd := np.argwhere(both & (matrix != 1))):
        i, j = odd[0]
        raise InputError(
            f"its matrix has {matrix[i, j]:g} at [{i}, {j}] and {matrix[j, i]:g} at [{j}, {i}], "
            "but an undirected edge is 1 in both, and an arc 0 in one. For arcs that are in "
            "doubt, return several graphs"
        )
    return indexed_graph(nodes, np.argwhere(linked & ~both), np.argwhere(np.triu(both)))


def _dags_of(graph: Graph, rng: Generator) -> list[Graph]:
    if len(edges_of(graph)):
        return members_of(DagClass.of(graph), MOST_MEMBERS, int(rng.integers(2**63)))
    dag_order(graph)  # Refuses a cycle.
    return [graph]
