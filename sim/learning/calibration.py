"""Choose the model from the table: how its targets act, and how far it strays from the ideal.

Short pilot chains give likely DAGs. Their residuals show the side effects, whether targets keep
their causes, and how much the rows can be trusted. Where nothing is amiss, the plain model results.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags
from sim.learning.chains import Effort, sample
from sim.learning.draws import Draws
from sim.learning.model import Model, evidence_of
from sim.learning.side_effects import with_side_effects
from sim.learning.starts import Constraints
from sim.learning.summary import Summary
from sim.sem.posterior import normalised

# The chance of a side effect that the first pilot assumes.
_FIRST_CHANCE = 0.02
# Where the shifts alone decide, all the scatter within conditions counts as this many rows.
_SCATTER_ROWS = 10
# The share of a lab's targets that lose their causes, and the belief in each. It leans to few,
# since that claims less. One DAG's vote on a target counts for a limited number of nats.
_CUT_SHARES, _DECISIVE = ((0.02, 0.5), (0.5, 0.25), (0.98, 0.25)), 8.0
# Pilots count this many rows at most, so that they find the plain arcs only. No table is
# discounted to fewer than the second number.
_PILOT_ROWS, _FEWEST_TRUSTED = 2000, 500
# The upper quartile of chi-square with one degree of freedom, and the error of its estimate from
# n tests, times the root of n.
_QUARTILE, _QUARTILE_ERROR, _FEWEST_PAIRS = 1.32, 2.4, 8


def calibrated(
    summary: Summary, constraints: Constraints, soft: bool | None, rng: Generator
) -> Model:
    """The model for this table. If `soft` is None, the data decide for each target."""
    p, count = len(summary.unit), len(summary.sizes)
    pilot = Effort(chains=1, sweeps=50 * max(50 // p, 1), draws=50)

    def drawn(model: Model) -> Draws:
        return sample(evidence_of(summary, model), constraints, pilot, rng).draws

    may_stray = (np.arange(count) != summary.baseline) & (count > 1)
    on_shifts = Model(
        np.full(p, soft is False),
        _FIRST_CHANCE * (may_stray & summary.is_unknown),
        rests_on_shifts=True,
    )
    if not summary.has_replicates:
        if (strays := on_shifts.side_chance > 0).any():
            return with_side_effects(summary, on_shifts, drawn(on_shifts), strays)
        return on_shifts

    coarse = min(_PILOT_ROWS / summary.freedom, 1.0)
    model = Model(on_shifts.cut, np.where(may_stray, _FIRST_CHANCE, 0.0), row_weight=coarse)
    for _ in range(1 + may_stray.any()):
        draws = drawn(model)
        model = with_side_effects(summary, model, draws, may_stray)
    if _side_count(summary, model) > _link_count(draws):
        on_shifts = replace(on_shifts, row_weight=min(_SCATTER_ROWS / summary.freedom, 1.0))
        others = drawn(on_shifts)
        left = with_side_effects(summary, on_shifts, others, may_stray)
        if _is_scatter_noise(summary, model, draws, left, others):
            return on_shifts
    row_weight = _row_weight(summary, draws) if summary.freedom > _FEWEST_TRUSTED else 1.0
    cut = _cut_targets(summary, draws, row_weight) if soft is None else model.cut
    return replace(model, row_weight=row_weight, cut=cut)


def _is_scatter_noise(
    summary: Summary, model: Model, draws: Draws, on_shifts: Model, others: Draws
) -> bool:
    """Whether the scatter within conditions is mostly measurement noise.

    Real effects then look like side effects. DAGs that heed the shifts alone explain most of those,
    and either need far fewer links than there were side effects, or find links where the scatter
    shows hardly any. They must not do so just by having an arc for every few shifts.
    """
    links, apparent = _link_count(others), _side_count(summary, model)
    left = _side_count(summary, on_shifts)
    return (
        left < apparent / 2
        and (links + left < apparent / 2 or links > 3 * _link_count(draws))
        and others.held.sum() < (~summary.targets).sum() / 4
    )


def _link_count(draws: Draws) -> int:
    held = draws.held
    return int((held + held.T > 0.5).sum()) // 2


def _side_count(summary: Summary, model: Model) -> float:
    """The side effects that conditions with known targets are expected to have."""
    return float((model.side_chance * summary.targets.any(axis=1)) @ (~summary.targets).sum(axis=1))


def _row_weight(summary: Summary, draws: Draws) -> float:
    """What a row counts for: the coarsening of Miller and Dunson (2019), set from the data.

    Noisy measurements and curved responses leave faint links between nodes that share a neighbour,
    and enough rows make each a sure arc. Real weak arcs join distant nodes as often as near ones.
    So rows are discounted by how much more the near pairs' tests spread than the distant ones'.
    """
    held = draws.held
    arcs = draws.arcs(-1) & (held + held.T > 0.7)
    linked, rank = arcs | arcs.T, np.argsort(draws.order(-1))
    tests = np.zeros(arcs.shape)
    for node, parents in enumerate(arcs):
        sums, rows = summary.scatter(summary.targets[:, node])
        slopes = np.linalg.lstsq(sums[parents][:, parents], sums[parents])[0]
        left = np.maximum(sums.diagonal() - (sums[parents] * slopes).sum(axis=0), 1e-9)
        tests[node] = rows * (sums[node] - sums[node, parents] @ slopes) ** 2 / left / left[node]
    absent, is_near = (rank[:, None] > rank) & ~linked, linked @ linked
    near, distant = tests[absent & is_near], tests[absent & ~is_near]
    if len(near) < _FEWEST_PAIRS:
        return 1.0
    usual = max(_QUARTILE, np.quantile(distant, 0.75) if len(distant) >= _FEWEST_PAIRS else 0)
    inflation = (np.quantile(near, 0.75) - 3 * _QUARTILE_ERROR / np.sqrt(len(near))) / usual
    return min(max(1 / max(inflation, 1), _FEWEST_TRUSTED / summary.freedom), 1.0)


def _cut_targets(summary: Summary, draws: Draws, row_weight: float) -> Flags:
    """The nodes that no longer follow their parents when they are targets.

    Each hypothesis has a variance of its own, since reagents change variances in any case. The DAGs
    vote, so that no rare one decides. A lab mostly uses one technique, so the other targets decide
    for one whose rows tell little.
    """
    pushed = summary.targets & ~summary.clamped
    log_odds = np.where(summary.clamped.any(axis=0), _DECISIVE, 0.0)
    for node in np.flatnonzero(pushed.any(axis=0)):
        rows, own = summary.within[pushed[summary.codes, node]], draws.family[:, node]
        left = ((rows[:, node, None] - rows @ draws.slopes[own].T) ** 2).sum(axis=0)
        alone, prior = rows[:, node] @ rows[:, node], 2 * draws.variance[own]
        power = row_weight * (1 + (summary.sizes - 1) @ pushed[:, node] / 2)
        votes = power * np.log((prior + left) / (prior + alone))
        log_odds[node] = votes.clip(-_DECISIVE, _DECISIVE).mean()
    shares, beliefs = np.array(_CUT_SHARES).T
    cut, kept = np.log(shares)[:, None] + log_odds, np.log1p(-shares)[:, None]
    either = np.logaddexp(cut, kept)
    chances = normalised(np.log(beliefs) + either.sum(axis=1)) @ np.exp(cut - either)
    return summary.was_target & (chances > 0.5)
