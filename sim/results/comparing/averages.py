"""Means and quartiles of many groups at once. NaN values are left out."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sim.results.comparing.columns import spans

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Moments:
    """One value for each group. A mean needs one value and a deviation two, or they are NaN."""

    count: np.ndarray
    mean: np.ndarray
    stddev: np.ndarray

    @property
    def stderr(self) -> np.ndarray:
        return self.stddev / np.sqrt(np.maximum(self.count, 1))


class Quartiles(NamedTuple):
    q1: np.ndarray
    median: np.ndarray
    q3: np.ndarray


def moments(groups: np.ndarray, values: np.ndarray, size: int) -> Moments:
    """`groups` has each value's group, a number below `size`."""
    groups, values = _known(groups, values)
    count = np.bincount(groups, minlength=size)
    mean = np.bincount(groups, values, size) / np.where(count, count, np.nan)
    squares = np.bincount(groups, (values - mean[groups]) ** 2, size)
    return Moments(count, mean, np.sqrt(squares / np.where(count > 1, count - 1, np.nan)))


def margin_of(stderr: np.ndarray | float, count: np.ndarray | int) -> Any:
    """Half the width of Student's interval around a mean of so many values; NaN for one."""
    from scipy.special import stdtrit  # Slow to load, and most summaries need none.

    return stdtrit(count - 1, (1 + CONFIDENCE) / 2) * stderr


def quartiles(groups: np.ndarray, values: np.ndarray, size: int) -> Quartiles:
    """Interpolated between neighbouring values, as by `numpy.quantile`."""
    groups, values = _known(groups, values)
    if not len(values):
        return Quartiles(*np.full((3, size), np.nan))
    ordered, count = values[np.argsort(groups, kind="stable")], np.bincount(groups, minlength=size)
    for span in spans(np.repeat(np.arange(size, dtype=np.int32), count)):
        ordered[span].sort()
    places = np.cumsum(count) - count + np.outer([0.25, 0.5, 0.75], count - 1)
    below = ordered.take(np.floor(places).astype(int), mode="clip")
    above = ordered.take(np.ceil(places).astype(int), mode="clip")
    return Quartiles(*np.where(count, below + places % 1 * (above - below), np.nan))


def _known(groups: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    is_known = ~np.isnan(values)
    return (groups, values) if is_known.all() else (groups[is_known], values[is_known])
