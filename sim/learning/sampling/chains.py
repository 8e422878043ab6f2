"""Run several chains from separate starts, and see whether they agree."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sim.compiled import Flags, Floats, writable
from sim.learning.bootstrap.permutation_search import Sums
from sim.learning.constraints import Constraints
from sim.learning.likelihood.family import Evidence, workspace
from sim.learning.sampling.draws import Draws
from sim.learning.sampling.moves import OFTEN, Chain, Scorer, chain_at, index, run
from sim.learning.sampling.prospects import prospects
from sim.learning.sampling.starts import start_dag, sums_of
from sim.learning.workers import ALONE, Workers

# Chains disagree on an arc if its probability differs by more than this between two of them.
DISAGREEMENT = 0.3
# A part of a DAG that scores this many nats below another chain's is a trap, not a real doubt.
_TRAP = 8.0
_WARM_UP_STAGES, _LEAST_HEAT = 4, 0.8
_SWEEPS_A_CALL = 10  # Ctrl-C waits for the kernel to return.


@dataclass(frozen=True)
class Effort:
    """Sweeps for each chain: at least `sweeps`, and `rounds` times that while chains disagree."""

    chains: int
    sweeps: int
    draws: int  # DAGs to keep from each chain in a round.
    rounds: int = 1
    restarts: int = 2  # Of the search for each start. A chain seldom leaves a poor one.


@dataclass(frozen=True, eq=False)
class Sampled:
    """`by_chain[chain, i, j]` is one chain's probability of the arc i -> j."""

    by_chain: Floats
    draws: Draws
    are_resampled: bool = False  # The chains had different data, so they are meant to differ.

    @property
    def probabilities(self) -> Floats:
        mean = self.by_chain.mean(axis=0)
        return mean / np.maximum(mean + mean.T, 1)  # The two directions are estimated apart.

    @property
    def disputed(self) -> Flags:
        return _disputed(self.by_chain) & (not self.are_resampled)


