"""How often, and how far, the means of conditions stray from what a node's parents foretell."""

from dataclasses import replace
from itertools import product

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.learning.likelihood.model import Model
from sim.learning.sampling.draws import Draws
from sim.learning.summaries.summary import Summary

DRIFTS = (0.0, 0.02, 0.05, 0.1, 0.2)
SLACKS = (0.0, 0.2, 0.35)  # Only a screen has any. More would let any shift pass unexplained.
SIDE_CHANCES = (0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9)
SIDE_SIZES = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 20.0)
# Drift and side effects are each assumed only if that gains this many nats.
_CONVINCING = 3.0
# A condition's own rate of side effects is weighed against the common one as if that had been seen
# on this many nodes.
_COMMON_NODES = 10
_MOST_SHIFTS = 100_000  # Past so many, one DAG shows their distribution well enough.


def unexplained(summary: Summary, model: Model, draws: Draws, chosen: Ints) -> Floats:
    """[draw, condition, node]: the shift that the node's parents leave, or 0 for a target."""
    own = draws.family[chosen]
    foretold = (
        model.means(summary) @ draws.slopes[own].transpose(0, 2, 1) + draws.intercept[own][:, None]
    )
    return np.where(summary.targets, 0, summary.means - foretold)


def densities(shifts: Floats, precision: Floats, size: float) -> tuple[Floats, Floats]:
    """Of shifts in deviations of the noise: without a side effect, and with one."""
    width = size**2 + 1 / precision
    plain = np.sqrt(precision) * np.exp(-np.minimum(precision * shifts**2 / 2, 300))
    return plain, np.sqrt(2 / np.pi * width) / (width + shifts**2)


def with_side_effects(summary: Summary, model: Model, draws: Draws, may_stray: Flags) -> Model:
    """The likeliest drift, slack, chance and size on a grid; then each condition's own chance."""
    if not may_stray.any():
        return model
    p, free = len(summary.unit), ~summary.targets
    chosen = draws.spread(min(max(_MOST_SHIFTS // free.size, 1), 5))
    deviations = _deviations(summary, draws, chosen)[:, None]
    shifts = unexplained(summary, model, draws, chosen) / deviations
    # A reagent with no known target is expected to hit a node or two.
    least = summary.is_unknown * min(1.5 / p, 0.3)
    best, best_fit = model, -np.inf
    slacks = SLACKS if summary.is_screen and not model.rests_on_shifts else (0.0,)
    for drift, slack in product(DRIFTS, slacks):
        trial = replace(model, drift=drift, slack=slack)
        precisions = trial.precisions(summary)
        # Where most means stray, those that fit exactly do so by luck, and must not count much.
        commons = [own for own in SIDE_CHANCES if own <= max(10 * drift, 0.1)]
        for size in SIDE_SIZES:
            plain, side = densities(shifts, precisions, size)
            for common in commons:
                chance = np.maximum(common, least) * may_stray
                logs = np.log(plain + chance[:, None] * (side - plain))
                fit = (logs * free).sum() / len(shifts) - _CONVINCING * ((drift > 0) + (common > 0))
                fit -= np.log(size) ** 2 / 4  # A mild preference for sizes near the noise's.
                if fit > best_fit:
                    best, best_fit = replace(trial, side_size=size, side_chance=chance), fit
    return replace(best, side_chance=_own_chances(summary, best, shifts))


def _deviations(summary: Summary, draws: Draws, chosen: Ints) -> Floats:
    """[draw, node]: of the noise. Replicates show it best, since straying means inflate a fit's."""
    own = draws.family[chosen]
    if not summary.has_replicates:
        return np.sqrt(draws.variance[own])
    deviations = np.zeros(own.shape)
    for nodes, sums, freedom in summary.scatters(summary.targets):
        families = own[:, nodes]
        residual = np.eye(len(sums))[nodes] - draws.slopes[families]
        squares = np.maximum((residual @ sums * residual).sum(axis=2), 0)
        left = np.maximum(freedom - draws.parents[families].sum(axis=2), 0)
        deviations[:, nodes] = np.sqrt((squares + draws.variance[families]) / (left + 1))
    return deviations


def _own_chances(summary: Summary, model: Model, shifts: Floats) -> Floats:
    """Each condition's chance, since one reagent can be much dirtier than another."""
    plain, side = densities(shifts, model.precisions(summary), model.side_size)
    chance, free = model.side_chance, ~summary.targets
    for _ in range(10):
        hit = chance[:, None] * side / (plain + chance[:, None] * (side - plain))
        seen = (hit.mean(axis=0) * free).sum(axis=1)
        chance = (seen + _COMMON_NODES * model.side_chance) / (free.sum(axis=1) + _COMMON_NODES)
    return chance
