"""The report's means and medians. Instances are independent; the cells (m and q) of one are not."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sim.results.comparing.averages import moments, quartiles
from sim.results.comparing.columns import spans
from sim.results.comparing.labels import Entrant, labels_of
from sim.results.comparing.measures import SCORES, TIMES, judged_scores, own_among
from sim.results.comparing.rows import Rows
from sim.results.comparing.sharing import comparisons_by_cell, shared_values

EFFORTS = ("spent", "over_verification")


class Estimate(NamedTuple):
    """A figure at one place, from so many instances, with a range that is NaN if unknown.

    Where `at_least` is set, the value is only a lower bound.
    """

    entrant: Entrant
    p: int
    q: int
    m: int
    instances: int
    value: float
    low: float
    high: float
    at_least: bool = False


@dataclass(frozen=True)
class Sample:
    """The rows of one setting, at one p or at all, and what follows from them."""

    rows: Rows

    @cached_property
    def comparisons(self) -> list[np.ndarray]:
        """Flags for the rows of the main comparison, and of each further one; see `sharing`."""
        return comparisons_by_cell(self.rows)

    @cached_property
    def places(self) -> list[tuple[Entrant, int, int, int]]:
        """The entrant, p, q and m of each of `self.spans`."""
        starts = [span.start for span in self.spans]
        entrants = [self.rows.entrants[own] for own in self.rows["entrant"][starts]]
        return list(zip(entrants, *(self.rows[key][starts].tolist() for key in "pqm"), strict=True))

    @cached_property
    def spans(self) -> list[slice]:
        return spans(self.rows["place"])

    @cached_property
    def instances(self) -> dict[tuple[int, ...], int]:
        """By p, q and m, the number of instances on which any method has a row."""
        rows = self.rows
        return {
            tuple(int(rows[key][span.start]) for key in "pqm"): int(
                np.count_nonzero(np.bincount(rows["repeat"][span]))
            )
            for span in spans(rows["cell"])
        }

    @cached_property
    def labels(self) -> dict[Entrant, str]:
        return labels_of(place[0] for place in self.places)

    @cached_property
    def scores(self) -> list[str]:
        present = list(filter(self.rows.has, (*SCORES, *own_among(self.rows.columns))))
        objectives = {entrant.objective for entrant in self.labels}
        return judged_scores(present, objectives, self.rows.learns_in_rounds)

    @cached_property
    def efforts(self) -> list[str]:
        """What campaigns with infinite samples are judged by."""
        return list(filter(self.rows.has, EFFORTS))

    @cached_property
    def timed(self) -> int:
        """The number of rows that have a CPU time."""
        return len(self.rows) - int(np.isnan(self.rows["cpu_seconds"]).sum())

    @property
    def clock(self) -> str:
        """The column of the times that are shown. The two kinds are never mixed."""
        return "cpu_seconds" if self.timed == len(self.rows) else "seconds"

    def values_of(self, key: str) -> list[int]:
        return sorted({cell["pqm".index(key)] for cell in self.instances})

    def estimates(self, measure: str, comparison: int = 0) -> list[Estimate]:
        """For times the median and the quartiles; otherwise the mean ± its standard error."""
        values = shared_values(self.rows, measure, self.comparisons[comparison])
        found = self._estimates(values, is_time=measure in TIMES)
        if measure not in EFFORTS:
            return found
        short = {own[:4] for own in self.estimates("identified", comparison) if own.value < 1}
        return [own._replace(at_least=own[:4] in short) for own in found]

    def shares(self) -> tuple[list[Estimate], int]:
        """`eo` over the best for its instance, m and q; and the rows with no proven best."""
        rows, shares = self.rows, np.empty(len(self.rows))
        for span in spans(rows["cell"]):
            repeats, optima = rows["repeat"][span], rows["optimum"][span]
            best = np.full(repeats.max() + 1, np.nan)
            best[repeats[optima > 0]] = optima[optima > 0]
            shares[span] = rows["eo"][span] / best[repeats]
        values = shared_values(rows.having("share", shares), "share", np.ones(len(rows), np.bool_))
        return self._estimates(values), int(np.isnan(shares).sum())

    def _estimates(self, values: np.ndarray, is_time: bool = False) -> list[Estimate]:
        groups, size = self.rows["place"] - self.rows["place"][0], len(self.spans)
        found = moments(groups, values, size)
        low, middle, high = found.mean - found.stderr, found.mean, found.mean + found.stderr
        if is_time:
            low, middle, high = quartiles(groups, values, size)
        figures = zip(*(own.tolist() for own in (found.count, middle, low, high)), strict=True)
        pairs = zip(self.places, figures, strict=True)
        return [Estimate(*place, *own) for place, own in pairs if own[0]]
