"""`eo` when each use of a target works only with some probability: the exact expectation.

An intervention fails to split a witness set if none of its targets there works, or if it holds the
whole set and all of them work. Interventions fail independently, so a set stays unsplit with the
product of those chances, and one pass over the forest still answers a step.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np

from sim.compiled import Flags, Floats, Ints, kernel
from sim.objectives.base import Batch, Intervention, Objective, packed
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.witnesses.shard import WitnessShard, total_weight

# Trees are listed while their squared sizes add up to no more. Many gains then take one pass.
MOST_TREE_SLOTS = 40_000


class ExpectedOrientation(Objective):
    """`certain` is `eo` if every target worked, and `success[node]` the chance that a use does.

    `by_draw` is as in `EdgeOrientation`.
    """

    name = "eo"
    ceiling = 1.0

    def __init__(self, certain: EdgeOrientation, success: Floats, by_draw: bool = False) -> None:
        self._certain, self._success, self._total = certain, success, certain.total
        self.p, self.edges = certain.p, certain.edges
        dag_set, weights, self._trees = certain.dag_set, certain.edge_weights, certain.trees
        whole = total_weight(dag_set, weights)
        if sum(len(part.weights) ** 2 for part in dag_set.passed) <= MOST_TREE_SLOTS:
            self._trees = None
        else:
            dag_set = dag_set.without_passed()
        apart = "draws" if by_draw else None
        self._sets = _ExpectedShard(dag_set, weights, certain.soft, apart, 0, 1, whole)
        self._sets.success = success
        self.step_cost = 5 * (certain.step_cost + len(self._sets.forest.node))
        self.step_cost += 1e6 if self._trees else 0

    def value(self, batch: Batch) -> float:
        return 1 - (int(self._sets.left(batch)[-1]) + self._left_of_trees(batch)) / self._total

    def estimate(self, batch: Batch) -> tuple[float, float]:
        """The value, and its standard error as an estimate for the whole class."""
        draws = self._certain.dag_set.draws
        by_draw = self._sets.unsplit_by_draw(batch)[:-1] / self._total if draws else np.zeros(2)
        return self.value(batch), float(np.std(by_draw, ddof=1) * np.sqrt(draws))

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        if self._trees and all(len(own) == 1 for own in candidates):
            return self.additions(batch, ())[1][[node for (node,) in candidates]]
        sets = self._sets
        gains = _expected_gains(
            *sets.forest[:3], sets.left(batch), *packed(candidates), self._success, sets.soft
        )
        if self._trees:
            before = self._left_of_trees(batch)
            gains += [before - self._left_of_trees((*batch, own)) for own in candidates]
        return gains / self._total

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        """The expected gain is linear in each node's chance of being a target that works."""
        x, chances = np.zeros(self.p), self._success.copy()
        x[list(intervention)], chances[list(intervention)] = chances[list(intervention)], 0
        slopes = self._slopes(batch, x)
        gain = float(self.gains(batch, [intervention])[0]) if intervention else 0.0
        return gain, gain + chances * slopes

    def bound(self, targets: int, allowed: Flags) -> float:
        """Every outcome is itself a batch of no more targets."""
        return self._certain.bound(targets, allowed & (self._success > 0))

    def relaxed(self, uses: Floats) -> tuple[float, Floats]:
        """The value if each node is perturbed alone so many times, and its slope in each number.

        The numbers need not be whole. The value is concave in them, and no batch does better.
        """
        rates = -np.log(np.maximum(1 - self._success, 1e-13))
        twin = copy(self)
        twin._success = -np.expm1(-rates * uses)
        twin._sets = self._sets.with_success(twin._success)
        singles = tuple((node,) for node in np.flatnonzero(uses).tolist())
        return twin.value(singles), rates * twin._slopes(singles, np.zeros(self.p))

    def forget(self) -> None:
        self._certain.forget()

    def _slopes(self, batch: Batch, x: Floats) -> Floats:
        slopes = self._sets.gradient(batch, x).astype(np.float64)
        if self._trees:
            slopes += self._trees.expected_gradient(batch, self._success, x)
        return slopes / self._total

    def _left_of_trees(self, batch: Batch) -> int:
        return self._trees.expected_unsplit(batch, self._success) if self._trees else 0


