"""Close a user's graph under the Meek rules, and name the fault if no DAG fits it.

A DAG fits when it keeps the graph's arcs, orients its edges and adds no collider.
"""

from collections.abc import Collection, Sequence

import numpy as np

from sim.errors import InputError, listed
from sim.graphs.chordal import chordless_cycle, connected_parts
from sim.graphs.graph import Graph, GraphLike, Node, arcs_of, as_graph, edges_of, indexed_graph
from sim.graphs.meek import Orientation

_NOT_CHORDAL = (
    ". A network without directions, such as STRING's, is no class of DAGs unless it is chordal: "
    "every cycle of four or more nodes must have an edge across it"
)


def meek_closure(graph: GraphLike) -> Graph:
    """Orient every edge that points the same way in all DAGs that fit the graph.

    >>> meek_closure(Graph(directed=[("a", "b")], undirected=[("b", "c")])).directed
    (('a', 'b'), ('b', 'c'))
    """
    from sim.graphs.trees import without_free_trees  # Reading a file need not load numba.

    graph = as_graph(graph)
    rest, kept, trees = without_free_trees(graph)
    closed = closed_orientation(rest)
    arcs, edges = (
        kept[np.array(pairs, np.int32).reshape(-1, 2)] for pairs in (closed.arcs(), closed.edges())
    )
    edges = np.concatenate([edges, *(nodes[ends] for nodes, ends in trees)])
    return indexed_graph(graph.nodes, arcs, edges)


def closed_orientation(graph: Graph) -> Orientation:
    """The closure of a graph that some DAG fits."""
    names = graph.nodes
    arcs = arcs_of(graph).tolist()
    state = Orientation(len(names), arcs, edges_of(graph).tolist())
    topological_order(names, state.parents, state.children)
    oriented = state.close(arcs)
    for u, v in oriented:
        for other in state.parents[v]:
            if other != u and not state.adjacent(u, other):
                raise InputError(
                    f"no DAG fits the graph: its arcs force {names[u]} -> {names[v]}, which makes "
                    f"a new collider with {names[other]} -> {names[v]}"
                )
    if oriented:
        fault = "no DAG fits the graph: its arcs force the cycle"
        topological_order(names, state.parents, state.children, fault)
    for part in connected_parts(state.neighbours):
        ends = sum(len(state.neighbours[node]) + 2 * len(state.parents[node]) for node in part)
        may_have_one = len(part) > 3 and ends >= 2 * len(part)  # A tree has no cycle.
        if cycle := chordless_cycle(_skeleton(state, part)) if may_have_one else None:
            ring = listed((names[part[node]] for node in [*cycle, cycle[0]]), " - ")
            reason = "" if arcs else _NOT_CHORDAL
            raise InputError(f"no DAG fits the graph: it has the chordless cycle {ring}{reason}")
    return state


def _skeleton(state: Orientation, part: Sequence[int]) -> list[set[int]]:
    """Who is adjacent to whom within `part`, by position in it."""
    local = {node: position for position, node in enumerate(part)}
    return [
        {
            local[other]
            for others in (state.neighbours[node], state.parents[node], state.children[node])
            for other in others
            if other in local
        }
        for node in part
    ]


def dag_order(dag: Graph) -> list[int]:
    """The positions of a DAG's nodes, parents first."""
    state = Orientation(len(dag.nodes), arcs_of(dag).tolist(), ())
    return topological_order(dag.nodes, state.parents, state.children)


def topological_order(
    names: Sequence[Node],
    parents: Sequence[Collection[int]],
    children: Sequence[Collection[int]],
    fault: str = "the graph has a cycle:",
) -> list[int]:
    """The nodes with parents first. A directed cycle is refused."""
    waiting = [len(own) for own in parents]
    order = [node for node, count in enumerate(waiting) if not count]
    for node in order:
        for child in children[node]:
            waiting[child] -= 1
            if not waiting[child]:
                order.append(child)
    if len(order) == len(names):
        return order
    walk: dict[int, int] = {}
    node = next(node for node, count in enumerate(waiting) if count)
    while node not in walk:
        walk[node] = len(walk)
        node = min(parent for parent in parents[node] if waiting[parent])
    cycle = [node, *reversed(list(walk)[walk[node] :])]
    raise InputError(f"{fault} {listed((names[node] for node in cycle), ' -> ')}")
