"""A share of a DAG set's witness forest, and its integer answers to each step."""

from collections.abc import Iterator

import numpy as np

from sim.compiled import Floats, Ints
from sim.objectives.base import Batch, Intervention, packed
from sim.objectives.dag_set import DagSet, EdgeWeights, Part
from sim.objectives.witnesses import passes
from sim.objectives.witnesses.forest import Forest, compile_witnesses

# DAGs are compiled in pieces of about this many arcs, cut the same way for any number of shards.
PIECE_ARCS = 2**16
TOTAL_WEIGHT = 2.0**60


class WitnessShard:
    """Pieces `index`, `index + count`, ... of a DAG set.

    `apart` keeps each DAG in a stretch of its own: "draws" for the sampled ones, or "all".
    `weight` is the one that counts as `TOTAL_WEIGHT`.
    """

    def __init__(
        self,
        dag_set: DagSet,
        edge_weights: EdgeWeights | None,
        soft: bool,
        apart: str | None,
        index: int,
        count: int,
        weight: float,
    ) -> None:
        self.p, self.soft, self._draws = dag_set.p, soft, dag_set.draws
        forests, draw_numbers = [], [np.empty(0, np.int64)]
        pieces = _pieces(dag_set, edge_weights, weight)
        for number, (part, first, stop, scaled) in enumerate(pieces):
            if number % count == index:
                drawn = apart is not None and part.seed is not None
                ranks, weights = part.ranks(first, stop - first), part.weights[first:stop]
                separate = drawn or apart == "all"
                forests.append(compile_witnesses(part.component, ranks, weights, scaled, separate))
                listed = np.full(len(forests[-1].stretch), dag_set.draws)
                draw_numbers.append(np.arange(first, stop) if drawn else listed)
        self.forest = Forest.joined(forests)
        self._draw_numbers = np.concatenate(draw_numbers)
        self._scratch = np.empty(self.forest.span.max(initial=0))
        self._left = np.zeros(len(self.forest.node) + 1, np.int64)
        self._batch: Batch | None = None

    def left(self, batch: Batch) -> Ints:
        """The running sum of the weight that the batch does not split."""
        if batch != self._batch:
            node, depth, _, weight, _ = self.forest
            passes.unsplit(node, depth, weight, *packed(batch), self.soft, self.p, self._left)
            self._batch = batch
        return self._left

    def unsplit(self, batch: Batch) -> Ints:
        """All the weight that the batch does not split, as an array of one."""
        return self.left(batch)[-1:].copy()

    def unsplit_by_draw(self, batch: Batch) -> Ints:
        """The weight not split in each draw; last, in the listed parts."""
        ends = self.left(batch)[np.cumsum(self.forest.stretch)]
        sums = np.zeros(self._draws + 1, np.int64)
        np.add.at(sums, self._draw_numbers, np.diff(ends, prepend=0))
        return sums

    def gains(self, batch: Batch, starts: Ints, targets: Ints) -> Ints:
        left = self.left(batch)
        return passes.candidate_gains(*self.forest[:3], left, starts, targets, self.soft, self.p)

    def additions(self, batch: Batch, intervention: Intervention) -> Ints:
        inside = np.zeros(self.p, np.bool_)
        for node in intervention:
            inside[node] = True
        return passes.addition_gains(*self.forest[:3], self.left(batch), inside, self.soft)

    def gradient(self, batch: Batch, x: Floats) -> Ints:
        out = np.zeros(self.p, np.int64)
        passes.add_gradient(*self.forest[:3], self.left(batch), x, self.soft, self._scratch, out)
        return out

    def dual(self, x: Floats, softness: float) -> Ints:
        node, depth, _, weight, _ = self.forest
        return passes.dual_loads(node, depth, weight, x, softness)


def total_weight(dag_set: DagSet, edge_weights: EdgeWeights | None) -> float:
    """The expected weight of the undirected edges, or 1 if that is 0."""
    weights = (part.weights.sum() * part.edge_weights(edge_weights).sum() for part in dag_set.parts)
    return float(sum(weights)) or 1.0


def _pieces(
    dag_set: DagSet, edge_weights: EdgeWeights | None, total: float
) -> Iterator[tuple[Part, int, int, Floats]]:
    """Each piece's part, range of DAGs, and edge weights scaled to the total."""
    for part in dag_set.parts:
        scaled, dags = part.edge_weights(edge_weights) / total * TOTAL_WEIGHT, len(part.weights)
        step = max(1, PIECE_ARCS // len(scaled))
        for first in range(0, dags, step):
            yield part, first, min(first + step, dags), scaled
