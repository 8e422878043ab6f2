"""What the next experiments will be like, judged by the past ones."""

from dataclasses import dataclass

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.learning.likelihood.model import Model
from sim.learning.summaries.summary import Summary

SIGNS = {"knockdown": -1, "activation": 1}
# Where the table has no experiment to go by: the push in standard deviations, and the rows.
USUAL_LEVEL = 3.0
FEWEST_ROWS, SHARE_OF_TABLE = 3, 0.05
# Likewise for a screen: the cells, the share of a gene's level that a knock-down leaves, and the
# chance that a guide works, which weighs as much as this many past guides.
USUAL_CELLS, USUAL_FOLD, USUAL_SUCCESS, _USUAL_GUIDES = 300, 0.3, 0.8, 5
# A guide worked if it changed its gene's level by this factor, and by this many standard errors.
# Unlike the verdicts of `target_levels`, this needs only a summary, and heeds the direction.
_USEFUL_FOLD, _CLEAR = 1.25, 3.0
# Some genes resist all guides, so each failure multiplies a gene's chance by this.
_AFTER_FAILURE = 0.5


@dataclass(frozen=True, eq=False)
class Guides:
    """By gene: whether a past guide worked, whether all failed, and the chance of the next use."""

    worked: Flags
    failed: Flags
    success: Floats
    usual_success: float  # For a gene that was never a target.
    uses: Ints  # The past experiments in which it worked.


@dataclass(frozen=True, eq=False)
class Experiments:
    """Each yields `rows`, and moves a target by its `levels`, in standard deviations from rest."""

    rows: int
    levels: Floats
    cut: Flags  # Targets that lose their causes.
    side_chance: float
    are_rows_known: bool  # Given by the user, or seen in the table.
    is_level_known: bool
    guides: Guides | None = None  # Only for a screen.

    @property
    def telling_levels(self) -> Floats:
        """What the levels count for. A guide that is used again brings the same side effects and
        the same misfit of the slopes, so each use of a screen's gene tells less than the last."""
        return self.levels / (1 + self.guides.uses) if self.guides else self.levels

    @classmethod
    def expected(
        cls,
        summary: Summary,
        model: Model,
        rows: int | None = None,
        level: float | Floats | None = None,
        soft: bool | None = None,
        mode: str | None = None,
    ) -> "Experiments":
        """What is None follows the past experiments.

        `level` is in standard deviations from rest, and `mode` is a key of `SIGNS`.
        """
        p, past, zero = len(summary.unit), summary.targets.any(axis=1), summary.zero
        treated = past if past.any() else summary.is_unknown & (len(summary.sizes) > 1)
        usual_rows, chance = max(FEWEST_ROWS, SHARE_OF_TABLE * summary.sizes.sum()), 0.0
        if treated.any():
            usual_rows = np.median(summary.sizes[treated])
            chance = model.side_chance[treated].mean()
        elif zero is not None:
            usual_rows = USUAL_CELLS
        sign = SIGNS[mode] if mode else 0 if level is None else int(np.sign(np.median(level)))
        if zero is None:
            levels, guides = _past_levels(summary, sign), None
            is_known = _clearly_moved(summary).any()
        else:
            levels, guides = _past_guides(summary, sign)
            is_known = guides.worked.any()
        if level is not None:
            levels = np.zeros(p) + level
        if zero is not None:  # No gene can fall below nothing.
            levels = np.maximum(levels, (zero - summary.resting) / summary.spread)
        return cls(
            rows or round(usual_rows),
            levels,
            _past_cuts(summary, model) if soft is None else np.full(p, not soft),
            float(chance),
            rows is not None or bool(treated.any()),
            level is not None or bool(is_known),
            guides,
        )


def in_deviations(summary: Summary, level: float | Floats) -> Floats:
    """How far from rest each node is at this level of the table, in its standard deviations."""
    return ((level - summary.centre) / summary.unit - summary.resting) / summary.spread


