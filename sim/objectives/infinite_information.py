"""The objective `mi_inf`: the bits that a batch gains with unlimited samples, F(batch) - F(none).

Two DAGs of a class look alike exactly when they agree on every edge that the batch cuts, so a
batch partitions each part of the DAG set, and the gain is the entropy of that partition.
"""

from collections.abc import Sequence
from math import log2

import numpy as np

from sim.compiled import Flags, Floats, Ints, kernel
from sim.objectives.base import (
    Batch,
    Intervention,
    Objective,
    additions_by_gains,
    largest_sum,
    packed,
)
from sim.objectives.dag_set import DagSet
from sim.objectives.edge_orientation import TREE_NODE_COST, EdgeOrientation
from sim.objectives.trees.rooted import Trees


class InfiniteInformation(Objective):
    """A sample of n DAGs can show at most log2(n) bits, however large its class is.

    With `credit_unseen`, the class's other bits count in proportion to the edges oriented, so that
    a search still has a slope once it has told all sampled DAGs apart.
    """

    name = "mi_inf"

    def __init__(self, dag_set: DagSet, soft: bool = False, credit_unseen: bool = False) -> None:
        self.p, self.edges = dag_set.p, dag_set.edges
        passed, dag_set = dag_set.passed, dag_set.without_passed()
        parts, self._other_nodes = dag_set.parts, np.unique(dag_set.edges)
        self._trees: Trees | None = None
        self._first_dag = np.cumsum([0, *(len(part.weights) for part in parts)])
        self._weights = np.concatenate([[], *(part.weights for part in parts)])
        self._index = _signatures(dag_set, soft)
        self.step_cost = 10 * len(self._index[-1])
        self._batch: Batch = ()
        self._labels = np.zeros(len(self._weights), np.int64)
        self._terms = np.array([_plogp(part.weights.sum()) for part in parts], dtype=np.float64)
        self._empty_terms = self._terms.copy()
        self._unseen = 0.0
        self.ceiling = self.value(tuple((node,) for node in self._other_nodes.tolist()))
        if credit_unseen and dag_set.draws:
            in_class = sum(log2(part.component.size) for part in parts)
            self._unseen, self.ceiling = in_class - self.ceiling, in_class
            self._edges = EdgeOrientation(dag_set, soft)
        self.lazy_block = None if self._unseen else 8
        if passed:
            self._trees = Trees(self.p, passed, soft, bits=True)
            self._tree_bits = self._trees.left(())
            self.ceiling += self._tree_bits
            self.step_cost += 5 * TREE_NODE_COST * len(self._trees.node)

    def value(self, batch: Batch) -> float:
        self._refine(batch)
        seen = float((self._empty_terms - self._terms).sum())
        if self._trees:
            seen += self._tree_bits - self._trees.left(batch)
        return seen + self._unseen * self._edges.value(batch) if self._unseen else seen

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        gains = self._other_gains(batch, candidates)
        return gains + self._trees.gains(batch, candidates) if self._trees else gains

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        nodes = self._other_nodes
        gain, grown = additions_by_gains(self._other_gains, self.p, nodes, batch, intervention)
        more, more_grown = self._trees.additions(batch, intervention) if self._trees else (0, 0)
        return gain + more, grown + more_grown

    def _other_gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        """The gains outside the trees that are valued by passes."""
        self._refine(batch)
        gains = self._split(candidates, keep=False)
        return (
            gains + self._unseen * self._edges.gains(batch, candidates) if self._unseen else gains
        )

    def _new_bound(self, targets: int, allowed: Flags) -> float:
        """Single nodes tell at least what they tell together, and their gains only shrink."""
        chosen = self.nodes[allowed[self.nodes]]
        nodes = [(node,) for node in chosen.tolist()]
        if self._unseen:
            return self.ceiling  # What a sample shows is no bound on the bits of its class.
        best = self.value(tuple(nodes))
        batch: Batch = ()
        for _ in range(targets if targets < len(nodes) else 0):
            gains = self.additions(batch, ())[1][chosen]
            best = min(best, self.value(batch) + largest_sum(gains, targets))
            batch = (*batch, nodes[int(gains.argmax())])
        return best

    def _refine(self, batch: Batch) -> None:
        if batch[: len(self._batch)] != self._batch:
            self._labels[:], self._terms[:], self._batch = 0, self._empty_terms, ()
        if len(batch) > len(self._batch):
            self._split(batch[len(self._batch) :], keep=True)
            self._batch = batch

    def _split(self, interventions: Sequence[Intervention], keep: bool) -> Floats:
        state = self._first_dag, self._weights, self._labels, self._terms
        return _split(*self._index, *state, *packed(interventions), keep)


