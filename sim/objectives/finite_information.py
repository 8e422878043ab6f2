"""The objective `mi`: the bits that a batch's few samples are expected to tell about the DAG.

Each DAG of the posterior plays the truth `repeats` times. The samples of one such *draw* reweight
the DAGs, and the value is the prior's entropy less the mean entropy afterwards.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from sim import seeds
from sim.compiled import Floats, Ints
from sim.graphs.graph import arcs_of
from sim.learning.fitted_dags import NEGLIGIBLE, Posterior
from sim.learning.linear_models import Models
from sim.objectives import likelihoods
from sim.objectives.base import Batch, Intervention, Objective, Spread, in_this_process
from sim.objectives.dag_set import distinct_pairs

BIT = 2.0**52  # Entropies travel as integers, so that shards add up exactly.
CACHE_BYTES = 2**28
# Below this many pairs of a draw and a DAG, a step is shorter than a round trip.
SPLIT_PAIRS = 10_000


class FiniteInformation(Objective):
    """Each intervention sets its targets to `levels` and yields `samples` rows.

    The estimate is noisy, so lazy evaluation would be a mere heuristic, and is not used.
    """

    name = "mi"

    def __init__(
        self,
        posterior: Posterior,
        levels: Floats,
        samples: int,
        repeats: int,
        seed: int,
        spread: Spread = in_this_process,
    ) -> None:
        posterior = posterior.plausible()
        weights, models = posterior.weights, posterior.models
        self.p, self.edges = len(levels), _edges_in_doubt(posterior)
        self.ceiling = max(0.0, -float(weights @ np.log2(weights)))
        pairs = len(weights) ** 2 * repeats
        self.step_cost = 1 + pairs * len(self.nodes)
        build = partial(_Draws, models, weights, levels, samples, repeats, seed)
        self._ask = (spread if pairs >= SPLIT_PAIRS else in_this_process)(build)

    def value(self, batch: Batch) -> float:
        return self.ceiling - self._ask("entropies", batch, ())[0] / BIT if batch else 0.0

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        entropies = self._ask("entropies", batch, candidates)
        return (entropies[0] - entropies[1:]) / BIT

    def forget(self) -> None:
        self._ask("forget")


def _edges_in_doubt(posterior: Posterior) -> Ints:
    by_dag = [arcs_of(dag) for dag in posterior.dags]
    arcs, numbers = np.unique(np.concatenate(by_dag), axis=0, return_inverse=True)
    weights = np.repeat(posterior.weights, [len(own) for own in by_dag])
    chances = np.bincount(numbers.ravel(), weights, len(arcs))
    in_doubt = (chances > NEGLIGIBLE) & (chances < 1 - NEGLIGIBLE)
    return distinct_pairs(len(posterior.dags[0].nodes), [arcs[in_doubt]])


class _Draws:
    """The draws in which DAGs `index`, `index + count`, ... are the truth.

    An intervention's log-likelihoods are computed once. At place j of a batch, repeat r takes
    those of repeat r + j: every candidate of a step meets the same noise, and no draw meets any
    noise twice. After `repeats` places, new noise is drawn.
    """

    def __init__(
        self,
        models: Models,
        weights: Floats,
        levels: Floats,
        samples: int,
        repeats: int,
        seed: int,
        index: int,
        count: int,
    ) -> None:
        self._models, self._levels, self._seed = models, levels, seed
        self._samples, self._repeats = samples, repeats
        self._truths = np.arange(index, len(weights), count)
        self._draw_weights = np.repeat(weights[self._truths] / repeats * BIT, repeats)
        self._log_prior = np.log(weights)[:, None]
        self._differences = likelihoods.differences(models.family)
        self._shape = len(weights), len(self._truths) * repeats
        self._noise = lru_cache(4)(self._draw_noise)
        room = CACHE_BYTES // max(8 * self._shape[0] * self._shape[1], 1)
        self._log_likelihoods = lru_cache(max(room, 1))(self._simulate)
        self._after = lru_cache(32)(self._accumulate)

    def entropies(self, batch: Batch, candidates: Sequence[Intervention]) -> Ints:
        """The mean entropy after the batch, then after the batch and each candidate."""
        for length in range(len(batch) + 1):  # In order, so that the recursion stays shallow.
            so_far = self._after(batch[:length])
        table = len(batch) // self._repeats
        extras = (self._log_likelihoods(own, table) for own in ((), *candidates))
        return np.array(
            [likelihoods.mean_entropy(so_far, own, self._draw_weights) for own in extras]
        )

    def forget(self) -> Ints:
        self._log_likelihoods.cache_clear()
        self._after.cache_clear()
        return np.zeros(0, np.int64)

    def _accumulate(self, batch: Batch) -> Floats:
        """The log-posterior of each draw, turned by one repeat for the next intervention."""
        if not batch:
            return np.broadcast_to(self._log_prior, self._shape).copy()
        table = (len(batch) - 1) // self._repeats
        total = self._after(batch[:-1]) + self._log_likelihoods(batch[-1], table)
        by_repeat = total.reshape(len(total), len(self._truths), self._repeats)
        return np.roll(by_repeat, 1, axis=2).reshape(self._shape)

    def _draw_noise(self, table: int) -> Floats:
        shape = len(self._levels), self._samples * self._repeats
        streams = (seeds.stream(self._seed, truth, table) for truth in self._truths.tolist())
        return np.hstack(
            [np.empty((shape[0], 0)), *(own.standard_normal(shape) for own in streams)]
        )

    def _simulate(self, intervention: Intervention, table: int) -> Floats:
        if not intervention:  # No experiment, and so no samples.
            return np.zeros(self._shape)
        perturbed = np.zeros(len(self._levels), np.bool_)
        perturbed[list(intervention)] = True
        experiment = self._truths, self._noise(table), perturbed, self._levels, self._samples
        arrays: tuple[Any, ...] = (*self._models, *self._differences, *experiment)
        return likelihoods.log_likelihoods(*arrays)
