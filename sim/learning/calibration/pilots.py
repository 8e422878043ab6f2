"""Choose the model from the table: how its targets act, and how far it strays from the ideal.

Short pilot chains give likely DAGs. Their residuals show the side effects, whether targets keep
their causes, and how much the rows can be trusted. Where nothing is amiss, the plain model results.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags
from sim.learning.calibration.effect_sizes import surcharge
from sim.learning.calibration.reach import likeliest_reach
from sim.learning.calibration.side_effects import with_side_effects
from sim.learning.constraints import Constraints
from sim.learning.fitted_dags import normalised
from sim.learning.likelihood.model import Model, evidence_of
from sim.learning.sampling.chains import Effort, sample
from sim.learning.sampling.draws import Draws
from sim.learning.sampling.starts import quick_restarts
from sim.learning.summaries.summary import Summary
from sim.progress import Progress, tell_nobody

_STEP, _MOST_PILOTS = "Choosing the model", 3
# The chance of a side effect that the first pilot assumes, and its slack on a screen.
_FIRST_CHANCE, _FIRST_SLACK = 0.02, 0.35
# Where the shifts alone decide, all the scatter within conditions counts as this many rows.
_SCATTER_ROWS = 10
# The share of a lab's targets that lose their causes, and the belief in each. It leans to few,
# since that claims less. One DAG's vote on a target counts for a limited number of nats.
_CUT_SHARES, _DECISIVE = ((0.02, 0.5), (0.5, 0.25), (0.98, 0.25)), 8.0
# Pilots count this many rows at most, so that they find the plain arcs only. No table is
# discounted to fewer than the second number; the third is for cells with their noise taken out.
_PILOT_ROWS, _FEWEST_TRUSTED, _FEWEST_CELLS = 2000, 500, 125
# The upper quartile of chi-square with one degree of freedom, and the error of its estimate from
# n tests, times the root of n.
_QUARTILE, _QUARTILE_ERROR, _FEWEST_PAIRS = 1.32, 2.4, 8


def calibrated(
    summary: Summary,
    constraints: Constraints,
    soft: bool | None,
    rng: Generator,
    progress: Progress = tell_nobody,
) -> Model:
    """The model for this table. If `soft` is None, the data decide for each target."""
    p, pilots = len(summary.unit), count()
    effort = Effort(1, 50 * max(50 // p, 1), 50, restarts=quick_restarts(p))

    def drawn(model: Model) -> Draws:
        progress(_STEP, next(pilots), _MOST_PILOTS)
        return sample(evidence_of(summary, model), constraints, effort, rng).draws

    model, draws = _chosen(summary, soft, drawn)
    progress(_STEP, _MOST_PILOTS, _MOST_PILOTS)
    if draws is None:
        return model
    noise = np.median(draws.variance[draws.family], axis=0)
    return replace(
        model, noise=noise, surcharge=surcharge(evidence_of(summary, model), draws, noise)
    )


def _chosen(
    summary: Summary, soft: bool | None, drawn: Callable[[Model], Draws]
) -> tuple[Model, Draws | None]:
    """The model, and the last pilot's DAGs under one like it.

    There are none where the shifts alone decide: that noise is of measuring, and no scale for
    effects.
    """
    may_stray = (np.arange(len(summary.sizes)) != summary.baseline) & (len(summary.sizes) > 1)
    on_shifts = Model(
        np.full(len(summary.unit), soft is False and not summary.is_pooled),
        _FIRST_CHANCE * (may_stray & summary.is_unknown),
        rests_on_shifts=True,
        mean_weight=summary.clarity,
    )
    if not summary.has_replicates:
        if (are_unknown := on_shifts.side_chance > 0).any():
            on_shifts = with_side_effects(summary, on_shifts, drawn(on_shifts), are_unknown)
        return on_shifts, None

    model = replace(
        on_shifts,
        side_chance=np.where(may_stray, _FIRST_CHANCE, 0.0),
        row_weight=min(_PILOT_ROWS / summary.freedom, summary.clarity**2),
        rests_on_shifts=False,
        slack=_FIRST_SLACK * summary.is_screen,
    )
    for _ in range(1 + may_stray.any()):
        draws = drawn(model)
        # In a screen, the slack does this.
        if (
            not summary.is_screen
            and (reach := likeliest_reach(summary, model, draws)) != model.reach
        ):
            model = replace(model, reach=reach)
            draws.fit(evidence_of(summary, model))
        model = with_side_effects(summary, model, draws, may_stray)
    if _side_count(summary, model) > _link_count(draws):
        on_shifts = replace(on_shifts, row_weight=min(_SCATTER_ROWS / summary.freedom, 1.0))
        others = drawn(on_shifts)
        left = with_side_effects(summary, on_shifts, others, may_stray)
        if _is_scatter_noise(summary, model, draws, left, others):
            return on_shifts, None
    row_weight, inflation = summary.clarity**2, 1.0
    fewest = _FEWEST_CELLS if summary.clarity < 1 else _FEWEST_TRUSTED
    if row_weight * summary.freedom > fewest:
        inflation = _inflation(summary, draws)
        row_weight = max(row_weight / inflation, fewest / summary.freedom)
    is_open = soft is None and not summary.is_pooled
    cut = _cut_targets(summary, draws, row_weight) if is_open else model.cut
    return replace(model, row_weight=row_weight, cut=cut, inflation=inflation), draws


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
    # A screen's shifts can be many, but show only the arcs below its targets.
    is_simpler = links + left < apparent / 2 and (
        not summary.is_screen or links > _link_count(draws)
    )
    return (
        left < apparent / 2
        and (is_simpler or links > 3 * _link_count(draws))
        and bool(others.held.sum() < (~summary.targets).sum() / 4)
    )


def _link_count(draws: Draws) -> int:
    held = draws.held
    return int((held + held.T > 0.5).sum()) // 2


def _side_count(summary: Summary, model: Model) -> float:
    """The side effects that conditions with known targets are expected to have."""
    return float((model.side_chance * summary.targets.any(axis=1)) @ (~summary.targets).sum(axis=1))


def _inflation(summary: Summary, draws: Draws) -> float:
    """By how much rows are discounted: the coarsening of Miller and Dunson (2019).

    Noisy measurements and curved responses leave faint links between nodes that share a neighbour,
    and enough rows make each a sure arc. Real weak arcs join distant nodes as often as near ones.
    So rows are discounted by how much more the near pairs' tests spread than the distant ones'.
    """
    held = draws.held
    arcs = draws.arcs(-1) & (held + held.T > 0.7)
    linked, rank = arcs | arcs.T, np.argsort(draws.order(-1))
    tests = np.zeros(arcs.shape)
    for nodes, sums, freedom in summary.scatters(summary.targets):
        for node, parents in zip(nodes, arcs[nodes], strict=True):
            slopes = np.linalg.lstsq(sums[parents][:, parents], sums[parents])[0]
            left = np.maximum(sums.diagonal() - (sums[parents] * slopes).sum(axis=0), 1e-9)
            shared = sums[node] - sums[node, parents] @ slopes
            tests[node] = summary.clarity**2 * freedom * shared**2 / left / left[node]
    absent = (rank[:, None] > rank) & ~linked
    is_near = linked.astype(np.float32) @ linked > 0
    near, distant = tests[absent & is_near], tests[absent & ~is_near]
    if len(near) < _FEWEST_PAIRS:
        return 1.0
    usual = max(_QUARTILE, np.quantile(distant, 0.75) if len(distant) >= _FEWEST_PAIRS else 0)
    inflation = (np.quantile(near, 0.75) - 3 * _QUARTILE_ERROR / np.sqrt(len(near))) / usual
    return max(float(inflation), 1.0)


def _cut_targets(summary: Summary, draws: Draws, row_weight: float) -> Flags:
    """The nodes that no longer follow their parents when they are targets.

    Each hypothesis has a variance of its own, since reagents change variances in any case. The DAGs
    vote, so that no rare one decides. A lab mostly uses one technique, so the other targets decide
    for one whose rows tell little.
    """
    pushed = summary.targets & ~summary.clamped
    log_odds = np.where(summary.clamped.any(axis=0), _DECISIVE, 0.0)
    everywhere, _ = summary.scatter()
    for node in np.flatnonzero(pushed.any(axis=0)):
        sums, own = everywhere - summary.scatter(pushed[:, node])[0], draws.family[:, node]
        residual = np.eye(len(sums))[node] - draws.slopes[own]
        left = np.maximum((residual @ sums * residual).sum(axis=1), 0)
        alone, prior = max(sums[node, node], 0), 2 * draws.variance[own]
        power = row_weight * (1 + (summary.sizes - 1) @ pushed[:, node] / 2)
        votes = power * np.log((prior + left) / (prior + alone))
        log_odds[node] = votes.clip(-_DECISIVE, _DECISIVE).mean()
    shares, beliefs = np.array(_CUT_SHARES).T
    cut, kept = np.log(shares)[:, None] + log_odds, np.log1p(-shares)[:, None]
    either = np.logaddexp(cut, kept)
    chances = normalised(np.log(beliefs) + either.sum(axis=1)) @ np.exp(cut - either)
    return summary.was_target & (chances > 0.5)
