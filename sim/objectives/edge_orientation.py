"""The objective `eo`: the expected share of the undirected edges that a batch orients.

It is the paper's F_EO, with edge weights w(e) and DAG weights a(G), over the total weight.
"""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from sim.compiled import Flags, Floats
from sim.objectives.base import (
    Batch,
    Intervention,
    Objective,
    Spread,
    in_this_process,
    largest_sum,
    packed,
)
from sim.objectives.dag_set import DagSet
from sim.objectives.witness_shard import PIECE_ARCS, EdgeWeights, WitnessShard

# Below this many arcs a step is shorter than a round trip to another process.
SPLIT_ARCS = 2 * PIECE_ARCS
BOUND_STEPS = 40


class EdgeOrientation(Objective):
    """`by_draw` keeps sampled DAGs apart, which `estimate` needs and selection does not."""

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
        self.dag_set, self.soft = dag_set, soft
        self.p, self.edges, self.step_cost = dag_set.p, dag_set.edges, dag_set.size
        self._build = partial(WitnessShard, dag_set, edge_weights, soft)
        spread = spread if dag_set.size >= SPLIT_ARCS else in_this_process
        self._ask = spread(partial(self._build, "draws" if by_draw else None))
        self.total = max(int(self._ask("unsplit", ())[0]), 1)

    def value(self, batch: Batch) -> float:
        return 1 - int(self._ask("unsplit", batch)[0]) / self.total

    def estimate(self, batch: Batch) -> tuple[float, float]:
        """The value, and its standard error as an estimate for the whole class."""
        draws = self.dag_set.draws
        if not draws:
            return self.value(batch), 0.0
        left = self._ask("unsplit_by_draw", batch)
        error = np.std(left[:-1] / self.total, ddof=1) * np.sqrt(draws)
        return 1 - int(left.sum()) / self.total, float(error)

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        return self._ask("gains", batch, *packed(candidates)) / self.total

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        sums = self._ask("additions", batch, intervention)
        return int(sums[-1]) / self.total, (sums[:-1] + sums[-1]) / self.total

    def gradient(self, batch: Batch, x: Floats) -> Floats:
        """The exact gradient of the expected gain when node v is a target with probability x[v]."""
        return self._ask("gradient", batch, x) / self.total

    def bound(self, targets: int, allowed: Flags) -> float:
        """A batch splits only sets that it touches, so bound coverage by its linear dual.

        Frank-Wolfe steps on the relaxation supply the prices. Their average is as valid.
        """
        best = self.value(()) + self._ask("dual", 2.0 * allowed, 1.0)[-1] / self.total
        x, mean = np.zeros(self.p), np.zeros(self.p + 1)
        for step in range(BOUND_STEPS if targets < allowed[self.nodes].sum() else 0):
            loads = self._ask("dual", x, 2 / np.sqrt(step + 1)) / self.total
            loads[:-1] *= allowed
            pace = 2 / (step + 2)
            mean += pace * (loads - mean)
            best = min(best, *(own[-1] + largest_sum(own[:-1], targets) for own in (loads, mean)))
            x *= 1 - pace
            x[np.argsort(-loads[:-1], kind="stable")[:targets]] += pace
        return float(min(best, 1.0))

    def whole(self) -> WitnessShard:
        """All witness sets, in this process."""
        return self._build(None, 0, 1)

    @cached_property
    def by_dag(self) -> WitnessShard:
        """All witness sets, in this process, with a stretch for each DAG."""
        return self._build("all", 0, 1)
