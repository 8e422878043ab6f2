"""List the DAGs of a part that holds arcs between nodes which undirected edges also connect.

No essential graph has such a part; background knowledge makes them. Clique-Picking does not count
them, so they are listed by branching on an edge and closing.
"""

from collections.abc import Sequence

import numpy as np

from sim.compiled import Ints
from sim.errors import InputError, listed
from sim.graphs.graph import Node
from sim.graphs.meek import Arc, Orientation
from sim.graphs.validation import topological_order

MOST_DAGS = 25_000
MOST_ARCS = 1_000_000


def list_extensions(names: Sequence[Node], arcs: Sequence[Arc], edges: Sequence[Arc]) -> Ints:
    """The ranks of every DAG that fits a closed part."""
    most = min(MOST_DAGS, MOST_ARCS // (len(arcs) + len(edges)))
    state = Orientation(len(names), arcs, edges)
    orders: list[list[int]] = []
    trail: list[tuple[int, bool, list[Arc]]] = []  # Edge, whether it was turned, what followed.
    position = 0
    while len(orders) <= most:
        while position < len(edges):
            u, v = edges[position]
            if v in state.neighbours[u]:
                trail.append((position, False, state.close([(u, v)])))
            position += 1
        orders.append(topological_order(names, state.parents, state.children))
        turned = True
        while trail and turned:
            position, turned, oriented = trail.pop()
            state.reopen(oriented)
        if turned and len(orders) <= most:
            return np.argsort(orders, axis=1).astype(np.int32)
        trail.append((position, True, state.close([edges[position][::-1]])))
    known = listed((f"{names[u]} -> {names[v]}" for u, v in arcs), most=4)
    raise InputError(
        f"the background knowledge {known} leaves no chain graph, and the {len(names)} nodes "
        f"around it have over {most:,} DAGs, too many to list; make those edges undirected"
    )
