"""The objective `eo_worst`: the share of the undirected edges oriented in the worst DAG.

Components are oriented independently, so the worst DAG is the worst of each. A tree's has its root
in the heaviest part that the batch leaves uncut. A listed component's is found in the list. A
larger one is known to a search by a few of its DAGs, and `checked` looks for a worse one.
"""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sim.compiled import Flags, Floats, Ints, kernel_over
from sim.graphs.dag_class import Component
from sim.graphs.essential import sides
from sim.graphs.worst_dag import worst_dag
from sim.objectives.base import Batch, Intervention, Objective, packed
from sim.objectives.dag_set import MOST_DRAWS, Part
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.trees.worst import WorstTrees
from sim.objectives.witnesses import passes
from sim.objectives.witnesses.forest import Forest, compile_witnesses

# The DAGs that stand for a large component at first, and the effort of the search for its worst.
FIRST_DAGS, WORK = 50, 400_000
# Every DAG weighs this much, so the sum over all listed ones must fit in 63 bits.
TOTAL_WEIGHT = 2.0**46


class WorstCase(Objective):
    """It takes its DAGs and its bound from `mean`, which is `eo` on the same class.

    Edge weights are scaled to integers that add up to `total`, so that equal batches tie exactly.
    """

    name = "eo_worst"
    ceiling = 1.0

    def __init__(self, mean: EdgeOrientation) -> None:
        self.p, self.edges, self.soft, self._mean = mean.p, mean.edges, mean.soft, mean
        parts = mean.dag_set.parts
        given = [part.edge_weights(mean.edge_weights) for part in parts]
        whole = sum(own.sum() for own in given) or 1
        weights = [np.round(own / whole * TOTAL_WEIGHT) for own in given]
        self.total = max(sum(int(own.astype(np.int64).sum()) for own in weights), 1)
        pairs = [(part, own) for part, own in zip(parts, weights, strict=True) if own.any()]
        self._tree_parts = [(part.component, own) for part, own in pairs if part.component.is_tree]
        self._trees = WorstTrees(self.p, self._tree_parts, self.soft)
        self._others = [
            _Dags.of(part, own, self.soft) for part, own in pairs if not part.component.is_tree
        ]
        self._homes = {
            node: (number, place)
            for number, own in enumerate(self._others)
            for place, node in enumerate(own.component.nodes.tolist())
        }
        slots = sum(len(own.forest.node) for own in self._others)
        self.step_cost = 3 * slots + 20 * self.p + 5000 * len(self._others)

    @property
    def is_whole(self) -> bool:
        """Whether `value` sees every DAG of the class, so that `checked` can add nothing."""
        return all(own.is_whole for own in self._others)

    def value(self, batch: Batch) -> float:
        others = zip(self._others, self._split_up(batch), strict=True)
        return 1 - (self._trees.left(batch) + sum(own.left(at) for own, at in others)) / self.total

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        if len(candidates) > 2 and all(len(own) == 1 for own in candidates):
            return self.additions(batch, ())[1][[node for (node,) in candidates]]
        return np.array([self.value((*batch, own)) for own in candidates]) - self.value(batch)

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        changes = self._trees.changes(batch, intervention)
        owns = zip(
            self._others, self._split_up(batch), self._split_up((intervention,)), strict=True
        )
        for own, local_batch, local in owns:
            changes[own.component.nodes] = own.changes(local_batch, local[0] if local else ())
        gain = self.value((*batch, intervention)) - self.value(batch)
        return gain, gain - changes / self.total

    def bound(self, targets: int, allowed: Flags) -> float:
        """The worst DAG of the class does no better than the mean of any of its DAGs."""
        singles = tuple((node,) for node in self.nodes[allowed[self.nodes]].tolist())
        return min(self._mean.bound(targets, allowed), self.value(singles))

    def forget(self) -> None:
        self._mean.forget()

    def checked(self, batch: Batch) -> tuple["WorstCase", bool]:
        """Search the large components for the DAGs in which this batch does worst.

        Return a copy of the objective that also sees those, and whether the search was complete.
        """
        found = [
            own.checked(at) for own, at in zip(self._others, self._split_up(batch), strict=True)
        ]
        wider = copy(self)
        wider._others = [own for own, _ in found]
        return wider, all(is_worst for _, is_worst in found)

    def forests(self, most_slots: int) -> list[Forest] | None:
        """Each component's witness sets, with a stretch for each DAG; None if they are too many."""
        slots = sum(len(tree.nodes) ** 2 for tree, _ in self._tree_parts)
        if slots + sum(len(own.forest.node) for own in self._others) > most_slots:
            return None
        trees = [_forest(tree, tree.listed(), weights) for tree, weights in self._tree_parts]
        others = [
            own.forest._replace(node=own.component.nodes[own.forest.node]) for own in self._others
        ]
        return trees + others

    def _split_up(self, batch: Batch) -> list[Batch]:
        """The batch as each component that is no tree sees it, in its own node numbers."""
        seen: list[set[Intervention]] = [set() for _ in self._others]
        for targets in batch:
            by_component = defaultdict(list)
            for number, place in filter(None, map(self._homes.get, targets)):
                by_component[number].append(place)
            for number, places in by_component.items():
                seen[number].add(tuple(places))
        return [tuple(sorted(own)) for own in seen]


