"""The objective `mi`: the bits that a batch's few samples are expected to tell about the DAG.

Each DAG of the posterior plays the truth `repeats` times. The samples of one such *draw* reweight
the DAGs, and the value is the prior's entropy less the mean entropy afterwards.
"""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from sim import seeds
from sim.compiled import Flags, Floats, Ints, kernel
from sim.graphs.graph import arcs_of
from sim.objectives.base import Batch, Intervention, Objective, Spread, in_this_process
from sim.objectives.dag_set import distinct_pairs
from sim.sem.models import Models
from sim.sem.posterior import NEGLIGIBLE, Posterior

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
        self.step_cost = 1 + 10 * pairs * len(self.nodes)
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
        self._draw_weights = weights[self._truths] / repeats * BIT
        self._log_prior = np.log(weights)
        self._varying = np.flatnonzero((models.family != models.family[0]).any(axis=0))
        self._shape = len(self._truths), repeats, len(weights)
        self._noise = lru_cache(4)(self._draw_noise)
        room = CACHE_BYTES // max(8 * int(np.prod(self._shape)), 1)
        self._log_likelihoods = lru_cache(max(room, 1))(self._simulate)

    def entropies(self, batch: Batch, candidates: Sequence[Intervention]) -> Ints:
        """The mean entropy after the batch, then after the batch and each candidate."""
        so_far = np.broadcast_to(self._log_prior, self._shape).copy()
        for place, intervention in enumerate(batch):
            table, shift = divmod(place, self._repeats)
            so_far += np.roll(self._log_likelihoods(intervention, table), -shift, axis=1)
        table, shift = divmod(len(batch), self._repeats)
        extras = (self._log_likelihoods(candidate, table) for candidate in candidates)
        alone = _mean_entropy(so_far, np.zeros(self._shape), 0, self._draw_weights)
        return np.array(
            [alone, *(_mean_entropy(so_far, extra, shift, self._draw_weights) for extra in extras)]
        )

    def forget(self) -> Ints:
        self._log_likelihoods.cache_clear()
        return np.zeros(0, np.int64)

    def _draw_noise(self, table: int) -> Floats:
        noise = np.empty((len(self._truths), len(self._levels), self._samples * self._repeats))
        for own, truth in zip(noise, self._truths.tolist(), strict=True):
            seeds.stream(self._seed, truth, table).standard_normal(out=own)
        return noise

    def _simulate(self, intervention: Intervention, table: int) -> Floats:
        if not intervention:  # No experiment, and so no samples.
            return np.zeros(self._shape)
        perturbed = np.zeros(len(self._levels), np.bool_)
        perturbed[list(intervention)] = True
        scored = self._varying[~perturbed[self._varying]]
        experiment = self._truths, self._noise(table), perturbed, self._levels
        return _log_likelihoods(*self._models, *experiment, scored, self._repeats)


@kernel
def _log_likelihoods(
    family: Ints,
    order: Ints,
    node: Ints,
    intercept: Floats,
    deviation: Floats,
    first_parent: Ints,
    parent: Ints,
    coefficient: Floats,
    truths: Ints,
    noise: Floats,
    perturbed: Flags,
    levels: Floats,
    scored: Ints,
    repeats: int,
) -> Floats:
    """out[truth, repeat, dag], up to a term that all DAGs share. The first arrays are `Models`.

    noise[truth, node, row] has the rows of repeat r at r, r + repeats, and so on. Only the
    `scored` nodes differ between DAGs.
    """
    dags, rows = len(family), noise.shape[2]
    out = np.zeros((len(truths), repeats, dags))
    values, residual = np.empty((len(levels), rows)), np.empty(rows)
    by_family, scored_for = np.empty((len(node), repeats)), np.full(len(node), -1)
    total = np.empty(repeats)
    for t in range(len(truths)):
        for v in order[truths[t]]:
            f = family[truths[t], v]
            if perturbed[v]:
                for row in range(rows):
                    values[v, row] = levels[v]
                continue
            for row in range(rows):
                residual[row] = intercept[f] + deviation[f] * noise[t, v, row]
            for i in range(first_parent[f], first_parent[f + 1]):
                u, weight = parent[i], coefficient[i]
                for row in range(rows):
                    residual[row] += weight * values[u, row]
            for row in range(rows):
                values[v, row] = residual[row]
        for dag in range(dags):
            for r in range(repeats):
                total[r] = 0
            for v in scored:
                f = family[dag, v]
                if scored_for[f] != t:
                    scored_for[f] = t
                    for row in range(rows):
                        residual[row] = values[v, row] - intercept[f]
                    for i in range(first_parent[f], first_parent[f + 1]):
                        u, weight = parent[i], coefficient[i]
                        for row in range(rows):
                            residual[row] -= weight * values[u, row]
                    constant, precision = np.log(deviation[f]), 0.5 / deviation[f] ** 2
                    for r in range(repeats):
                        squares = 0.0
                        for row in range(r, rows, repeats):
                            squares += residual[row] ** 2
                        by_family[f, r] = -precision * squares - constant * (rows // repeats)
                for r in range(repeats):
                    total[r] += by_family[f, r]
            for r in range(repeats):
                out[t, r, dag] = total[r]
    return out


@kernel
def _mean_entropy(so_far: Floats, extra: Floats, shift: int, draw_weights: Floats) -> int:
    """The weighted sum of the entropies, in bits, of the softmaxes of `so_far + extra` over DAGs.

    Both are [truth, repeat, dag], and `extra` is read `shift` repeats on.
    """
    truths, repeats, dags = so_far.shape
    logs = np.empty(dags)
    total = 0
    for t in range(truths):
        for r in range(repeats):
            other, top = (r + shift) % repeats, -np.inf
            for dag in range(dags):
                logs[dag] = so_far[t, r, dag] + extra[t, other, dag]
                top = max(top, logs[dag])
            mass = moment = 0.0
            for dag in range(dags):
                gap = top - logs[dag]
                if gap < 36:  # Further down, a weight is lost in rounding.
                    weight = np.exp(-gap)
                    mass += weight
                    moment += weight * gap
            total += int(draw_weights[t] * (np.log(mass) + moment / mass) / np.log(2.0))
    return total
