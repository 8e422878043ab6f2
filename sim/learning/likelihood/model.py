"""What is assumed of a table, apart from its graph."""

from dataclasses import dataclass
from math import log

import numpy as np

from sim.compiled import Flags, Floats
from sim.learning.likelihood.family import Evidence
from sim.learning.summaries.summary import Summary

MOST_PARENTS = 40


@dataclass(frozen=True, eq=False)
class Model:
    """Sizes are in deviations of a node's own noise. The *plain* model has the defaults."""

    cut: Flags  # The nodes that lose their causes when they are targets.
    side_chance: Floats  # Per condition, the chance that it has a side effect on a given node.
    side_size: float = 1.0  # The median size of a side effect, which is Cauchy distributed.
    drift: float = 0.0  # How far the mean of every condition strays.
    row_weight: float = 1.0  # Below 1 where the linear model is seen to be only roughly true.
    # The scatter within conditions is missing or says little, so a side effect of a known target
    # cannot be told from an arc.
    rests_on_shifts: bool = False
    mean_weight: float = 1.0  # What a row counts for in a mean; below 1 with counting noise.
    # Each node's noise variance in a pilot's DAG. Effects are expected on that scale.
    noise: Floats | None = None
    # A node's shift may be off by this share of itself, as slopes from noisy counts are too flat.
    slack: float = 0.0
    reach: float = 1.0  # The share of a target's shift that acts on its children.
    inflation: float = 1.0  # How many rows it takes to make one, judging by the faint links.
    surcharge: float = 0.0  # On the price of an arc, where faint ones are rare.

    def cut_targets(self, summary: Summary) -> Flags:
        """The nodes that were targets and lost their causes, clamped ones included."""
        return summary.was_target & (self.cut | summary.clamped.any(axis=0))

    def means(self, summary: Summary) -> Floats:
        """The conditions' means as they act. A target's own is free, so it can be shortened."""
        return summary.means - (1 - self.reach) * summary.targets * (
            summary.means - summary.resting
        )

    def precision(self, sizes: Floats) -> Floats:
        """How many rows the mean of each condition is worth."""
        return 1 / (1 / (self.mean_weight * sizes) + self.drift**2)

    def precisions(self, summary: Summary) -> Floats:
        """The same by [condition, node], with the slack."""
        blur = 1 / self.precision(summary.sizes)[:, None] + np.zeros(len(summary.unit))
        if self.slack:
            scatter, freedom = summary.scatter()
            variances = np.maximum(scatter.diagonal() / max(freedom, 1), 1e-9)
            blur += (self.slack * (summary.means - summary.resting)) ** 2 / variances
        return 1 / blur


def price(p: int, rows: float) -> float:
    """Of an arc, in nats: the BIC's charge for a slope, and prior odds of 1 to p."""
    return log(max(rows, 2)) / 2 + log(p)


def evidence_of(summary: Summary, model: Model) -> Evidence:
    p, precision = len(summary.unit), model.precision(summary.sizes)
    means = np.column_stack([model.means(summary), np.ones(len(precision))])
    is_plain = (model.side_chance == 0) & (summary.is_control | (not model.slack))
    plain, is_freed = (np.sqrt(precision)[:, None] * means)[is_plain], summary.targets[is_plain].T
    scatters: list[Floats] = []
    scatter_of, rows = np.zeros(p, np.int64), (~is_freed).sum(axis=1, dtype=float)
    for nodes, within, freedom in summary.scatters(summary.clamped | (summary.targets & model.cut)):
        scatter_of[nodes] = len(scatters)
        rows[nodes] += model.row_weight * freedom
        scatters.append(plain.T @ plain + np.pad(model.row_weight * within, (0, 1)))
    free_rows = summary.sizes @ ~summary.targets
    return Evidence(
        scatters=np.array(scatters),
        scatter_of=scatter_of,
        first_freed=np.concatenate([[0], is_freed.sum(axis=1).cumsum()]),
        freed=plain[np.nonzero(is_freed)[1]],
        rows=rows,
        means=means[~is_plain].T.copy(),
        aimed=summary.targets[~is_plain].T.copy(),
        precision=model.precisions(summary)[~is_plain].T.copy(),
        side_chance=model.side_chance[~is_plain],
        side_size=float(model.side_size),
        price=price(p, model.row_weight * summary.freedom + len(precision)) + model.surcharge,
        noise=np.zeros(0) if model.noise is None else model.noise,
        # With nearly as many parents as rows, any node would fit perfectly.
        most_parents=np.minimum(free_rows // 3, MOST_PARENTS).astype(np.int64),
    )


def rough_means(evidence: Evidence) -> Floats:
    """The means that may have side effects, as rows that count for little in a plain fit."""
    blur = 1 / evidence.precision.min(axis=0) + 10 * evidence.side_chance
    return (evidence.means / np.sqrt(blur)).T


def centred_sums(evidence: Evidence) -> Floats:
    """Each of the scatters with the rough means, about their mean. No mean is freed."""
    p, rough = len(evidence.rows), rough_means(evidence)
    sums = evidence.scatters + rough.T @ rough
    return sums[:, :p, :p] - sums[:, :p, p:] * sums[:, p:, :p] / sums[:, p:, p:]
