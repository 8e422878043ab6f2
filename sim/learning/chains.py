"""Run several chains from separate starts, and see whether they agree."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats
from sim.learning.draws import Draws
from sim.learning.family import Evidence, workspace
from sim.learning.moves import Chain, Target, chain_at, keys_of, run
from sim.learning.starts import Constraints, start_dags

# Chains disagree on an arc if its probability differs by more than this between two of them.
DISAGREEMENT = 0.3
# A part of a DAG that scores this many nats below another chain's is a trap, not a real doubt.
_TRAP = 8.0
_WARM_UP_STAGES, _LEAST_HEAT = 4, 0.8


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

    @property
    def probabilities(self) -> Floats:
        mean = self.by_chain.mean(axis=0)
        return mean / np.maximum(mean + mean.T, 1)  # The two directions are estimated apart.

    @property
    def disputed(self) -> Flags:
        return _disputed(self.by_chain)


def target_of(evidence: Evidence, constraints: Constraints) -> Target:
    p = len(evidence.rows)
    places = 1 << min(int(p**2 * 400).bit_length(), 22)
    codes = np.random.default_rng(0).integers(1, 2**63, (p, p))
    most_parents = np.maximum(evidence.most_parents, constraints.required.sum(axis=1))
    return Target(
        *(evidence._replace(most_parents=most_parents), workspace(evidence), *constraints, codes),
        *(np.zeros(places, np.int64), np.zeros(places)),
    )


def sample(
    evidence: Evidence,
    constraints: Constraints,
    effort: Effort,
    rng: Generator,
    tick: Callable[[], object] = lambda: None,
) -> Sampled:
    target = target_of(evidence, constraints)
    starts = start_dags(target.evidence, constraints, effort.chains, effort.restarts, rng)
    chains = [chain_at(target, start, int(rng.integers(2**63))) for start in starts]
    _warm_up(target, chains, effort.sweeps // 3)
    heats, scores = np.ones(max(effort.sweeps // effort.draws, 1)), np.zeros(len(target.codes))
    dags = []
    for _ in range(effort.rounds):
        for chain in chains:
            for _ in range(effort.draws):
                run(target, chain, heats, False, scores)
                dags.append(np.packbits(chain.arcs, axis=1))
                tick()
        by_chain = np.array([(own.chances / np.maximum(own.tries, 1)).T for own in chains])
        if not _disputed(by_chain).any():
            break
    return Sampled(by_chain, Draws(evidence, dags))


def _disputed(by_chain: Floats) -> Flags:
    return np.ptp(by_chain, axis=0) > DISAGREEMENT


def _warm_up(target: Target, chains: list[Chain], sweeps: int) -> None:
    """Cool each chain from a flatter distribution several times, and free it from traps."""
    scores = np.zeros((len(chains), len(target.codes)))
    heats = np.minimum(np.linspace(_LEAST_HEAT, 1.2, max(sweeps // _WARM_UP_STAGES, 2)), 1)
    for stage in range(_WARM_UP_STAGES):
        is_last = stage == _WARM_UP_STAGES - 1
        for chain, own in zip(chains, scores, strict=True):
            run(target, chain, np.ones_like(heats) if is_last else heats, True, own)
        for chain, own in zip(chains, scores, strict=True):
            for other, theirs in zip(chains, scores, strict=True):
                _adopt_better_parts(chain.arcs, own, other.arcs, theirs)
            chain.keys[:] = keys_of(target, chain.arcs)
    promising = np.any([chain.promising for chain in chains], axis=0)
    for chain in chains:
        chain.promising[:], chain.chances[:], chain.tries[:] = promising, 0, 0


def _adopt_better_parts(arcs: Flags, scores: Floats, other: Flags, other_scores: Floats) -> None:
    """Take over each connected part of the other DAG that scores far better and closes no cycle."""
    from scipy.sparse.csgraph import connected_components  # Designing on a graph need not load it.

    _, part = connected_components(arcs & other.T, directed=False)
    for number in np.flatnonzero(np.bincount(part, other_scores - scores) > _TRAP):
        nodes = part == number
        mixed = np.where(nodes[:, None], other, arcs)
        if connected_components(mixed, connection="strong")[0] == len(arcs):
            arcs[:], scores[nodes] = mixed, other_scores[nodes]
