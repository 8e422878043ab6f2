import numpy as np
import pytest

import sim
from sim.graphs.generators import erdos_renyi
from sim.graphs.graph import arcs_of
from sim.learning.recovery import (
    arc_probabilities,
    average_precision,
    best_f1,
    distances,
    expected_shd,
)


def test_a_small_case():
    dags = [sim.Graph("abc", arcs) for arcs in (["ab", "bc"], ["ba", "bc"], ["ba", "cb", "ac"])]

    def score(metric, *weights):
        return metric(arc_probabilities(dags, np.array(weights)), dags[0])

    assert score(best_f1, 1.0, 0, 0) == 1
    assert score(best_f1, 0.5, 0.5, 0) == pytest.approx(0.8)
    assert score(best_f1, 0, 0, 1.0) == 0
    assert score(expected_shd, 0.5, 0.25, 0.25) == pytest.approx(1)
    assert score(average_precision, 0, 0, 1.0) == pytest.approx(2 / 6)


@pytest.mark.parametrize("seed", range(5))
def test_against_every_threshold_and_every_dag(seed):
    rng = np.random.default_rng(seed)
    truth, *dags = (erdos_renyi(7, rng, 0.4) for _ in range(6))
    weights = np.array([1, 1, 2, 2, 2]) / 8  # These make ties.
    chances, is_true = arc_probabilities(dags, weights), np.zeros((7, 7), bool)
    is_true[*arcs_of(truth).T] = True
    area, recall, f1, pairs = 0, 0, 0, ~np.eye(7, dtype=bool)
    for threshold in np.unique(chances[pairs])[::-1]:
        said = (chances >= threshold) & pairs
        right = (said & is_true).sum()
        area += (right / is_true.sum() - recall) * right / said.sum()
        recall = right / is_true.sum()
        f1 = max(f1, 2 * right / (said.sum() + is_true.sum()) * (threshold > 0))
    assert average_precision(chances, truth) == pytest.approx(area)
    assert best_f1(chances, truth) == pytest.approx(f1)
    assert expected_shd(chances, truth) == pytest.approx(weights @ distances(dags, truth))


def test_a_truth_without_arcs():
    empty = sim.Graph("ab")
    chances = arc_probabilities([empty], np.ones(1))
    assert [own(chances, empty) for own in (expected_shd, best_f1, average_precision)] == [0, 1, 1]
