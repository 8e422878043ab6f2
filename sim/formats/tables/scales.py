"""Take logarithms, and notice the columns that need them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sim.errors import listed
from sim.formats.tables.faults import Fault
from sim.samples import Samples, groups_of

_LEAST_GROUP_ROWS = 10
_LEAST_ROWS = 30
# An exponential distribution has 2 and 3.6; a lognormal one of deviation 0.5 has 1.75 and 2.3.
_STRONG_SKEWNESS = 1.5
_STRONG_TAIL_RATIO = 2.0


def take_logarithms(
    names: Sequence[str], values: NDArray[np.float64]
) -> tuple[NDArray[np.float64], list[Fault], list[str]]:
    """The logarithms, the columns that have none and stay as they are, and warnings.

    A column with zeros gets its least positive value added first. That is log(x + 1) for counts,
    and does not depend on the unit.
    """
    least = values.min(axis=0)
    least_positive = values.min(axis=0, where=values > 0, initial=np.inf)
    has_zeros = (least == 0) & np.isfinite(least_positive)
    shifts = np.where(has_zeros, least_positive, 0)
    logarithms = np.log(values + shifts, out=values.copy(), where=has_zeros | (least > 0))
    problem = "the column {} has negative values, which have no logarithm"
    remedy = "drop --log if it is on a log scale already, or else transform the table yourself"
    faults = [Fault(names[at], problem, remedy) for at in np.flatnonzero(least < 0).tolist()]
    added = listed(
        f"{name} + {shift:.3g}" for name, shift in zip(names, shifts, strict=True) if shift
    )
    warning = f"Columns with zeros got their least positive value added before the log: {added}."
    return logarithms, faults, [warning] if added else []


def skew_warnings(samples: Samples, is_logged: bool) -> list[str]:
    """A line on the columns that are strongly skewed within conditions, if there are any."""
    skewness = _strong_skewness(samples)
    if not skewness.any():
        return []
    names = listed(samples.nodes[at] for at in np.flatnonzero(skewness))
    could_log = not is_logged and (skewness > 0).any() and samples.values.min() >= 0
    advice = "try --log" if could_log else "consider transforming them"
    return [f"Strongly skewed columns can mislead a linear Gaussian model: {names}; {advice}."]


def _strong_skewness(samples: Samples) -> NDArray[np.float64]:
    """Each column's skewness if it is strong, and otherwise 0.

    Each condition is standardised by itself, so a shift is no skew. One tail must also be far the
    longer, so that a few outliers are none either.
    """
    groups = groups_of(samples)
    sizes = np.bincount(groups.codes)
    is_large = sizes >= _LEAST_GROUP_ROWS
    skewness = np.zeros(len(samples.nodes))
    for at, column in enumerate(samples.values.T):
        values = column / np.abs(column).max()
        residuals = values - (np.bincount(groups.codes, values) / sizes)[groups.codes]
        spreads = np.sqrt(np.bincount(groups.codes, residuals**2) / sizes)
        rows = (is_large & ~groups.targets[:, at] & (spreads > 1e-12))[groups.codes]
        if rows.sum() < _LEAST_ROWS:
            continue
        scores = residuals[rows] / spreads[groups.codes[rows]]
        third_moment = np.mean(scores * scores * scores)
        if abs(third_moment) > _STRONG_SKEWNESS:
            low, middle, high = np.quantile(scores * np.sign(third_moment), [0.05, 0.5, 0.95])
            skewness[at] = third_moment * (high - middle > _STRONG_TAIL_RATIO * (middle - low))
    return skewness