def _forest(component: Component, ranks: Ints, weights: Floats) -> Forest:
    return compile_witnesses(component, ranks, np.ones(len(ranks)), weights, True)


class _Dags:
    """Some or all DAGs of one component. Batches name nodes by their place in it."""

    def __init__(
        self, component: Component, weights: Floats, soft: bool, forest: Forest, is_whole: bool
    ) -> None:
        self.component, self.forest, self.is_whole = component, forest, is_whole
        self._weights, self._soft = weights, soft
        self._ends = np.cumsum([0, *forest.stretch])
        self.left, self.changes = lru_cache(2**12)(self._left), lru_cache(64)(self._changes)
        self.checked = lru_cache(8)(self._checked)

    @classmethod
    def of(cls, part: Part, weights: Floats, soft: bool) -> "_Dags":
        component, is_whole = part.component, part.seed is None
        # With background knowledge there is no search for worse DAGs, so more draws are kept.
        draws = MOST_DRAWS if component.known_arcs else FIRST_DAGS
        count = None if is_whole else min(draws, len(part.weights))
        forest = _forest(_renumbered(component), part.ranks(0, count), weights)
        return cls(component, weights, soft, forest, is_whole)

    def _unsplit(self, batch: Batch) -> Ints:
        node, depth, _, weight, _ = self.forest
        left, size = np.zeros(len(node) + 1, np.int64), len(self.component.nodes)
        passes.unsplit(node, depth, weight, *packed(batch), self._soft, size, left)
        return left

    def _left(self, batch: Batch) -> int:
        return int(np.diff(self._unsplit(batch)[self._ends]).max())

    def _changes(self, batch: Batch, intervention: Intervention) -> Ints:
        """How each node, put into the intervention, would change the weight left."""
        inside = np.zeros(len(self.component.nodes), np.bool_)
        inside[list(intervention)] = True
        most = _most_left(*self.forest[:3], self._unsplit(batch), self._ends, inside, self._soft)
        return most[:-1] - most[-1]

    def _checked(self, batch: Batch) -> tuple["_Dags", bool]:
        component, left = self.component, self.left(batch)
        side = np.array(sides(len(component.nodes), batch, self._soft))
        is_uncut = side[component.edges[:, 0]] == side[component.edges[:, 1]]
        if self.is_whole or left == self._weights[is_uncut].astype(np.int64).sum():
            return self, True
        if component.known_arcs:
            return self, False
        ranks, is_worst = worst_dag(component.edges, self._weights, side.tolist(), WORK)
        forest = Forest.joined(
            [self.forest, _forest(_renumbered(component), ranks[None], self._weights)]
        )
        wider = _Dags(component, self._weights, self._soft, forest, False)
        return wider if wider.left(batch) > left else self, is_worst


def _renumbered(component: Component) -> Component:
    return replace(component, nodes=np.arange(len(component.nodes), dtype=np.int32))


@kernel_over(passes.addition_gains)
def _most_left(
    node: Ints, depth: Ints, span: Ints, left: Ints, ends: Ints, inside: Flags, soft: bool
) -> Ints:
    """The most weight that a DAG leaves with each node put into `inside`; last, with none."""
    most = np.zeros(len(inside) + 1, np.int64)
    for dag in range(len(ends) - 1):
        first, stop = ends[dag], ends[dag + 1]
        own = left[first : stop + 1]
        gains = passes.addition_gains(
            node[first:stop], depth[first:stop], span[first:stop], own, inside, soft
        )
        after = own[-1] - own[0] - gains[-1]
        most[-1] = max(most[-1], after)
        for v in range(len(inside)):
            most[v] = max(most[v], after - gains[v])
    return most