def _plogp(weight: float) -> float:
    return weight * log2(weight) if weight > 0 else 0.0


def _signatures(dag_set: DagSet, soft: bool) -> tuple[Ints, Ints, Ints, Ints]:
    """Per node and DAG, a hash of how the node's edges point; and an index to them by node.

    An edge enters its two ends with opposite signs, so it cancels in the sum over a hard
    intervention that holds both. For soft ones, the ends get unrelated numbers.
    """
    rng = np.random.default_rng(0)
    empty: Ints = np.empty(0, np.int64)
    tables, nodes, part_numbers, lengths = [empty], [empty], [empty], [empty]
    for number, part in enumerate(dag_set.parts):
        component = part.component
        keys = rng.integers(2**63, size=component.edges.shape)
        if not soft:
            keys[:, 1] = -keys[:, 0]
        tables.append(_node_hashes(component.edges, part.ranks(), keys).ravel())
        nodes.append(component.nodes)
        part_numbers.append(np.full(len(component.nodes), number))
        lengths.append(np.full(len(component.nodes), len(part.weights)))
    node, length = np.concatenate(nodes), np.concatenate(lengths)
    by_node = np.argsort(node, kind="stable")
    first_entry = np.searchsorted(node[by_node], np.arange(dag_set.p + 1))
    offsets = np.cumsum(length) - length
    return (
        first_entry,
        np.concatenate(part_numbers)[by_node],
        offsets[by_node],
        np.concatenate(tables),
    )


@kernel
def _node_hashes(edges: Ints, ranks: Ints, keys: Ints) -> Ints:
    """hashes[node, dag]: the sum of keys[edge, end] over the node's edges that point forward."""
    hashes = np.zeros((ranks.shape[1], ranks.shape[0]), np.int64)
    for dag in range(len(ranks)):
        for edge in range(len(edges)):
            if ranks[dag, edges[edge, 0]] < ranks[dag, edges[edge, 1]]:
                hashes[edges[edge, 0], dag] += keys[edge, 0]
                hashes[edges[edge, 1], dag] += keys[edge, 1]
    return hashes


@kernel
def _split(
    first_entry: Ints,
    entry_part: Ints,
    entry_offset: Ints,
    hashes: Ints,
    first_dag: Ints,
    weights: Floats,
    labels: Ints,
    terms: Floats,
    starts: Ints,
    targets: Ints,
    keep: bool,
) -> Floats:
    """The bits that each intervention adds to the partition; with `keep`, each is applied in turn.

    DAGs with equal `labels` share a cell, and `terms` has each part's sum of w log w over cells.
    A node has an entry for each part that holds it, with the offset of its row in `hashes`.
    """
    gains = np.zeros(len(starts) - 1)
    largest = 1
    for part in range(len(terms)):
        largest = max(largest, first_dag[part + 1] - first_dag[part])
    table = np.zeros(4 * largest, np.int64)
    cell_key, cell_weight = np.empty(largest, np.int64), np.empty(largest)
    keys = np.empty(len(weights), np.int64)
    touched, touched_by = np.empty(len(terms), np.int64), np.full(len(terms), -1)
    for number in range(len(gains)):
        count = 0
        for i in range(starts[number], starts[number + 1]):
            for entry in range(first_entry[targets[i]], first_entry[targets[i] + 1]):
                part = entry_part[entry]
                low, high = first_dag[part], first_dag[part + 1]
                if touched_by[part] != number:
                    touched_by[part], touched[count] = number, part
                    count += 1
                    for dag in range(low, high):
                        keys[dag] = labels[dag]
                for dag in range(low, high):
                    keys[dag] += hashes[entry_offset[entry] + dag - low]
        for part in touched[:count]:
            buckets, cells = 2, 0
            while buckets < 2 * (first_dag[part + 1] - first_dag[part]):
                buckets *= 2
            for bucket in range(buckets):
                table[bucket] = -1
            for dag in range(first_dag[part], first_dag[part + 1]):
                key = (keys[dag] ^ ((keys[dag] >> 32) & 0xFFFFFFFF)) * 0x2545F4914F6CDD1D
                bucket = (key >> 32) & (buckets - 1)
                while table[bucket] >= 0 and cell_key[table[bucket]] != key:
                    bucket = (bucket + 1) & (buckets - 1)
                if table[bucket] < 0:
                    table[bucket], cell_key[cells], cell_weight[cells] = cells, key, 0.0
                    cells += 1
                cell_weight[table[bucket]] += weights[dag]
                if keep:
                    labels[dag] = key
            term = 0.0
            for weight in cell_weight[:cells]:
                if weight > 0:
                    term += weight * np.log2(weight)
            gains[number] += terms[part] - term
            if keep:
                terms[part] = term
    return gains
