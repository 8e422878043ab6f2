"""Sample a screen's DAGs with many short chains, each on a resample of the cells.

Real cells never fit the model, and then a posterior is sure of whichever explanation chance has
favoured. Averaging over resamples mends that (Huggins and Miller, 2023).
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.linalg import circulant

from sim.compiled import Floats, writable
from sim.learning.constraints import Constraints
from sim.learning.likelihood.family import Evidence
from sim.learning.likelihood.model import Model, evidence_of
from sim.learning.sampling.chains import Effort, Sampled, run_chains
from sim.learning.sampling.draws import Draws
from sim.learning.summaries.summary import Summary
from sim.learning.summaries.within import Pooled
from sim.learning.workers import Workers

# Each of the usual chains gives way to this many, which are so many times shorter.
_MORE, _SHORTER = 3, 8
_MOST_INFLATION = 4.0
# Resamples that differ from the cells more than a replicate would are twice as many, or some
# direction would win in all of them by luck.
_OF_A_REPLICATE = 2.0


def bagged(
    summary: Summary,
    model: Model,
    evidence: Evidence,
    constraints: Constraints,
    effort: Effort,
    rng: Generator,
    workers: Workers,
) -> Sampled:
    """Like `sample`, but the worse the model fits, the more each chain's cells are disturbed."""
    assert isinstance(summary.within, Pooled)
    # The resamples' variance is 0 where the model fits. Otherwise it is nearly that of drawing,
    # with replacement, as many cells as the whole counts for.
    inflation = min(model.inflation, _MOST_INFLATION)
    variance = inflation - 1 / inflation
    more = _MORE * (2 if variance > _OF_A_REPLICATE else 1)
    draws = max(effort.draws // more, 1)
    each = Effort(1, max(effort.sweeps // _SHORTER, draws), draws, 1, effort.restarts // _MORE)
    seeds = rng.integers(2**63, size=more * effort.chains).tolist()
    weights = np.sqrt(variance) * balanced_signs(len(seeds), len(summary.within.strays), rng)
    resamples = list(zip(weights, seeds, strict=True))
    shared = summary, model, constraints
    answers = workers.run(partial(_resampled, each), shared, resamples, "Sampling")
    dags = [dag for _, own in answers for dag in own]
    by_chain = np.concatenate([own for own, _ in answers])
    return Sampled(by_chain, Draws(evidence, dags), are_resampled=True)


def balanced_signs(count: int, folds: int, rng: Generator) -> Floats:
    """[resample, fold] for up to 11 folds. In each dozen, any two folds pair up in all ways alike.

    Random signs could happen to favour one fold, and all the chains would be sure of its quirks.
    """
    # Paley's Hadamard matrix of order 12, without its constant column.
    is_square = np.isin(np.arange(11), np.arange(1, 11) ** 2 % 11)
    design = np.vstack([np.ones(11), circulant(np.where(is_square, 1.0, -1.0))])
    dozens = [
        design[:, rng.permutation(11)[:folds]] * rng.choice([-1, 1], folds)
        for _ in range(0, count, len(design))
    ]
    return np.vstack(dozens)[:count].astype(np.float64)


def _resampled(
    effort: Effort, shared: tuple[Summary, Model, Constraints], resample: tuple[Floats, int]
) -> tuple[Floats, list[NDArray[np.uint8]]]:
    (summary, model, constraints), (weights, seed) = shared, resample
    assert isinstance(summary.within, Pooled)
    evidence = evidence_of(replace(summary, within=summary.within.resampled(weights)), model)
    rng = np.random.default_rng(seed)
    return run_chains(writable(evidence), writable(constraints), effort, rng)
