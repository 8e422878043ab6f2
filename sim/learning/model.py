"""What is assumed of a table, apart from its graph."""

from dataclasses import dataclass
from math import log

import numpy as np

from sim.compiled import Flags, Floats
from sim.learning.family import Evidence
from sim.learning.summary import Summary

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

    def cut_targets(self, summary: Summary) -> Flags:
        """The nodes that were targets and lost their causes, clamped ones included."""
        return summary.was_target & (self.cut | summary.clamped.any(axis=0))

    def precision(self, sizes: Floats) -> Floats:
        """How many rows the mean of each condition is worth."""
        return 1 / (1 / sizes + self.drift**2)


def price(p: int, rows: float) -> float:
    """Of an arc, in nats: the BIC's charge for a slope, and prior odds of 1 to p."""
    return log(max(rows, 2)) / 2 + log(p)


def evidence_of(summary: Summary, model: Model) -> Evidence:
    p, precision = len(summary.unit), model.precision(summary.sizes)
    means = np.column_stack([summary.means, np.ones(len(precision))])
    is_plain = model.side_chance == 0
    left_out = summary.clamped | (summary.targets & model.cut)
    place: dict[bytes, int] = {}
    scatters: list[Floats] = []
    rows, scatter_of = [], []
    for without_rows, without_mean in zip(left_out.T, summary.targets.T, strict=True):
        key = without_rows.tobytes() + without_mean.tobytes()
        if key not in place:
            place[key] = len(scatters)
            within, freedom = summary.scatter(without_rows)
            counted = is_plain & ~without_mean
            scatters.append((means.T * (precision * counted)) @ means)
            scatters[-1][:p, :p] += model.row_weight * within
            rows.append(model.row_weight * freedom + counted.sum())
        scatter_of.append(place[key])
    free_rows = summary.sizes @ ~summary.targets
    return Evidence(
        scatters=np.array(scatters),
        scatter_of=np.array(scatter_of),
        rows=np.array(rows)[scatter_of],
        means=means[~is_plain].T.copy(),
        aimed=summary.targets[~is_plain].T.copy(),
        precision=precision[~is_plain],
        side_chance=model.side_chance[~is_plain],
        side_size=float(model.side_size),
        price=price(p, model.row_weight * summary.freedom + len(precision)),
        # With nearly as many parents as rows, any node would fit perfectly.
        most_parents=np.minimum(free_rows // 3, MOST_PARENTS).astype(np.int64),
    )


def centred_sums(evidence: Evidence) -> Floats:
    """Each of the scatters about its mean. Means that may have side effects count for little."""
    p, centred = len(evidence.rows), []
    _, firsts = np.unique(evidence.scatter_of, return_index=True)
    for node, scatter in zip(firsts, evidence.scatters, strict=True):
        weights = ~evidence.aimed[node] / (1 / evidence.precision + 10 * evidence.side_chance)
        sums = scatter + (evidence.means * weights) @ evidence.means.T
        centred.append(sums[:p, :p] - np.outer(sums[p, :p], sums[p, :p]) / sums[p, p])
    return np.array(centred)
