"""Fit the growth of a method's time with p, as a power.

The exponent is the slope of the least-squares line through the logarithms of the medians against
those of p. That is a weighted sum of the log medians, so its variance follows from theirs. That of
a median is read from the spread of the values around it, and assumes no distribution.
"""

from collections import defaultdict
from collections.abc import Mapping
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, ndtri, stdtrit

from sim.results.comparing.averages import CONFIDENCE
from sim.results.comparing.labels import Entrant
from sim.results.report.estimates import Sample

SHORTEST_TIME = 1e-7


class Growth(NamedTuple):
    """Time grows as p to the `exponent`. The interval is NaN if some p has a single instance."""

    exponent: float
    low: float
    high: float
    first_p: int
    last_p: int


def growths(sample: Sample) -> dict[tuple[Entrant, int, int], Growth]:
    """By entrant, q and m, wherever there are several p."""
    times: dict[tuple[Entrant, int, int], dict[int, np.ndarray]] = defaultdict(dict)
    for (entrant, p, q, m), span in zip(sample.places, sample.spans, strict=True):
        chosen = next(own[span] for own in sample.comparisons if own[span].any())
        times[entrant, q, m][p] = sample.rows[sample.clock][span][chosen]
    return {key: fitted(own) for key, own in times.items() if len(own) > 1}


def fitted(times: Mapping[int, np.ndarray]) -> Growth:
    """From the seconds of each instance, by p."""
    floored = [np.maximum(own, SHORTEST_TIME) for own in times.values()]
    centred = np.log(list(times)) - np.log(list(times)).mean()
    weights = centred / (centred**2).sum()
    exponent = float(weights @ np.log([np.median(own) for own in floored]))
    variance = weights**2 @ [_variance_of_median(np.log(own)) for own in floored]
    freedom = sum(len(own) - 1 for own in floored)
    margin = float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variance))
    return Growth(exponent, exponent - margin, exponent + margin, min(times), max(times))


def _variance_of_median(values: np.ndarray) -> float:
    """Two ranks enclose the true median with a binomial chance, and so span a known z-score."""
    count, ordered = len(values), np.sort(values)
    if count < 2:
        return np.nan
    outside = max(round((count + 1) / 2 - sqrt(count)), 1) - 1
    sigmas = -2 * ndtri(bdtr(outside, count, 0.5))
    return ((ordered[-1 - outside] - ordered[outside]) / sigmas) ** 2
