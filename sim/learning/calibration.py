"""Choose the model from the table: how its targets act, and how far it strays from the ideal.

Short pilot chains give likely DAGs. Their residuals show the side effects, whether targets keep
their causes, and how much the rows can be trusted. Where nothing is amiss, the plain model results.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats
from sim.learning.chains import Effort, sample
from sim.learning.draws import Draws
from sim.learning.model import Model, evidence_of
from sim.learning.starts import Constraints
from sim.learning.summary import Summary
from sim.sem.posterior import normalised

DRIFTS = (0.0, 0.02, 0.05, 0.1, 0.2)
SIDE_CHANCES = (0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9)
SIDE_SIZES = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 20.0)
# Drift and side effects are each assumed only if that gains this many nats.
_CONVINCING = 3.0
# A condition's own rate of side effects is weighed against the common one as if that had been seen
# on this many nodes.
_COMMON_NODES = 10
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
    p, may_stray = len(summary.unit), _may_have_side_effects(summary)
    coarse = min(_PILOT_ROWS / max(summary.freedom, 1), 1.0)
    model = Model(np.full(p, soft is False), np.where(may_stray, 0.02, 0.0), row_weight=coarse)
    pilot = Effort(chains=1, sweeps=50 * max(50 // p, 1), draws=50)
    for _ in range(1 + may_stray.any()):
        draws = sample(evidence_of(summary, model), constraints, pilot, rng).draws
        model = _with_side_effects(summary, model, draws, may_stray)
    row_weight = _row_weight(summary, draws) if summary.freedom > _FEWEST_TRUSTED else 1.0
    cut = _cut_targets(summary, draws, row_weight) if soft is None else model.cut
    return replace(model, row_weight=row_weight, cut=cut)


def unexplained(summary: Summary, draws: Draws, draw: int) -> Floats:
    """[condition, node]: the shift that the node's parents leave, in deviations of its noise."""
    own = draws.family[draw]
    shifts = summary.means - summary.means @ draws.slopes[own].T - draws.intercept[own]
    return np.where(summary.targets, 0, shifts / np.sqrt(draws.variance[own]))


def side_densities(shifts: Floats, precision: Floats, size: float) -> tuple[Floats, Floats]:
    """The density of each [condition, node] without a side effect, and with one."""
    own = precision[:, None]
    width = size**2 + 1 / own
    plain = np.sqrt(own) * np.exp(-np.minimum(own * shifts**2 / 2, 300))
    return plain, np.sqrt(2 / np.pi * width) / (width + shifts**2)


def _may_have_side_effects(summary: Summary) -> Flags:
    may = np.full(len(summary.sizes), len(summary.sizes) > 1)
    if not summary.has_replicates:
        may &= summary.is_unknown
    if summary.baseline is not None:
        may[summary.baseline] = False
    return may


def _with_side_effects(summary: Summary, model: Model, draws: Draws, may_stray: Flags) -> Model:
    """The likeliest drift, chance and size on a grid, and then each condition's own chance."""
    if not may_stray.any():
        return model
    p, free = len(summary.unit), ~summary.targets
    shifts = np.array([unexplained(summary, draws, draw) for draw in draws.spread(5)])
    # A reagent with no known target is expected to hit a node or two.
    least = summary.is_unknown * min(1.5 / p, 0.3)
    best, best_fit = model, -np.inf
    for drift, size in product(DRIFTS, SIDE_SIZES):
        trial = replace(model, drift=drift, side_size=size)
        plain, side = side_densities(shifts, trial.precision(summary.sizes), size)
        # Where most means stray, those that fit exactly do so by luck, and must not count much.
        for common in (own for own in SIDE_CHANCES if own <= max(10 * drift, 0.1)):
            chance = np.maximum(common, least) * may_stray
            logs = np.log(plain + chance[:, None] * (side - plain))
            fit = (logs * free).sum() / len(shifts) - _CONVINCING * ((drift > 0) + (common > 0))
            fit -= np.log(size) ** 2 / 4  # A mild preference for sizes near the noise's.
            if fit > best_fit:
                best, best_fit = replace(trial, side_chance=chance), fit
    plain, side = side_densities(shifts, best.precision(summary.sizes), best.side_size)
    chance = best.side_chance
    for _ in range(10):
        hit = chance[:, None] * side / (plain + chance[:, None] * (side - plain))
        seen = (hit.mean(axis=0) * free).sum(axis=1)
        chance = (seen + _COMMON_NODES * best.side_chance) / (free.sum(axis=1) + _COMMON_NODES)
    return replace(best, side_chance=chance)


def _row_weight(summary: Summary, draws: Draws) -> float:
    """What a row counts for: the coarsening of Miller and Dunson (2019), set from the data.

    Noisy measurements and curved responses leave faint links between nodes that share a neighbour,
    and enough rows make each a sure arc. Real weak arcs join distant nodes as often as near ones.
    So rows are discounted by how much more the near pairs' tests spread than the distant ones'.
    """
    held = draws.mean(draws.parents)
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
