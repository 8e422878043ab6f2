"""The share of a dispute that remains after some evidence, as a sum of exponentials.

In that form each experiment multiplies each term by a factor of its own. So the mean over which
of a batch's targets work is a product of means, and needs no list of all the outcomes.
"""

import math
from functools import cache

import numpy as np

from sim.compiled import Floats, Ints, kernel

# Effects are estimates and may be weaker than they seem, so beyond about this many nats evidence
# counts only by its logarithm.
AMPLE = 8.0
# Each rate is twice the one before, so that a term is the square of the one before.
TERMS, _SLOWEST = 14, 2.0**-11
RATES = _SLOWEST * 2.0 ** np.arange(TERMS)
_ODDS_STEP, _MOST_LOG_ODDS = 0.25, 10.0


def coefficients(log_odds: Floats) -> Floats:
    """[dispute, term]: after evidence e, `coefficients @ exp(-RATES * e)` of a dispute remains."""
    return _fitted()[np.rint(log_odds.clip(max=_MOST_LOG_ODDS) / _ODDS_STEP).astype(np.int64)]


def _remaining(log_odds: float, evidence: Floats) -> Floats:
    """With evidence e, the log-likelihood ratio is normal with mean e and variance 2e."""
    noise, weights = _quadrature()
    counted = AMPLE * np.log1p(evidence / AMPLE)[:, None]
    after = log_odds - counted + np.sqrt(2 * counted) * noise
    return (1 + math.exp(-log_odds)) / (1 + np.exp(-after)) @ weights / weights.sum()


@cache
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.hermite_e.hermegauss(100)


@cache
def _fitted() -> Floats:
    """A mixture of falling curves for each step of the log-odds, so that evidence never harms.

    Each curve is the chance that a sum of exponential times, with a run of the rates, exceeds e.
    """
    from scipy.optimize import lsq_linear  # `nnls` gives up on this before SciPy 1.15.

    runs = [slice(first, last + 1) for last in range(TERMS) for first in range(last + 1)]
    curves = np.zeros((TERMS, len(runs)))
    for curve, run in zip(curves.T, runs, strict=True):
        own = RATES[run]
        curve[run] = (own / (own - own[:, None] + np.diag(own))).prod(axis=1)
    evidence = np.append(0, np.geomspace(0.02, 5000, 80))
    basis, rows = np.exp(-evidence[:, None] * RATES) @ curves, []
    for log_odds in np.arange(0, _MOST_LOG_ODDS + _ODDS_STEP, _ODDS_STEP):
        wanted = _remaining(log_odds, evidence)
        # Both the little that is gone at first and the little that is left at last should be right.
        care = 1 / np.sqrt(wanted * (1.01 - wanted))
        shares = lsq_linear(basis * care[:, None], wanted * care, (0, np.inf), "bvls", 1e-14).x
        shares[0] += 1e-6  # No amount of evidence ends a dispute.
        rows.append(curves @ shares / shares.sum())
    return np.array(rows)


@kernel
def add_factors(
    factors: Floats, chance: float, usual: Floats, disputes: Ints, evidence: Floats
) -> None:
    """With this chance, the listed disputes get this evidence in place of the `usual` factors."""
    for i, dispute in enumerate(disputes):
        factor = math.exp(-_SLOWEST * evidence[i])
        for term in range(TERMS):
            factors[dispute, term] += chance * (factor - usual[dispute, term])
            factor = factor * factor if factor > 1e-50 else 0.0


@kernel
def further_removed(terms: Floats, usually_left: Floats, disputes: Ints, evidence: Floats) -> float:
    """How much less than is `usually_left` of the listed disputes remains after this evidence."""
    removed = 0.0
    for i, dispute in enumerate(disputes):
        factor, left = math.exp(-_SLOWEST * evidence[i]), 0.0
        for term in range(TERMS):
            left += terms[dispute, term] * factor
            factor = factor * factor if factor > 1e-50 else 0.0
        removed += usually_left[dispute] - left
    return removed
