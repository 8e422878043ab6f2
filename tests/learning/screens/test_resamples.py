"""Chance in a screen's cells must not pass for evidence."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from sim.learning.sampling.bagging import balanced_signs
from sim.learning.screens.moments import Moments
from sim.screen import Screen


def test_a_line_with_few_controls_does_not_shift_all_its_experiments_alike():
    """Each line has 20 experiments of 100 cells. The second has 5 controls, and rests higher."""
    rng, p = np.random.default_rng(0), 30
    codes = np.repeat(np.arange(41), 100)
    line = (codes > 20) | (np.arange(len(codes)) < 5)
    values = rng.normal(size=(len(codes), p)) + line[:, None]
    values[codes == 40, 0] += 8
    screen = Screen(
        genes=tuple(f"G{gene}" for gene in range(p)),
        blocks=lambda: iter([csr_array(values)]),
        codes=codes,
        conditions=tuple(map(str, range(41))),
        targets=((), *(("unmeasured",),) * 40),
        is_control=np.arange(41) == 0,
        batches=line.astype(int),
        covariates=np.zeros((len(codes), 0)),
    )
    moments = Moments(41, p)
    moments.add(codes, np.column_stack([values, line]), np.zeros(p))
    summary = moments.summary(screen, np.zeros((41, p), bool))
    means = summary.means * summary.unit

    # By the five controls alone, this gap would be about 0.45.
    assert np.abs(means[21:40].mean(axis=0) - means[1:21].mean(axis=0)).max() < 0.1
    assert means[40, 0] - means[21:40, 0].mean() == pytest.approx(8, abs=0.3)


@pytest.mark.parametrize("count", [12, 24])
def test_resamples_favour_no_fold_and_no_pair_of_folds(count):
    signs = balanced_signs(count, 10, np.random.default_rng(0))
    assert np.array_equal(signs.sum(axis=0), np.zeros(10))
    assert np.array_equal(signs.T @ signs, count * np.eye(10))
    assert len(np.unique(signs, axis=0)) > count - 3
