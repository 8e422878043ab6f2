"""Greedy selection that reruns a Meek closure for each candidate and DAG."""

from collections.abc import Callable, Sequence

import pyagrum

import sim
from sim.graphs.graph import arcs_of, edges_of
from sim.graphs.meek import Arc, Orientation

# From p, the arcs and the undirected edges, to the number of edges that stay undirected.
Closure = Callable[[int, Sequence[Arc], Sequence[Arc]], int]


def plain_closure(p: int, arcs: Sequence[Arc], edges: Sequence[Arc]) -> int:
    return len(edges) - len(Orientation(p, arcs, edges).close(arcs))


def pyagrum_closure(p: int, arcs: Sequence[Arc], edges: Sequence[Arc]) -> int:
    graph = pyagrum.MixedGraph()
    graph.addNodes(p)
    for arc in arcs:
        graph.addArc(*arc)
    for edge in edges:
        graph.addEdge(*edge)
    return pyagrum.MeekRules().propagate(graph).sizeEdges()


def greedy_by_closure(graph: sim.Graph, m: int, closure: Closure) -> float:
    """The share of edges that m greedy single nodes orient, over the whole class."""
    p, known = len(graph.nodes), set(map(tuple, arcs_of(graph).tolist()))
    dags = [set(map(tuple, arcs_of(dag).tolist())) - known for dag in sim.list_dags(graph)]

    def share(targets: set[int]) -> float:
        left = 0
        for dag in dags:
            cut = {(u, v) for u, v in dag if u in targets or v in targets}
            left += closure(p, [*known, *cut], list(dag - cut))
        return 1 - left / len(dags) / len(graph.undirected)

    chosen: set[int] = set()
    value, nodes = 0.0, set(edges_of(graph).ravel().tolist())
    while len(chosen) < m and value < 1:
        value, best = max((share({*chosen, node}), -node) for node in nodes - chosen)
        chosen.add(-best)
    return value
