"""The essential graph of a DAG: its edges, directed where all equivalent DAGs agree.

Chickering, "A transformational characterization of equivalent Bayesian network structures",
UAI 1995, finds the observational one in a single pass. Interventions add the edges that they cut.
"""

from collections.abc import Iterable, Sequence

from sim.errors import InputError
from sim.graphs.graph import (
    Graph,
    GraphLike,
    Node,
    arcs_of,
    as_graph,
    edges_of,
    indexed_graph,
    positions_of,
)
from sim.graphs.meek import Arc, Orientation
from sim.graphs.validation import meek_closure, topological_order


def essential_graph(
    graph: GraphLike, interventions: Iterable[Iterable[Node]] = (), *, soft: bool = False
) -> Graph:
    """What unlimited data tells of a DAG: observational data, and that of `interventions`.

    A graph with undirected edges stands for a class already, and is only closed.

    >>> chain = Graph(directed=[("a", "b"), ("b", "c")])
    >>> essential_graph(chain).undirected
    (('a', 'b'), ('b', 'c'))
    >>> essential_graph(chain, interventions=[["c"]]).undirected
    (('a', 'b'),)
    """
    graph = as_graph(graph)
    batch = positions_of(graph.nodes, interventions)
    if not len(edges_of(graph)):
        return essential_after(graph, batch, soft)
    if batch:
        raise InputError(
            "what past experiments showed depends on the true DAG, but this graph has undirected "
            "edges; give the DAG, or direct the edges that the experiments settled"
        )
    return meek_closure(graph)


def essential_after(dag: Graph, batch: Sequence[Sequence[int]], soft: bool = False) -> Graph:
    """The essential graph of a DAG after a batch, given by positions."""
    compelled, reversible = _label_arcs(dag)
    cut: set[Arc] = set()
    for targets in map(set, batch):
        cut.update(
            (u, v)
            for u, v in reversible
            if (u in targets or v in targets) and (soft or not (u in targets and v in targets))
        )
    if not cut:
        return indexed_graph(dag.nodes, compelled, reversible)
    # Arcs outside a chain component play no part in orienting it.
    state = Orientation(len(dag.nodes), (), reversible)
    return indexed_graph(dag.nodes, compelled + sorted(state.close(cut)), state.edges())


def _label_arcs(dag: Graph) -> tuple[list[Arc], list[Arc]]:
    p = len(dag.nodes)
    parents: list[set[int]] = [set() for _ in range(p)]
    children: list[list[int]] = [[] for _ in range(p)]
    for u, v in zip(*arcs_of(dag).T.tolist(), strict=True):
        parents[v].add(u)
        children[u].append(v)
    rank = [0] * p
    fixed = list(parents)  # The parents whose arcs are compelled.
    compelled: list[Arc] = []
    reversible: list[Arc] = []
    for position, node in enumerate(topological_order(dag.nodes, parents, children)):
        rank[node] = position
        own = parents[node]
        if not own:
            continue
        last = max(own, key=rank.__getitem__)
        if fixed[last] <= own and len(own - parents[last]) == 1:
            fixed[node] = fixed[last]
            reversible += [(parent, node) for parent in own - fixed[node]]
        compelled += [(parent, node) for parent in fixed[node]]
    return compelled, reversible
