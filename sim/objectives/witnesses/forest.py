"""Compile the Meek closures of a DAG set into witness sets.

The witness set of an arc holds the nodes whose perturbation alone orients it. These form a path
(Choo and Shiragur, 2023). An intervention orients the arc exactly when it *splits* that set: it
holds some of its nodes but not all. docs/proofs.md says why.

The sets are stored as paths from the roots of a forest, so that long sets share their beginnings.
A *slot* of the forest names a node, and weighs as much as the sets that end in it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.compiled import Floats, Ints, kernel
from sim.graphs.dag_class import Component


class Forest(NamedTuple):
    """Slots in preorder: those below slot s are s+1 to s+span[s]-1."""

    node: Ints
    depth: Ints
    span: Ints
    weight: Ints
    # Slots in each stretch: one stretch per DAG if DAGs were kept apart, otherwise one in all.
    stretch: Ints

    @classmethod
    def joined(cls, forests: Sequence["Forest"]) -> "Forest":
        empty = [np.empty(0, np.int32)] * 3 + [np.empty(0, np.int64)] * 2
        return cls(*map(np.concatenate, zip(empty, *forests, strict=True)))


def compile_witnesses(
    component: Component, ranks: Ints, dag_weights: Floats, edge_weights: Floats, apart: bool
) -> Forest:
    """The forest of some DAGs of a component. A set weighs its DAG's weight times its edge's."""
    # Known arcs orient nothing more after a cut than before it, so they are edges of no weight.
    weights = np.append(edge_weights, np.zeros(len(component.known_arcs)))
    return Forest(*_paths(component.nodes, component.skeleton, ranks, dag_weights, weights, apart))


@kernel
def _paths(
    names: Ints, edges: Ints, ranks: Ints, dag_weights: Floats, edge_weights: Floats, apart: bool
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The fields of `Forest`, for ranks[dag, node] of a chain component whose nodes are `names`.

    Let w be the last parent of v. The set of u -> v is v added to the highest-reaching set among
    the arcs z -> w for which z is u, or z precedes u and is no parent of v. For u = w without
    such a z, it is {w, v}.
    """
    dags, nodes = ranks.shape
    start = np.zeros(nodes + 2, np.int64)
    for edge in range(len(edges)):
        start[edges[edge, 0] + 2] += 1
        start[edges[edge, 1] + 2] += 1
    for v in range(nodes):
        start[v + 2] += start[v + 1]
    incident = np.empty(2 * len(edges), np.int32)
    for edge in range(len(edges)):
        for side in range(2):
            incident[start[edges[edge, side] + 1]] = edge
            start[edges[edge, side] + 1] += 1

    room = dags * (len(edges) + nodes)
    slot_node, slot_parent = np.empty(room, np.int32), np.empty(room, np.int32)
    slot_depth, slot_weight = np.empty(room, np.int32), np.empty(room, np.int64)
    # A slot's children are found through a hash table, so that DAGs share equal paths.
    buckets = 1
    while not apart and buckets < 2 * room:
        buckets *= 2
    table = np.full(buckets, -1, np.int32)
    root = np.full(nodes, -1, np.int32)
    stretch = np.zeros(dags if apart else 1, np.int64)
    # The arcs into v, by their parents' rank, fill the places from start[v].
    arc_parent, arc_edge = np.empty(2 * len(edges), np.int32), np.empty(2 * len(edges), np.int32)
    arc_slot = np.empty(2 * len(edges), np.int32)
    order, parents = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    slots = 0

    for dag in range(dags):
        first_slot = slots if apart else 0
        for v in range(nodes):
            order[ranks[dag, v]] = v
            parents[v] = 0
        for rank in range(nodes):
            v = order[rank]
            if parents[v]:
                last = start[v] + parents[v] - 1
                w = arc_parent[last]
                theirs, their_end = start[w], start[w] + parents[w]
                dropped, above, slot = -1, -2, -1
                for arc in range(start[v], last + 1):
                    while theirs < their_end and arc_parent[theirs] != arc_parent[arc]:
                        if dropped < 0 or slot_depth[arc_slot[theirs]] > slot_depth[dropped]:
                            dropped = arc_slot[theirs]
                        theirs += 1
                    base = dropped
                    if theirs < their_end:
                        if base < 0 or slot_depth[arc_slot[theirs]] > slot_depth[base]:
                            base = arc_slot[theirs]
                        theirs += 1
                    if base < 0:
                        if root[w] < first_slot:
                            root[w] = slots
                            slot_node[slots], slot_parent[slots] = w, -1
                            slot_depth[slots], slot_weight[slots] = 0, 0
                            slots += 1
                        base = root[w]
                    if base != above:
                        above, slot, bucket = base, -1, 0
                        if not apart:
                            bucket = (base * 2654435761 + v * 40503) & (buckets - 1)
                            slot = table[bucket]
                            while slot >= 0 and (slot_parent[slot] != base or slot_node[slot] != v):
                                bucket = (bucket + 1) & (buckets - 1)
                                slot = table[bucket]
                        if slot < 0:
                            slot = table[bucket] = slots
                            slot_node[slot], slot_parent[slot] = v, base
                            slot_depth[slot], slot_weight[slot] = slot_depth[base] + 1, 0
                            slots += 1
                    arc_slot[arc] = slot
                    slot_weight[slot] += int(dag_weights[dag] * edge_weights[arc_edge[arc]] + 0.5)
            for i in range(start[v], start[v + 1]):
                other = edges[incident[i], 0] + edges[incident[i], 1] - v
                if ranks[dag, other] > ranks[dag, v]:
                    place = start[other] + parents[other]
                    arc_parent[place], arc_edge[place] = v, incident[i]
                    parents[other] += 1
        stretch[dag if apart else 0] = slots - first_slot

    below = np.ones(slots, np.int32)
    for slot in range(slots - 1, -1, -1):
        if slot_parent[slot] >= 0:
            below[slot_parent[slot]] += below[slot]
    node, depth = np.empty(slots, np.int32), np.empty(slots, np.int32)
    span, weight = np.empty(slots, np.int32), np.empty(slots, np.int64)
    free = np.zeros(slots + 1, np.int32)  # The next place under each slot; the last is for roots.
    for slot in range(slots):
        place = free[slot_parent[slot]]
        free[slot_parent[slot]] += below[slot]
        free[slot] = place + 1
        node[place], depth[place] = names[slot_node[slot]], slot_depth[slot]
        span[place], weight[place] = below[slot], slot_weight[slot]
    return node, depth, span, weight, stretch
