"""The objective `eo`: the expected share of the undirected edges that a batch orients.

It is the paper's F_EO, with edge weights w(e) and DAG weights a(G), over the total weight.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.objectives.base import (
    Batch,
    Intervention,
    Objective,
    Spread,
    in_this_process,
    largest_sum,
    packed,
)
from sim.objectives.dag_set import LIST_LIMIT, DagSet, EdgeWeights, Part
from sim.objectives.trees.rooted import Trees
from sim.objectives.trees.targets import TreeTargets
from sim.objectives.witnesses.forest import Forest
from sim.objectives.witnesses.shard import PIECE_ARCS, TOTAL_WEIGHT, WitnessShard, total_weight

# Below this many arcs a step is shorter than a round trip to another process.
SPLIT_ARCS = 2 * PIECE_ARCS
BOUND_STEPS = 40
TREE_NODE_COST = 15  # What a step costs for each node of a tree, in visits of an arc.


class EdgeOrientation(Objective):
    """The sum of two parts: witness sets for listed and sampled DAGs, and passes over large trees.

    `spread` may deal the witness sets out to other processes. The `trees` stay in this one, as a
    pass over them is as quick as sending its answer. Both count in integers that add up to `total`.

    With `by_draw`, each sampled DAG keeps witness sets of its own. That is slower, but `estimate`
    needs it for the standard error.
    """

    name = "eo"
    ceiling = 1.0

    def __init__(
        self,
        dag_set: DagSet,
        soft: bool = False,
        edge_weights: EdgeWeights | None = None,
        spread: Spread = in_this_process,
        by_draw: bool = False,
    ) -> None:
        self.dag_set, self.soft, self.edge_weights = dag_set, soft, edge_weights
        self.p, self.edges, self.step_cost = dag_set.p, dag_set.edges, dag_set.size
        self._weight = total_weight(dag_set, edge_weights)
        self._build = partial(
            WitnessShard, dag_set.without_passed(), edge_weights, soft, weight=self._weight
        )
        spread = spread if dag_set.size >= SPLIT_ARCS else in_this_process
        build = partial(self._build, "draws" if by_draw else None)
        own = build(0, 1) if spread is in_this_process and not by_draw else None  # For `forest`.
        self._own, self._ask = own, spread((lambda *_: own) if own else build)
        self.trees = self._trees(dag_set.passed)
        if self.trees:
            self.step_cost += TREE_NODE_COST * len(self.trees.node)
        self.total = max(self._left(()), 1)
        self._tree_targets: dict[tuple[Trees, bytes], TreeTargets] = {}

    def value(self, batch: Batch) -> float:
        return 1 - self._left(batch) / self.total

    def estimate(self, batch: Batch) -> tuple[float, float]:
        """The value, and its standard error as an estimate for the whole class."""
        draws = self.dag_set.draws
        if not draws:
            return self.value(batch), 0.0
        left = self._ask("unsplit_by_draw", batch)
        error = np.std(left[:-1] / self.total, ddof=1) * np.sqrt(draws)
        return 1 - (int(left.sum()) + self._left_of_trees(batch)) / self.total, float(error)

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        if self.trees and not self.dag_set.size:
            return self.trees.gains(batch, candidates) / self.total
        gains = self._ask("gains", batch, *packed(candidates))
        return (gains + self.trees.gains(batch, candidates) if self.trees else gains) / self.total

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        gain, grown = self.trees.additions(batch, intervention) if self.trees else (0, 0)
        if self.dag_set.size or not self.trees:
            sums = self._ask("additions", batch, intervention)
            gain, grown = gain + int(sums[-1]), grown + (sums[:-1] + sums[-1])
        return gain / self.total, np.divide(grown, self.total)

    def gradient(self, batch: Batch, x: Floats) -> Floats:
        """The exact gradient of the expected gain when node v is a target with probability x[v]."""
        slopes = self._ask("gradient", batch, x)
        return (slopes + self.trees.gradient(batch, x) if self.trees else slopes) / self.total

    def _new_bound(self, targets: int, allowed: Flags) -> float:
        """On a forest, from its dynamic program; elsewhere, from the dual of covering the sets."""
        best = 1.0
        if self.is_forest and self.all_trees:
            best -= self.tree_targets(self.all_trees, allowed).best(targets)[1]
        else:
            passed = self.tree_targets(self.trees, allowed) if self.trees else None
            best = self._covering(partial(self._ask, "dual"), targets, allowed, passed)
        # Unequal weights loosen the dynamic program.
        if self.edge_weights and (self.is_forest or self.trees) and self.is_listable:
            best = min(best, self._covering(self.whole().dual, targets, allowed, None))
        return best

    def forget(self) -> None:
        super().forget()
        self._tree_targets.clear()

    @cached_property
    def is_forest(self) -> bool:
        """Whether all parts are trees, and none is sampled."""
        return all(map(_is_whole_tree, self.dag_set.parts))

    @cached_property
    def all_trees(self) -> Trees | None:
        """The trees that are not sampled, small ones included."""
        parts = list(filter(_is_whole_tree, self.dag_set.parts))
        return self.trees if len(parts) == len(self.dag_set.passed) else self._trees(parts)

    def tree_targets(self, trees: Trees, allowed: Flags) -> TreeTargets:
        """The dynamic program for `trees` or `all_trees`."""
        key = trees, allowed.tobytes()
        if key not in self._tree_targets:
            self._tree_targets[key] = TreeTargets(trees, self.total, allowed)
        return self._tree_targets[key]

    @property
    def is_listable(self) -> bool:
        """Whether the trees are small enough to list their DAGs, as `whole` does."""
        return sum(len(part.weights) ** 2 for part in self.dag_set.passed) <= LIST_LIMIT**2

    def whole(self) -> WitnessShard:
        """All witness sets, in this process."""
        return WitnessShard(self.dag_set, self.edge_weights, self.soft, None, 0, 1, self._weight)

    def forest(self) -> Forest:
        """All witness sets, to be read only. They are compiled anew only if they are not here."""
        return (self._own if self._own and not self.trees else self.whole()).forest

    @cached_property
    def by_dag(self) -> WitnessShard:
        """The witness sets outside `trees`, in this process, with a stretch for each DAG."""
        return self._build("all", 0, 1)

    def _trees(self, parts: Sequence[Part]) -> Trees | None:
        unit = TOTAL_WEIGHT / self._weight
        return Trees(self.p, parts, self.soft, self.edge_weights, unit) if parts else None

    def _left(self, batch: Batch) -> int:
        in_sets = int(self._ask("unsplit", batch)[0]) if self.dag_set.size else 0
        return in_sets + self._left_of_trees(batch)

    def _left_of_trees(self, batch: Batch) -> int:
        return round(self.trees.left(batch)) if self.trees else 0

    def _covering(
        self,
        dual: Callable[[Floats, float], Ints],
        targets: int,
        allowed: Flags,
        trees: TreeTargets | None,
    ) -> float:
        """A batch splits only sets that it touches, so bound coverage by its linear dual.

        Frank-Wolfe steps on the relaxation supply the prices. Their average is as valid. The
        `trees` compete for the targets as further nodes: the k-th has what a k-th target can add.
        """
        p, sure, further = self.p, 0.0, np.empty(0)
        if trees:
            most = min(targets, len(trees.trees.node))
            for count in np.unique(np.geomspace(1, most, 12).round().astype(int)).tolist():
                trees.refine(count)
            losses = trees.least_losses(np.arange(most + 1))
            sure, further = self._left_of_trees(()) / self.total - losses[0], -np.diff(losses)
        best = (
            self.value(()) + dual(np.where(allowed, 2.0, 0.0), 1.0)[-1] / self.total + further.sum()
        )
        x, mean = np.zeros(p + len(further)), np.zeros(p + len(further) + 1)
        for step in range(BOUND_STEPS if targets < allowed[self.nodes].sum() else 0):
            loads = dual(x[:p], 2 / np.sqrt(step + 1)) / self.total
            loads = np.concatenate([loads[:-1] * allowed, further, loads[-1:]])
            pace = 2 / (step + 2)
            mean += pace * (loads - mean)
            best = min(best, *(own[-1] + largest_sum(own[:-1], targets) for own in (loads, mean)))
            x *= 1 - pace
            x[np.argsort(-loads[:-1], kind="stable")[:targets]] += pace
        return float(min(best + sure, 1.0))


def _is_whole_tree(part: Part) -> bool:
    return part.component.is_tree and part.seed is None
