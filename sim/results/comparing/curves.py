"""A measure in the course of campaigns: against the round, the experiments or the rows spent.

At each x, a campaign counts with its score after the last round that x pays for. So one that has
ended keeps its last score, and every point of a curve is a mean over the same instances.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.results.comparing.averages import margin_of, moments, quartiles
from sim.results.comparing.measures import LEARNED, TIMES, own_among
from sim.results.comparing.rows import Rows
from sim.results.text import evenly

MOST_POINTS = 200


class Trace(NamedTuple):
    """At each x, the mean within its 95% interval; for a time, the median within the quartiles."""

    x: np.ndarray
    y: np.ndarray
    low: np.ndarray
    high: np.ndarray
    instances: np.ndarray


class Campaigns:
    """The campaigns among some rows, which are usually those of one place."""

    def __init__(self, rows: Rows, chosen: np.ndarray) -> None:
        """`chosen` has the numbers of the rows."""
        chosen = chosen[~np.isnan(rows["first_step"][chosen])]
        self._steps, self._sizes = rows.steps, rows["last_round"][chosen].astype(np.intp) + 1
        self._starts = np.cumsum(self._sizes) - self._sizes
        shifts = rows["first_step"][chosen].astype(np.intp) - self._starts
        self._places = np.arange(self._sizes.sum()) + shifts.repeat(self._sizes)

    def __len__(self) -> int:
        return len(self._sizes)

    def kinds(self) -> Iterator[tuple[str, str]]:
        """Each measure that these campaigns have, with each axis that suits it."""
        is_finite = self._has("shd")
        for measure in (*(LEARNED if is_finite else ["undirected"]), *own_among(self._steps)):
            if self._has(measure):
                yield from ((measure, "round"), (measure, "rows" if is_finite else "experiments"))
        yield from ((own, "round") for own in ("seconds", "learn_seconds") if self._has(own))

    def scores(self, measure: str, axis: str) -> tuple[np.ndarray, np.ndarray]:
        """The values of x at which a round ends, and each campaign's scores at those."""
        spent = np.nan_to_num(self._steps[axis][self._places]).astype(np.int64)
        x = np.array(evenly(np.unique(spent).tolist(), MOST_POINTS))
        # Each campaign gets a range of its own, so that one search serves all.
        offsets = np.arange(len(self)) * (x[-1] + 1)
        after = np.searchsorted(spent + offsets.repeat(self._sizes), offsets[:, None] + x, "right")
        # A round that spends nothing still refits, and must not stand in for the start.
        after[:, 0] = self._starts + 1
        return x, self._steps[measure][self._places[after - 1]]

    def trace(self, measure: str, axis: str) -> Trace:
        """A time is only of the campaigns that ran that round."""
        x, scores = self.scores(measure, axis)
        if measure in TIMES:
            scores = np.where(x < self._sizes[:, None], scores, np.nan)
        groups = np.tile(np.arange(len(x)), len(self))
        found = moments(groups, scores.ravel(), len(x))
        if measure in TIMES:
            low, middle, high = quartiles(groups, scores.ravel(), len(x))
        else:
            margin = margin_of(found.stderr, found.count)
            low, middle, high = found.mean - margin, found.mean, found.mean + margin
        return Trace(*(own[found.count > 0] for own in (x, middle, low, high, found.count)))

    def _has(self, measure: str) -> bool:
        return measure in self._steps and not np.isnan(self._steps[measure][self._places]).all()
