"""Measure each target where it is aimed at and at rest, to tell whether its guides worked."""

from functools import partial
from math import exp, log, sqrt

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.learning.efficiency import Efficiency
from sim.screen import Screen

# A guide worked if it surely changed its target by more than the first factor. It failed if it did
# not, and surely changed it by less than the second.
_NOTICEABLE, _USEFUL = 1.1, 1.5
_Z = 1.96
# With fewer cells on either side, the interval is far too narrow.
_FEWEST_CELLS = 10


class Levels:
    """The count, sum and sum of squares of each target's level, where it is aimed at and at rest.

    A batch without controls takes all its cells that spare the target as being at rest.
    """

    def __init__(self, screen: Screen, is_detected: Flags) -> None:
        self._screen, aims = screen, screen.aims[is_detected[screen.aims[:, 1]]]
        self.columns, places = np.unique(aims[:, 1], return_inverse=True)
        self._is_aimed = np.zeros((len(screen.conditions), len(self.columns)), np.bool_)
        self._is_aimed[aims[:, 0], places] = True
        self._has_controls = screen.members[screen.is_control].sum(axis=0) > 0
        self._aim_of = {
            (condition, column): aim for aim, (condition, column) in enumerate(aims.tolist())
        }
        self._keys = aims[:, 0] * len(self.columns) + places
        self._aimed = np.zeros((3, len(aims)))
        self._resting = np.zeros((3, len(self._has_controls), len(self.columns)))

    def add(self, cells: Ints, levels: Floats) -> None:
        """`levels` has a column for each of `columns`."""
        codes, batches = self._screen.codes[cells], self._screen.batches[cells]
        is_aimed, powers = self._is_aimed[codes], np.arange(3)[:, None]
        rows, places = np.nonzero(is_aimed)
        aims = np.searchsorted(self._keys, codes[rows] * len(self.columns) + places)
        np.add.at(self._aimed, (powers, aims), levels[rows, places] ** powers)
        rests = self._screen.is_control[codes] | ~self._has_controls[batches]
        for batch in np.unique(batches[rests]):
            own = rests & (batches == batch)
            self._resting[:, batch] += (levels[own] ** powers[:, None] * ~is_aimed[own]).sum(axis=1)

    def efficiencies(self) -> list[Efficiency]:
        return [
            self._efficiency(condition, target)
            for condition, targets in enumerate(self._screen.targets)
            if self._screen.members[condition].any()
            for target in targets
        ]

    def _efficiency(self, condition: int, target: str) -> Efficiency:
        members, column = self._screen.members[condition], self._screen.column_of.get(target, -1)
        judged = partial(Efficiency, self._screen.conditions[condition], target, int(members.sum()))
        if (condition, column) not in self._aim_of:
            return judged("not measured" if column < 0 else "hardly detected")
        aimed = self._aimed[:, self._aim_of[condition, column]]
        resting = self._resting[:, :, np.searchsorted(self.columns, column)]
        is_shared = (members > 0) & (resting[0] > 0)
        if min(aimed[0], resting[0, is_shared].sum()) < _FEWEST_CELLS:
            return judged("unclear")
        change, error = _log_change(aimed, resting[:, is_shared], members[is_shared])
        low, high = abs(change) - _Z * error, abs(change) + _Z * error
        verdict = (
            "worked" if low > log(_NOTICEABLE) else "failed" if high < log(_USEFUL) else "unclear"
        )
        return judged(verdict, exp(change), exp(change - _Z * error), exp(change + _Z * error))


def _log_change(aimed: Floats, resting: Floats, members: Floats) -> tuple[float, float]:
    """The logarithm of the fold, and its standard error. The batches weigh by `members`."""
    (cells, total, squares), (counts, totals, resting_squares) = aimed, resting
    shares, means = members / members.sum(), totals / counts
    variances = np.maximum(resting_squares / counts - means**2, 0)
    # A gene that is off on either side gets half a count, whose logarithm has a variance of 2.
    level, rest = (total + 0.5) / cells, shares @ means + 0.5 / counts.sum()
    # A few cells can lie close together by chance, so the controls' spread is the least assumed.
    least = shares @ variances * min(level / rest, 1) ** 2
    own = max(squares / cells - (total / cells) ** 2, least) / cells / level**2 if total else 2
    theirs = shares**2 @ (variances / counts) / rest**2 if totals.any() else 2
    return log(level / rest), sqrt(own + theirs)
