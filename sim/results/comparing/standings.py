"""How each method's final expected SHD stands to that of a baseline, which is usually `rand`.

All figures are paired: they cover the instances that a method and the baseline both have. Each
interval holds with 95% confidence on its own.
"""

from collections.abc import Collection, Iterator
from math import inf, nan, sqrt
from typing import NamedTuple

import numpy as np

from sim.results.comparing.averages import margin_of
from sim.results.comparing.columns import spans
from sim.results.comparing.curves import Campaigns
from sim.results.comparing.labels import Entrant
from sim.results.comparing.rows import Rows
from sim.results.names import base_name

ROUNDING = 1e-9


class Range(NamedTuple):
    """A figure within its interval, whose ends are NaN if there is none."""

    value: float = nan
    low: float = nan
    high: float = nan


class Standing(NamedTuple):
    """`ratio` and `difference` set the method's `final` error against the baseline's.

    `reach` is the fewest experiments after which the method's mean error stays at or below the
    baseline's final one. It is infinite if the `budget` of experiments that the method spent was
    not enough, and NaN without rounds, or if the baseline ended no lower than the `start`.
    """

    baseline: Entrant
    instances: int
    start: float
    final: float
    baseline_final: float
    ratio: Range
    difference: Range
    reach: Range
    budget: float

    def ratio_text(self) -> str:
        value, low, high = self.ratio
        interval = "" if np.isnan(low) else f" ({low:z.2f} to {high:z.2f})"
        return "" if np.isnan(value) else f"{value:.2f}{interval}"

    def difference_text(self) -> str:
        value, _, high = self.difference
        margin = "" if np.isnan(high) else f" ± {high - value:.2f}"
        return f"{value:+z.2f}{margin}" + "*" * bool(abs(value) > high - value)

    def reach_text(self) -> str:
        value, low, high = (
            f"> {self.budget:g}" if own == inf else f"{own:g}" for own in self.reach
        )
        if np.isnan(self.reach.value):
            return ""
        return value if np.isnan(self.reach.low) or low == high else f"{value} ({low} to {high})"


def baseline_of(rows: Rows, wanted: Collection[Entrant] = ()) -> Entrant | None:
    """One that is wanted, if any is here; else `rand`, or the first of its variants."""
    here = [rows.entrants[number] for number in np.unique(rows["entrant"])]
    chosen = [own for own in here if own in wanted]
    return next(iter(chosen or [own for own in here if base_name(own.method) == "rand"]), None)


def standings(rows: Rows, baseline: Entrant) -> Iterator[tuple[int, Standing]]:
    """The number of each place's first row, and its standing. The baseline has one too."""
    is_scored = ~np.isnan(rows["shd"])
    for cell in spans(rows["cell"]):
        numbers = np.flatnonzero(is_scored[cell]) + cell.start
        theirs = numbers[rows["entrant"][numbers] == rows.entrants.index(baseline)]
        for span in spans(rows["entrant"][numbers]):
            repeats = rows["repeat"][numbers[span]], rows["repeat"][theirs]
            shared, left, right = np.intersect1d(*repeats, True, True)
            if len(shared):
                ours, targets = numbers[span][left], rows["shd"][theirs[right]]
                yield numbers[span.start], _standing(rows, ours, baseline, targets)


def _standing(rows: Rows, ours: np.ndarray, baseline: Entrant, targets: np.ndarray) -> Standing:
    finals, start = rows["shd"][ours], float(rows["start_shd"][ours].mean())
    campaigns, reach, budget = Campaigns(rows, ours), Range(), nan
    if len(campaigns) == len(ours):
        spent, errors = campaigns.scores("shd", "experiments")
        budget = float(spent[-1])
        if start > targets.mean() + ROUNDING:
            # Its interval runs from where that of the paired gap touches 0 to where it clears 0.
            gaps = _mean_within_interval(errors - targets[:, None])
            reach = Range(*(_settled_at(spent, own) for own in gaps))
    difference = Range(*map(float, _mean_within_interval(finals - targets)))
    means = float(finals.mean()), float(targets.mean())
    ratio = ratio_of_means(finals, targets)
    return Standing(baseline, len(ours), start, *means, ratio, difference, reach, budget)


def _mean_within_interval(gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    gaps, count = gaps.round(12), len(gaps)  # Or a tie could count as a certain win by 1e-17.
    mean = gaps.mean(axis=0)
    margin = margin_of(gaps.std(axis=0, ddof=1) / sqrt(count), count) if count > 1 else nan
    return mean, mean - margin, mean + margin


def _settled_at(spent: np.ndarray, gaps: np.ndarray) -> float:
    """From where on no gap is above 0. A dip that noise undoes later does not count."""
    stays = np.logical_and.accumulate(gaps[::-1] <= ROUNDING)[::-1]
    return nan if np.isnan(gaps).all() else float(min(spent[stays], default=inf))


def ratio_of_means(above: np.ndarray, below: np.ndarray) -> Range:
    """With Fieller's interval: the r for which the paired interval of above - r * below holds 0.

    It has no bounds if the lower mean cannot be told from 0.
    """
    top, bottom, count = float(above.mean()), float(below.mean()), len(above)
    if bottom <= ROUNDING or count < 2:
        return Range(top / bottom if bottom > ROUNDING else nan)
    (of_top, joint), (_, of_bottom) = np.cov(above, below) * margin_of(1.0, count) ** 2 / count
    square, middle, constant = bottom**2 - of_bottom, top * bottom - joint, top**2 - of_top
    if square <= 0:
        return Range(top / bottom)
    root = sqrt(max(middle**2 - square * constant, 0))
    return Range(top / bottom, max(float(middle - root), 0) / square, float(middle + root) / square)