class _ExpectedShard(WitnessShard):
    """Its `left` is an expectation, and so are the answers that are computed from that."""

    success: Floats

    def with_success(self, success: Floats) -> "_ExpectedShard":
        twin = copy(self)
        twin.success, twin._batch, twin._left = success, None, np.zeros_like(self._left)
        return twin

    def left(self, batch: Batch) -> Ints:
        if batch != self._batch:
            node, depth, _, weight, _ = self.forest
            _expected_left(node, depth, weight, *packed(batch), self.success, self.soft, self._left)
            self._batch = batch
        return self._left


@kernel
def _expected_left(
    node: Ints,
    depth: Ints,
    weight: Ints,
    starts: Ints,
    targets: Ints,
    success: Floats,
    soft: bool,
    left: Ints,
) -> None:
    """Fill `left` with the running sum of the weight that is expected to stay unsplit.

    `held[j]` is how many nodes at the start of the current path intervention j holds.
    """
    p, count = len(success), len(starts) - 1
    uses, missed = np.zeros(p, np.int64), np.ones(p)
    for target in targets:
        uses[target] += 1
        missed[target] *= 1 - success[target]
    path, none_works = np.empty(p, np.int64), np.ones(p + 1)
    held, is_held = np.zeros(count, np.int64), np.zeros(p + 1, np.bool_)
    is_held[0] = not soft
    for slot in range(len(node)):
        v, level, holders = node[slot], depth[slot], 0
        path[level] = v
        chance = none_works[level + 1] = none_works[level] * missed[v]
        if is_held[level] and uses[v]:
            for j in range(count):
                if held[j] >= level:
                    held[j] = level
                    for i in range(starts[j], starts[j + 1]):
                        held[j] += targets[i] == v
                    holders += held[j] - level
        is_held[level + 1] = holders > 0
        if holders:
            chance, every, none = 1.0, 1.0, 1.0
            for u in path[: level + 1]:
                chance *= (1 - success[u]) ** (uses[u] - holders)
                every, none = every * success[u], none * (1 - success[u])
            chance *= (every + none) ** holders
        left[slot + 1] = left[slot] + (weight[slot] if chance == 1 else int(weight[slot] * chance))


@kernel
def _expected_gains(
    node: Ints,
    depth: Ints,
    span: Ints,
    left: Ints,
    starts: Ints,
    targets: Ints,
    success: Floats,
    soft: bool,
) -> Floats:
    """The weight that each candidate is expected to split.

    Each candidate keeps a stack of its nodes on the current path, from `starts[candidate]` on:
    where each one's subtree ends, and the chances that none and that all of them so far work.
    """
    count = len(starts) - 1
    # The places in `targets` of each node, as linked lists.
    first, following = np.full(len(success), -1), np.empty(len(targets), np.int64)
    owner = np.empty(len(targets), np.int64)
    for candidate in range(count):
        for i in range(starts[candidate], starts[candidate + 1]):
            following[i], first[targets[i]], owner[i] = first[targets[i]], i, candidate
    gains, height = np.zeros(count), np.zeros(count, np.int64)
    ends, none, every = (
        np.empty(len(targets), np.int64),
        np.empty(len(targets)),
        np.empty(len(targets)),
    )
    for slot in range(len(node)):
        i, works, end = first[node[slot]], success[node[slot]], slot + span[slot]
        while i >= 0:
            candidate, i = owner[i], following[i]
            bottom = starts[candidate]
            top = bottom + height[candidate]
            while top > bottom and ends[top - 1] <= slot:
                top -= 1
            none_above, all_above = (none[top - 1], every[top - 1]) if top > bottom else (1.0, 1.0)
            ends[top], none[top], every[top] = end, none_above * (1 - works), all_above * works
            height[candidate] = top - bottom + 1
            gains[candidate] += none_above * works * (left[end] - left[slot])
            if not soft and top - bottom == depth[slot]:
                gains[candidate] -= every[top] * (left[slot + 1] - left[slot])
    return gains
