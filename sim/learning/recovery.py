"""How well the arc probabilities of a posterior recover the true DAG: SHD, F1 and AUPRC."""

from collections.abc import Sequence

import numpy as np

from sim.compiled import Floats, Ints
from sim.graphs.graph import Graph, arcs_of


def arc_probabilities(dags: Sequence[Graph], weights: Floats) -> Floats:
    """[i, j] is the weight of the DAGs that hold the arc i -> j."""
    p, arcs = len(dags[0].nodes), [arcs_of(dag) for dag in dags]
    places = np.concatenate(arcs) @ np.array([p, 1])
    shares = np.repeat(weights, [len(own) for own in arcs])
    return np.bincount(places, shares, p * p).astype(np.float64).reshape(p, p)


def distances(dags: Sequence[Graph], truth: Graph) -> Ints:
    """For each DAG, the pairs of nodes whose edge is missing, extra or reversed."""
    true_arcs = set(map(tuple, arcs_of(truth).tolist()))
    wrong = (true_arcs.symmetric_difference(map(tuple, arcs_of(dag).tolist())) for dag in dags)
    return np.array([len(set(map(frozenset, own))) for own in wrong])


def expected_shd(chances: Floats, truth: Graph) -> float:
    """The mean of `distances` under the posterior."""
    causes, effects = arcs_of(truth).T
    right, reversed_ = chances[causes, effects].sum(), chances[effects, causes].sum()
    return max(float((len(causes) - right) + (chances.sum() - right - reversed_)), 0.0)


def best_f1(chances: Floats, truth: Graph) -> float:
    """The F1 of predicting arcs by their probability, at the best threshold."""
    true_arcs, (predicted, right) = len(arcs_of(truth)), _at_thresholds(chances, truth)
    return float((2 * right / (predicted + true_arcs)).max(initial=0 if true_arcs else 1))


def average_precision(chances: Floats, truth: Graph) -> float:
    """The area under the curve of precision and recall, over all ordered pairs; 1 without arcs."""
    p, true_arcs = len(chances), len(arcs_of(truth))
    if not true_arcs:
        return 1.0
    predicted, right = _at_thresholds(chances, truth)
    predicted, right = np.append(predicted, p * (p - 1)), np.append(right, true_arcs)
    return float(np.diff(right, prepend=0) @ (right / predicted) / true_arcs)


def _at_thresholds(chances: Floats, truth: Graph) -> tuple[Ints, Ints]:
    """The arcs that reach each distinct positive probability, and how many of them are true."""
    chances, is_true = np.round(chances, 9), np.zeros(chances.shape, np.bool_)
    is_true[*arcs_of(truth).T] = True
    is_true, chances = is_true[chances > 0], chances[chances > 0]
    order = np.argsort(-chances, kind="stable")
    steps = np.flatnonzero(np.diff(chances[order], append=0) < 0)
    return steps + 1, np.cumsum(is_true[order].astype(np.int64))[steps]
