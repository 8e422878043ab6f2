"""The worst DAG of each tree among the components.

A tree's DAG is a choice of root. A batch's cuts break the tree into *parts*, and every edge is
oriented but those in the root's part. So the worst DAG leaves the weight of the heaviest part.
"""

from collections.abc import Sequence

import numpy as np

from sim.compiled import Flags, Floats, Ints, kernel
from sim.graphs.dag_class import Component
from sim.graphs.essential import target_sides
from sim.objectives.base import Batch, Intervention


class WorstTrees:
    """Trees, each with the weights of its edges. Nodes are positions in the whole graph."""

    def __init__(self, p: int, trees: Sequence[tuple[Component, Floats]], soft: bool) -> None:
        self._p, self._soft = p, soft
        self._parent, self._weight = np.full(p, -1), np.zeros(p, np.int64)
        order: list[int] = []
        for component, weights in trees:
            order += self._rooted(component, weights)
        self._order = np.array(order, np.int64)

    def left(self, batch: Batch) -> int:
        """The weight that the worst DAGs leave undirected."""
        return int(self._pass(batch, ())[-1]) if len(self._order) else 0

    def changes(self, batch: Batch, intervention: Intervention) -> Ints:
        """How each node, put into the intervention, would change that."""
        return self._pass(batch, intervention)[:-1]

    def _pass(self, batch: Batch, intervention: Intervention) -> Ints:
        side, inside = np.zeros(self._p, np.int64), np.zeros(self._p, np.bool_)
        of_targets = target_sides(batch, self._soft)
        side[list(of_targets)] = list(of_targets.values())
        inside[list(intervention)] = True
        return _heaviest(self._order, self._parent, self._weight, side, inside, self._soft)

    def _rooted(self, component: Component, weights: Floats) -> list[int]:
        """Note each node's parent and the weight of that edge. Return the nodes, parents first."""
        around: dict[int, list[tuple[int, float]]] = {v: [] for v in component.nodes.tolist()}
        for (u, v), weight in zip(component.nodes[component.edges].tolist(), weights, strict=True):
            around[u].append((v, weight))
            around[v].append((u, weight))
        order = [int(component.nodes[0])]
        for node in order:
            for other, weight in around.pop(node):
                if other in around:
                    self._parent[other], self._weight[other] = node, weight
                    order.append(other)
        return order


@kernel
def _heaviest(
    order: Ints, parent: Ints, weight: Ints, side: Ints, inside: Flags, soft: bool
) -> Ints:
    """How each node joining `inside` changes its tree's heaviest part; last, the sum of those.

    `side` is that of the other interventions. A node that joins breaks its own part into pieces,
    and unless interventions are soft, it unites the parts beside it that only `inside` cut off.
    """
    p = len(side)
    is_uncut, top, root = np.zeros(p, np.bool_), np.arange(p), np.arange(p)
    for v in order:
        u = parent[v]
        if u >= 0:
            is_cut = (inside[u] or inside[v]) if soft else inside[u] != inside[v]
            is_uncut[v], root[v] = side[u] == side[v] and not is_cut, root[u]
            top[v] = top[u] if is_uncut[v] else v
    # The weight of a node's part below it; at `top`, that of the whole part.
    below, piece = np.zeros(p, np.int64), np.zeros(p, np.int64)
    heaviest, second, united = np.zeros(p, np.int64), np.zeros(p, np.int64), np.zeros(p, np.int64)
    for v in order[::-1]:
        if is_uncut[v]:
            below[parent[v]] += below[v] + weight[v]
            piece[parent[v]] = max(piece[parent[v]], below[v])
        else:
            second[root[v]] = max(second[root[v]], min(heaviest[root[v]], below[v]))
            heaviest[root[v]] = max(heaviest[root[v]], below[v])
    for v in order:
        u = parent[v]
        if is_uncut[v]:
            piece[v] = max(piece[v], below[top[v]] - below[v] - weight[v])
        elif u >= 0 and not soft and side[u] == side[v]:
            united[u] += below[v] + weight[v]
            united[v] += below[top[u]] + weight[v]
    changes = np.zeros(p + 1, np.int64)
    for v in order:
        most = heaviest[root[v]]
        if parent[v] < 0:
            changes[p] += most
        if not inside[v]:
            others = second[root[v]] if below[top[v]] == most else most
            changes[v] = max(others, piece[v], united[v]) - most
    return changes
