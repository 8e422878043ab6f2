"""How rare faint arcs are, judging by the sizes of those that were found.

An arc in doubt is a faint one, so its price should follow how many of those the graph has. The
usual price expects effects to crowd around 0. Where all that were found lie well clear of what the
rows could just detect, few are hidden below it, and a faint sign of an arc is more likely chance.
"""

import numpy as np
from scipy.special import ndtr

from sim.compiled import Floats
from sim.learning.fitted_dags import normalised
from sim.learning.likelihood.family import Evidence
from sim.learning.likelihood.model import centred_sums
from sim.learning.sampling.draws import Draws

_DETECTED = 4.0  # Standard errors.
_FEWEST_ARCS = 10
# The sizes may have another shape than is fitted, so this much of the usual belief stays.
_USUAL_SHARE = 0.1


def surcharge(evidence: Evidence, draws: Draws, noise: Floats) -> float:
    """What an arc costs beyond the usual price, in nats. It is never negative."""
    sizes, limits = _found(evidence, draws, noise)
    if len(sizes) < _FEWEST_ARCS:
        return 0.0
    # The sizes are taken as a folded normal, of which only those past their limit are seen.
    typical = np.sqrt(np.mean(sizes**2))
    centre = typical * np.linspace(0, 1, 21)[:, None, None]
    width = typical * np.geomspace(0.15, 1.5, 21)[:, None]
    seen = (ndtr((centre - limits) / width) + ndtr((-centre - limits) / width)).clip(1e-3)
    logs = np.logaddexp(*(-(((sizes + own) / width) ** 2) / 2 for own in (centre, -centre)))
    beliefs = normalised((logs - np.log(width * seen)).sum(axis=2))
    at_zero = (np.exp(-((centre / width) ** 2) / 2) / width / seen).sum(axis=2)
    # The usual price stands for odds of 1 to p on each ordered pair, and standard normal effects.
    share = (beliefs * at_zero).sum() / (len(noise) - 1)
    return float(-np.log(min(_USUAL_SHARE + (1 - _USUAL_SHARE) * share, 1.0)))


def _found(evidence: Evidence, draws: Draws, noise: Floats) -> tuple[Floats, Floats]:
    """The last DAG's clear effects, from noise to noise, and the least that each could have had."""
    sizes, limits, sums = [np.empty(0)], [np.empty(0)], centred_sums(evidence)
    for node, family in enumerate(draws.family[-1]):
        parents = np.flatnonzero(draws.parents[family])
        inverse = np.linalg.pinv(sums[evidence.scatter_of[node]][np.ix_(parents, parents)])
        scale = np.sqrt(noise[parents] / noise[node])
        sizes.append(np.abs(draws.slopes[family, parents]) * scale)
        limits.append(_DETECTED * np.sqrt(draws.variance[family] * inverse.diagonal()) * scale)
    size, limit = np.concatenate(sizes), np.concatenate(limits)
    return size[size > limit], limit[size > limit]
