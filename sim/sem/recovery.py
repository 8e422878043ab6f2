"""The edge F1 and the structural Hamming distance of a posterior."""

from collections.abc import Iterable

import numpy as np

from sim.compiled import Floats
from sim.graphs.graph import Graph, arcs_of


class Recovery:
    """How well weights on the DAGs of a posterior recover the true DAG."""

    def __init__(self, dags: Iterable[Graph], true_dag: Graph) -> None:
        truth = set(map(tuple, arcs_of(true_dag).tolist()))
        arc_sets = [set(map(tuple, arcs_of(dag).tolist())) for dag in dags]
        arcs = sorted(set().union(*arc_sets))
        self._holds = np.array([[arc in own for arc in arcs] for own in arc_sets], dtype=np.float64)
        self._is_true = np.array([arc in truth for arc in arcs], dtype=np.int64)
        self._true_arcs = len(truth)
        self._distances = np.array([len(set(map(frozenset, own ^ truth))) for own in arc_sets])

    def f1(self, weights: Floats) -> float:
        """The F1 of predicting arcs by their probability, at the best threshold."""
        chances = np.round(weights @ self._holds, 9)
        order = np.argsort(-chances, kind="stable")
        scores = 2 * np.cumsum(self._is_true[order]) / (np.arange(len(order)) + 1 + self._true_arcs)
        # A threshold cannot part arcs of equal probability.
        at_a_step = np.diff(chances[order], append=0) < 0
        return float(scores[at_a_step].max(initial=0 if self._true_arcs else 1))

    def shd(self, weights: Floats) -> float:
        """The expected number of pairs whose edge is missing, extra or reversed."""
        return float(weights @ self._distances)
