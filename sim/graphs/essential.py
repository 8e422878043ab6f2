"""The essential graph of a DAG: its edges, directed where all equivalent DAGs agree.

Chickering, "A transformational characterization of equivalent Bayesian network structures",
UAI 1995, finds the observational one in a single pass: if the arc from a node's last parent is
compelled, so are all its arcs, and otherwise it inherits that parent's. A cut only adds one more
reason for that arc to be compelled.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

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
from sim.graphs.meek import Arc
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
    p = len(dag.nodes)
    side = sides(p, batch, soft)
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
        if side[last] == side[node] and fixed[last] <= own and len(own - parents[last]) == 1:
            fixed[node] = fixed[last]
            reversible += [(parent, node) for parent in own - fixed[node]]
        compelled += [(parent, node) for parent in fixed[node]]
    return indexed_graph(dag.nodes, compelled, reversible)


def sides(p: int, batch: Sequence[Sequence[int]], soft: bool) -> list[int]:
    """A number for each node, which nodes share if the batch treats them alike.

    The batch cuts an edge exactly when its ends have different numbers.
    """
    side = [0] * p
    for node, own in target_sides(batch, soft).items():
        side[node] = own
    return side


def target_sides(batch: Sequence[Sequence[int]], soft: bool) -> dict[int, int]:
    """The `sides` of the targets alone, at a cost that does not grow with p. Others have 0."""
    side, fresh = dict[int, int](), count(1)
    for targets in batch:
        renamed: dict[int, int] = defaultdict(fresh.__next__)
        for node in targets:
            side[node] = next(fresh) if soft else renamed[side.get(node, 0)]
    return side
