"""Figures over seeds, with 95% intervals."""

import numpy as np
from scipy import stats

from jobs.benchmarks.measure import Figure

# Nothing was developed on the seeds from these on.
FIRST_SEED, FIRST_SCREEN_SEED, FIRST_SPLIT_SEED = 7000, 8000, 9000


def mean_of(
    work: str, values: list, at_most: float | None = None, at_least: float | None = None
) -> Figure:
    margin = stats.sem(values) * stats.t.ppf(0.975, len(values) - 1)
    return Figure(work, float(np.mean(values)), "", at_most, at_least, margin)


def ratio_of(
    work: str,
    pairs: np.ndarray,
    unit: str,
    at_most: float | None = None,
    at_least: float | None = None,
) -> Figure:
    """The ratio of two columns' sums, with the interval of the delta method over the rows."""
    above, below = pairs.T
    ratio = above.sum() / below.sum()
    margin = stats.sem(above - ratio * below) / below.mean() * stats.t.ppf(0.975, len(pairs) - 1)
    return Figure(work, ratio, unit, at_most, at_least, margin)