def in_table_units(summary: Summary, deviations: float | Floats) -> Floats:
    """The reverse of `in_deviations`."""
    return (summary.resting + deviations * summary.spread) * summary.unit + summary.centre


def _clearly_moved(summary: Summary) -> Flags:
    """[condition, node]: the targets that clearly moved. The others say nothing of new reagents."""
    least = np.maximum(0.5, 2 * summary.shift_errors)[:, None]
    return summary.targets & (np.abs(summary.pushes) >= least)


def _past_levels(summary: Summary, sign: int) -> Floats:
    """A node that was a target moves as it did then, and any other as a typical one that worked.

    Given a sign, a node that would move the other way moves as far in this one.
    """
    aimed, worked, shifts = summary.targets, _clearly_moved(summary), summary.pushes
    values = (summary.means * summary.unit + summary.centre)[aimed]
    if worked.any() and summary.was_target.sum() > 1 and np.ptp(values) < 1e-3 * summary.unit.min():
        levels = in_deviations(summary, values[0])  # All were set to one value, as in knock-outs.
    else:
        levels = np.full(aimed.shape[1], _typical(shifts[worked]) if worked.any() else USUAL_LEVEL)
        for node in np.flatnonzero(aimed.any(axis=0)):
            levels[node] = _typical(shifts[aimed[:, node], node])
    return sign * np.abs(levels) if sign else levels


def _past_guides(summary: Summary, sign: int) -> tuple[Floats, Guides]:
    """How far a guide that works moves each gene of a screen, whose values are log(1 + level).

    A knock-down takes a share of what there is, and so does little to a gene that is hardly
    expressed. An activation can raise any gene.
    """
    rest, errors = np.expm1(in_table_units(summary, 0.0)).clip(1e-9), summary.shift_errors[:, None]
    folds = np.expm1(in_table_units(summary, summary.shifts)).clip(1e-12) / rest
    is_clear = summary.targets & (np.abs(summary.shifts) > _CLEAR * errors)
    moved = is_clear & (np.abs(np.log(folds)) > np.log(_USEFUL_FOLD))
    past_sign = 1 if np.sign(summary.shifts[moved]).sum() > 0 else -1
    sign = sign or past_sign
    worked = moved & (sign * summary.shifts > 0)
    if sign < 0:
        fold = np.median(folds[worked]) if worked.any() else USUAL_FOLD
        levels = in_deviations(summary, np.log1p(fold * rest))
    else:
        levels = np.full(
            len(rest), _typical(summary.shifts[worked]) if worked.any() else USUAL_LEVEL
        )
    # Only where a usual guide would have shown can one be said to have failed.
    could_show = summary.targets & (np.abs(levels) > 2 * _CLEAR * errors) & (sign == past_sign)
    has_worked, failures = worked.any(axis=0), (could_show & ~moved).sum(axis=0)
    for node in np.flatnonzero(has_worked):
        levels[node] = _typical(summary.shifts[worked[:, node], node])
    has_failed = (failures > 0) & ~has_worked
    usual = (has_worked.sum() + USUAL_SUCCESS * _USUAL_GUIDES) / (
        has_worked.sum() + has_failed.sum() + _USUAL_GUIDES
    )
    success = np.where(has_worked, 1.0, usual * _AFTER_FAILURE**failures)
    return levels, Guides(has_worked, has_failed, success, float(usual), worked.sum(axis=0))


def _past_cuts(summary: Summary, model: Model) -> Flags:
    was_target = summary.was_target
    was_cut = model.cut_targets(summary)
    is_usual = 2 * was_cut.sum() >= was_target.sum() and not summary.is_pooled
    return np.where(was_target, was_cut, is_usual)


def _typical(shifts: Floats) -> float:
    """The median size, with the commoner sign."""
    return float(np.median(np.abs(shifts)) * (1 if np.sign(shifts).sum() >= 0 else -1))
