"""`eo` and `mi_inf` on components that are trees, exactly and without listing a DAG.

Each node is the root of one DAG. A batch cuts some edges, and what it leaves undirected is the
connected part that holds the root. So a part of c nodes and weight w, in a tree of n nodes, leaves
c·w/n of the weight in expectation, and (c/n)·log₂ c bits.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.graphs.essential import target_sides
from sim.graphs.trees import preorder
from sim.objectives.base import Batch, Intervention, packed
from sim.objectives.dag_set import EdgeWeights, Part
from sim.objectives.trees import passes
from sim.objectives.witnesses.passes import add_gradient


class _Parts(NamedTuple):
    batch: Batch
    cut: Flags
    top: Ints
    size: Floats
    heft: Floats


class Trees:
    """Some trees of a graph with p nodes. Answers count `unit` for an edge of weight 1, or `bits`.

    The arrays are by place in a preorder, as in `passes`; tree i starts at `starts[i]`.
    """

    def __init__(
        self,
        p: int,
        parts: Sequence[Part],
        soft: bool,
        edge_weights: EdgeWeights | None = None,
        unit: float = 1.0,
        bits: bool = False,
    ) -> None:
        self.p, self.soft, self.bits = p, soft, bits
        sizes = np.array([part.component.size for part in parts])
        self.starts = np.cumsum(np.append(0, sizes))
        edges = np.concatenate([part.component.edges for part in parts])
        edges += np.repeat(self.starts[:-1], sizes - 1).astype(np.int32)[:, None]
        order, self.parent, via = preorder(int(self.starts[-1]), edges)
        self.node = np.concatenate([part.component.nodes for part in parts])[order]
        weights = np.concatenate([part.edge_weights(edge_weights) for part in parts])
        self.weight = np.where(via < 0, 0.0, weights[via])
        self.scale = np.repeat(unit / sizes, sizes)
        self.place = np.full(p, -1, np.int32)
        self.place[self.node] = np.arange(len(self.node))
        self._last: _Parts | None = None

    def left(self, batch: Batch) -> float:
        """What the batch leaves to learn."""
        _, cut, _, size, heft = self._parts(batch)
        per_root = np.log2(size[cut]) if self.bits else heft[cut]
        return float((self.scale[cut] * size[cut] * per_root).sum())

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        starts, nodes = packed(candidates)
        owner, places = np.repeat(np.arange(len(candidates)), np.diff(starts)), self.place[nodes]
        owner, places = owner[places >= 0], places[places >= 0]
        return passes.candidate_gains(
            self._span,
            self.weight,
            self.scale,
            *self._parts(batch)[2:],
            owner.searchsorted(np.arange(len(starts))),
            places[np.lexsort((-places, owner))],
            self.soft,
            self.bits,
        )

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        """What the intervention would gain; and the same with each node put into it."""
        gain = float(self.gains(batch, [intervention])[0]) if intervention else 0.0
        inside = np.zeros(len(self.node), np.bool_)
        inside[self._places(intervention)] = True
        more = passes.addition_gains(
            self.parent,
            self.weight,
            self.scale,
            self._parts(batch).cut,
            inside,
            self.soft,
            self.bits,
        )
        return gain, gain + self._by_node(more)

    def gradient(self, batch: Batch, x: Floats) -> Floats:
        """Of the expected gain in `eo`, when node v is a target with probability x[v]."""
        return self._gradient(self._parts(batch).cut, 1.0, x)

    def expected_unsplit(self, batch: Batch, success: Floats) -> int:
        """The weight left, when each use of node v works with probability success[v]."""
        missed = self._missed(batch, success)
        by_start = passes.path_products(self.parent, self.weight, self.parent < 0, missed)[0]
        return round(float((by_start * self.scale).sum())) + int(self._held(batch, success)[3][-1])

    def expected_gradient(self, batch: Batch, success: Floats, x: Floats) -> Floats:
        """Like `gradient`, after a batch whose targets may have failed."""
        node, depth, span, left = self._held(batch, success)
        held = np.zeros(self.p, np.int64)
        add_gradient(node, depth, span, left, x, self.soft, np.empty(len(node)), held)
        return self._gradient(self.parent < 0, self._missed(batch, success), x) + held

    def _gradient(self, cut: Flags, missed: Floats | float, x: Floats) -> Floats:
        arrays, own = (self.parent, self.weight, cut), x[self.node]
        slope = passes.path_products(*arrays, missed * (1 - own))[1]
        if not self.soft:
            slope -= passes.path_products(*arrays, missed * own)[1]
        return self._by_node(slope * (missed * self.scale))

    def _missed(self, batch: Batch, success: Floats) -> Floats:
        """By place, the chance that no use of the node works."""
        missed = np.ones(len(self.node))
        for node, uses in Counter(node for targets in batch for node in targets).items():
            if self.place[node] >= 0:
                missed[self.place[node]] = (1 - success[node]) ** uses
        return missed

    def _held(self, batch: Batch, success: Floats) -> tuple[Ints, Ints, Ints, Ints]:
        """A path also stays unsplit when an intervention works on all of it. The few paths that
        one holds make a witness forest, with that further chance: its node, depth, span and left.
        """
        holders: dict[int, set[int]] = defaultdict(set)
        for number, targets in enumerate(() if self.soft else batch):
            for v in self._places(targets).tolist():
                holders[v].add(number)
        links = defaultdict(list)
        for v, own in holders.items():
            if own & holders.get(u := int(self.parent[v]), set()):
                links[v].append((u, v))
                links[u].append((v, v))
        rows: list[tuple[int, int, int, int]] = []
        ones = np.ones(len(batch))
        pending = [(v, -1, -1, -1, ones, ones) for v in links]
        while pending:
            v, before, edge, above, every, none = pending.pop()
            x = np.zeros(len(batch))
            x[list(holders[v])] = success[self.node[v]]
            every, none = every * x, none * (1 - x)
            if every.any():
                chance = prod(every + none) - prod(none) if above >= 0 else 0.0
                weight = round(chance * self.weight[edge] * self.scale[v])
                rows.append((self.node[v], rows[above][1] + 1 if above >= 0 else 0, above, weight))
                here = len(rows) - 1
                pending += [(u, v, via, here, every, none) for u, via in links[v] if u != before]
        table = np.array(rows, np.int64).reshape(-1, 4)
        node, depth, parent = table[:, :3].T.astype(np.int32, order="C")
        return node, depth, passes.spans(parent), np.cumsum(np.append(0, table[:, 3]))

    def _parts(self, batch: Batch) -> _Parts:
        if self._last is None or self._last.batch != batch:
            of_targets = target_sides(batch, self.soft)
            side = np.zeros(len(self.node) + 1, np.int32)  # Nodes outside the trees share the last.
            side[self.place[list(of_targets)]] = list(of_targets.values())
            cut = (side[:-1] != side[self.parent]) | (self.parent < 0)
            self._last = _Parts(batch, cut, *passes.parts(self.parent, self.weight, cut))
        return self._last

    def _places(self, nodes: Sequence[int]) -> Ints:
        places = self.place[list(nodes)]
        return places[places >= 0]

    def _by_node(self, by_place: Floats) -> Floats:
        by_node = np.zeros(self.p)
        by_node[self.node] = by_place
        return by_node

    @cached_property
    def _span(self) -> Ints:
        return passes.spans(self.parent)
