"""The paper's stochastic gradient of `eo`, from sampled DAGs and interventions.

After the first point, only the change of the gradient is estimated, through a sampled Hessian
(Hassani, Karbasi, Mokhtari and Shen, "Stochastic conditional gradient++", 2019).
"""

import numpy as np
from numpy.random import Generator

from sim.compiled import Floats
from sim.objectives.base import Batch
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.witnesses import passes


class SampledGradient:
    """Follows one path of points. Each answer is unbiased for the exact gradient at its point.

    Trees that are valued by passes have no DAGs to draw from, and add their exact share.
    """

    def __init__(
        self, objective: EdgeOrientation, batch: Batch, samples: int, rng: Generator
    ) -> None:
        self._objective, self._batch, self._samples, self._rng = objective, batch, samples, rng
        self._parts = objective.dag_set.without_passed().parts
        self._left = objective.by_dag.left(batch).copy()
        self._scratch = np.empty(objective.by_dag.forest.span.max(initial=0))
        self._ends = np.cumsum([0, *objective.by_dag.forest.stretch])
        self._point: Floats | None = None
        self._estimate = np.zeros(objective.p)

    def __call__(self, x: Floats) -> Floats:
        rng, previous = self._rng, self._point
        for _ in range(self._samples if self._parts else 0):
            dag = self._draw_dag()
            if previous is None:
                self._estimate += dag.differences(rng.random(len(x)) < x)
                continue
            move = x - previous
            chosen = rng.random(len(x)) < previous + rng.random() * move
            here = dag.differences(chosen)
            for node in np.flatnonzero(move):
                # Column `node` of the Hessian: the differences with it, less those without it.
                chosen[node] ^= True
                sign = 1 if chosen[node] else -1
                self._estimate += sign * move[node] * (dag.differences(chosen) - here)
                chosen[node] ^= True
        self._point = x.copy()
        trees, total = self._objective.trees, self._objective.total
        exact = trees.gradient(self._batch, x) / total if trees else 0.0
        return self._estimate / self._samples + exact

    def _draw_dag(self) -> "_Dag":
        """One DAG of each part, by weight."""
        slots, scales, first = [], [], 0
        for part in self._parts:
            running = np.cumsum(part.weights)
            number = int(np.searchsorted(running, self._rng.random() * running[-1], side="right"))
            slots.append(np.arange(*self._ends[first + number : first + number + 2]))
            scales.append(np.full(len(slots[-1]), running[-1] / part.weights[number]))
            first += len(running)
        chosen = np.concatenate(slots)
        weights = (self._left[chosen + 1] - self._left[chosen]) * np.concatenate(scales)
        return _Dag(self._objective, chosen, weights, self._scratch)


class _Dag:
    def __init__(
        self, objective: EdgeOrientation, slots: np.ndarray, weights: Floats, scratch: Floats
    ) -> None:
        self._forest = [column[slots] for column in objective.by_dag.forest[:3]]
        self._left = np.cumsum(np.append(0, weights).astype(np.int64))
        self._objective, self._scratch = objective, scratch

    def differences(self, chosen: np.ndarray) -> Floats:
        """Per node, the gain with it less the gain without it: the gradient at a corner."""
        node, depth, span = self._forest
        out, x, soft = np.zeros(len(chosen), np.int64), chosen * 1.0, self._objective.soft
        passes.add_gradient(node, depth, span, self._left, x, soft, self._scratch, out)
        return out / self._objective.total
