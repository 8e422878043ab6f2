"""How much of a target's push reaches its children.

An experiment takes its target far outside its usual range, where responses often level off.
"""

from dataclasses import replace

import numpy as np

from sim.learning.likelihood.model import Model, evidence_of
from sim.learning.sampling.draws import Draws, family_scores
from sim.learning.summaries.summary import Summary

REACHES = (1.0, 0.8, 0.6, 0.45, 0.3)
_CONVINCING = 3.0  # The nats that a reach below 1 must gain.


def likeliest_reach(summary: Summary, model: Model, draws: Draws) -> float:
    """That under which some of the DAGs, fitted anew, score best."""
    families = draws.family[draws.spread(5)]
    own = families[(draws.parents[families] & summary.was_target).any(axis=2)]
    if not len(own):
        return 1.0
    fits = [
        family_scores(
            evidence_of(summary, replace(model, reach=reach)), draws.node[own], draws.parents[own]
        ).sum()
        / len(families)
        - _CONVINCING * (reach < 1)
        for reach in REACHES
    ]
    return REACHES[int(np.argmax(fits))]