class _Shared:
    """What all chains have in common. Scores are cached apart for each thread that is running."""

    def __init__(self, evidence: Evidence, constraints: Constraints) -> None:
        most_parents = np.maximum(evidence.most_parents, constraints.required.sum(axis=1))
        self.evidence, self.constraints = evidence._replace(most_parents=most_parents), constraints
        self.idle: list[Scorer] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self.evidence, self.constraints)

    def take(self) -> Scorer:
        """A scorer for one thread, which puts it back in `idle` so that its cache is used again."""
        with suppress(IndexError):
            return self.idle.pop()
        p = len(self.evidence.rows)
        places = 1 << min(int(p**2 * 400).bit_length(), 22)
        codes = np.random.default_rng(0).integers(1, 2**63, (p, p))
        known = np.zeros(places, np.int64), np.zeros(places)
        work, rarely = workspace(self.evidence), max(OFTEN, p**2 // 1000)
        return Scorer(self.evidence, work, *self.constraints, codes, *known, rarely)


def _received(evidence: Evidence, constraints: Constraints) -> _Shared:
    return _Shared(writable(evidence), writable(constraints))


def sample(
    evidence: Evidence,
    constraints: Constraints,
    effort: Effort,
    rng: Generator,
    workers: Workers = ALONE,
) -> Sampled:
    by_chain, dags = run_chains(evidence, constraints, effort, rng, workers)
    return Sampled(by_chain, Draws(evidence, dags))


def run_chains(
    evidence: Evidence,
    constraints: Constraints,
    effort: Effort,
    rng: Generator,
    workers: Workers = ALONE,
) -> tuple[Floats, list[NDArray[np.uint8]]]:
    """Each chain's probabilities, and all the DAGs that were kept."""
    shared = _Shared(evidence, constraints)
    seeds = rng.integers(2**63, size=effort.chains).tolist()
    start, sums = partial(_started, effort.restarts), sums_of(shared.evidence)
    chains = workers.run(start, (shared, sums), seeds, "Finding starts")
    chains = _warmed(shared, chains, effort.sweeps // 3, workers)
    dags = []
    for number in range(effort.rounds):
        step = "Sampling longer" if number else "Sampling"
        answers = workers.run(partial(_drawn, effort), shared, chains, step)
        chains = [chain for chain, _ in answers]
        dags += [dag for _, own in answers for dag in own]
        by_chain = np.array([(own.chances / np.maximum(own.tries, 1)).T for own in chains])
        if not _disputed(by_chain).any():
            break
    return by_chain, dags


def _started(restarts: int, given: tuple[_Shared, Sums], seed: int) -> Chain:
    shared, sums, rng = given[0], writable(given[1]), np.random.default_rng(seed)
    return chain_at(start_dag(shared.evidence, sums, shared.constraints, restarts, rng), seed)


def _drawn(effort: Effort, shared: _Shared, chain: Chain) -> tuple[Chain, list[NDArray[np.uint8]]]:
    scorer, chain, dags = shared.take(), writable(chain), []
    heats, scores = np.ones(max(effort.sweeps // effort.draws, 1)), np.zeros(len(chain.keys))
    index(scorer, chain)
    for _ in range(effort.draws):
        run(scorer, chain, heats, False, scores)
        dags.append(np.packbits(chain.arcs, axis=1))
    shared.idle.append(scorer)
    return chain, dags


def _disputed(by_chain: Floats) -> Flags:
    return np.ptp(by_chain, axis=0) > DISAGREEMENT


def _warmed(shared: _Shared, chains: list[Chain], sweeps: int, workers: Workers) -> list[Chain]:
    """Cool each chain from a flatter distribution several times, and free it from traps."""
    heats = np.minimum(np.linspace(_LEAST_HEAT, 1.2, max(sweeps // _WARM_UP_STAGES, 2)), 1)
    for stage in range(_WARM_UP_STAGES):
        cool = partial(_cooled, np.ones_like(heats) if stage == _WARM_UP_STAGES - 1 else heats)
        answers = workers.run(cool, shared, chains, "Warming up", (stage, _WARM_UP_STAGES))
        chains = [writable(chain) for chain, _ in answers]
        scores = np.array([own for _, own in answers])
        for chain, own in zip(chains, scores, strict=True):
            for other, theirs in zip(chains, scores, strict=True):
                _adopt_better_parts(chain.arcs, own, other.arcs, theirs)
            chain.promising[:] |= chain.arcs
    promising = np.any([chain.promising for chain in chains], axis=0)
    for chain in chains:
        chain.promising[:], chain.chances[:], chain.tries[:] = promising, 0, 0
    return chains


def _cooled(heats: Floats, shared: _Shared, chain: Chain) -> tuple[Chain, Floats]:
    scorer, chain, scores = shared.take(), writable(chain), np.zeros(len(chain.keys))
    index(scorer, chain)
    if scorer.rarely > 2 * OFTEN:
        chain.promising[:] |= prospects(scorer.evidence, chain.arcs)
    for part in np.array_split(heats, -(-len(heats) // _SWEEPS_A_CALL)):
        run(scorer, chain, part.copy(), True, scores)
    shared.idle.append(scorer)
    return chain, scores


def _adopt_better_parts(arcs: Flags, scores: Floats, other: Flags, other_scores: Floats) -> None:
    """Take over each connected part of the other DAG that scores far better and closes no cycle."""
    from scipy.sparse.csgraph import connected_components  # Designing on a graph need not load it.

    _, part = connected_components(arcs & other.T, directed=False)
    for number in np.flatnonzero(np.bincount(part, other_scores - scores) > _TRAP):
        nodes = part == number
        mixed = np.where(nodes[:, None], other, arcs)
        if connected_components(mixed, connection="strong")[0] == len(arcs):
            arcs[:], scores[nodes] = mixed, other_scores[nodes]
