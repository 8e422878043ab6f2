"""The report's statistics. Instances are independent; the cells (m and q) of one are not."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sim.results.report.rows import Rows

CONFIDENCE = 0.95


class Means(NamedTuple):
    """For each distinct key, ascending: the mean and its standard error (NaN for one value)."""

    keys: np.ndarray
    means: np.ndarray
    errors: np.ndarray


class Difference(NamedTuple):
    """A mean, and half the width of its confidence interval (NaN for one instance)."""

    mean: float
    margin: float


def means_by(keys: np.ndarray, values: np.ndarray) -> Means:
    known = ~np.isnan(values)
    values = values[known]
    distinct, group, counts = np.unique(keys[known], return_inverse=True, return_counts=True)
    means = np.bincount(group, values) / counts
    squares = np.bincount(group, (values - means[group]) ** 2)
    return Means(
        distinct, means, np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan) / counts)
    )


def share_of_optimum(rows: Rows) -> np.ndarray:
    """Each row's `eo` over the best for its instance, m and q; NaN where none was proven."""
    cell = _cells(rows)
    best = np.full(cell.max() + 1, np.nan)
    known = rows["proven"] & (rows["eo"] > 0)
    best[cell[known]] = rows["eo"][known]
    return rows["eo"] / best[cell]


class Pairing:
    """One score of every variant, lined up by instance and cell. The rows are of one p."""

    def __init__(self, rows: Rows, score: str) -> None:
        cell = _cells(rows)
        self._repeat = np.zeros(cell.max() + 1, np.int64)
        self._repeat[cell] = rows["repeat"]
        self._cell, self._variant, self._score = cell, rows["variant"], rows[score]

    def difference(self, first: int, second: int) -> Difference | None:
        """The first variant less the second, on the cells that both have; None if there are none.

        Each instance gives one number, its mean over the cells. The interval is Student's.
        """
        gaps = means_by(self._repeat, self._scores(first) - self._scores(second)).means
        if len(gaps) < 2:
            return Difference(gaps[0], np.nan) if len(gaps) else None
        quantile = stdtrit(len(gaps) - 1, (1 + CONFIDENCE) / 2)
        return Difference(gaps.mean(), quantile * gaps.std(ddof=1) / np.sqrt(len(gaps)))

    def _scores(self, variant: int) -> np.ndarray:
        own, scores = self._variant == variant, np.full(len(self._repeat), np.nan)
        scores[self._cell[own]] = self._score[own]
        return scores


def numbered_together(*columns: np.ndarray) -> np.ndarray:
    """Number the distinct rows of some columns from 0, in ascending order."""
    numbers = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        distinct, own = np.unique(column, return_inverse=True)
        numbers = np.unique(numbers * len(distinct) + own, return_inverse=True)[1]
    return numbers


def _cells(rows: Rows) -> np.ndarray:
    return numbered_together(rows["repeat"], rows["q"], rows["m"])
