"""Break a posterior's doubt into small disputes, each between a DAG and a close rival.

A pair of nodes has one of three states: no arc, or an arc either way. For each two states that the
posterior doubts between, some drawn DAGs play the truth. The rival of each is the least change that
gives the pair the other state and that another draw has made. So to turn an arc, it also turns
the arcs that must turn with it. A *faint* arc, which no draw holds, is simply added to a truth.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats, Ints, kernel
from sim.learning.inference import Inference
from sim.learning.sampling.draws import Draws

# A doubt gets this many disputes for each wrong edge that it stands for, and at least one.
_DISPUTES_PER_EDGE = 48.0
# Past about this many pairs, or further disputes, and so many more for each node, a sample stands
# for the rest. The work then grows with the nodes, and not with their pairs.
_MOST, _MOST_PER_NODE = 1000, 12
_LEAST_WEIGHT = 1e-7
_RIVALS_TRIED = 16


class Disputes(NamedTuple):
    """Each dispute stands for `weight` expected wrong edges on `pairs[pair]`.

    A *change* is a family that a rival has in place of the truth's. Each is listed once, in the
    order of `truth`. A dispute's changes are `changes[first_change[dispute]:]`, up to the next's.
    Families are numbered as in the draws, and those with a faint arc follow.
    """

    pairs: Ints
    pair: Ints
    weight: Floats
    log_odds: Floats  # Between its two states; not negative.
    first_change: Ints
    changes: Ints
    truth: Ints  # Per change, as a place among the truths.
    family: Ints  # Per change.
    faint: Ints  # Rows of a family of the draws, and a parent to add to it.


class _Found(NamedTuple):
    """Disputes, and end to end the `families` that their rivals change, `size` for each."""

    pair: Ints
    weight: Floats
    log_odds: Floats
    truth: Ints
    size: Ints
    families: Ints


def disputes_of(inference: Inference, truths: Ints, matters: Floats, rng: Generator) -> Disputes:
    """`matters[i, j]`, for i < j, multiplies the weight of that pair."""
    draws, probabilities = inference.draws, inference.probabilities
    most, doubts = _MOST + _MOST_PER_NODE * len(matters), inference.wrong * matters
    pairs = np.argwhere(doubts > _LEAST_WEIGHT * min(doubts.max(), 1))
    kept, stands_for = _thinned(doubts[*pairs.T], most, rng)
    pairs = pairs[kept]
    forward, backward = probabilities[*pairs.T], probabilities.T[*pairs.T]
    chances = np.column_stack([1 - forward - backward, forward, backward]).clip(1e-9)
    is_held = (draws.held[*pairs.T] > 0) | (draws.held.T[*pairs.T] > 0)
    rate = min(_DISPUTES_PER_EDGE, most / max(inference.wrong[*pairs[is_held].T].sum(), 1))
    held = _Found(
        *_disputes(
            *(draws.family, draws.parents, pairs[is_held], chances[is_held], rate, truths),
            rng.permutation(len(draws)),
        )
    )
    faint, added = _faint_disputes(draws, pairs[~is_held], chances[~is_held], truths, rng)
    found = _Found._make(np.concatenate(own) for own in zip(held, faint, strict=True))
    pair = np.append(np.flatnonzero(is_held)[held.pair], np.flatnonzero(~is_held)[faint.pair])
    weight = found.weight * (stands_for * matters[*pairs.T])[pair]
    families = len(draws.node) + len(added)
    keys = found.truth.repeat(found.size) * families + found.families
    distinct, changes = np.unique(keys, return_inverse=True)
    return Disputes(
        *(pairs, pair, weight, found.log_odds, np.append(0, found.size.cumsum()), changes),
        *(*np.divmod(distinct, families), added),
    )


def _thinned(weights: Floats, most: int, rng: Generator) -> tuple[Ints, Floats]:
    """Keep the heavy items and an even sample of the light ones; and how many each stands for."""
    if len(weights) <= most:
        return np.arange(len(weights)), np.ones(len(weights))
    # The weight from which all are kept leaves the other places to the lighter ones.
    lighter = np.sort(weights).cumsum()[::-1][:most]
    chances = (weights / (lighter / np.arange(most, 0, -1)).min()).clip(max=1)
    kept = np.flatnonzero(np.diff(np.floor(rng.random() + np.append(0, chances.cumsum()))))
    return kept, 1 / chances[kept]


def _faint_disputes(
    draws: Draws, pairs: Ints, chances: Floats, truths: Ints, rng: Generator
) -> tuple[_Found, Ints]:
    """One for each pair, with a truth and a direction in which the arc closes no cycle."""
    fits = np.zeros((len(pairs), len(truths), 2))
    for place, truth in enumerate(truths):
        below = draws.arcs(truth).copy()  # [node, ancestor]
        for node in draws.order(truth):
            below[node] |= below[below[node]].any(axis=0)
        fits[:, place] = chances[:, 1:] * ~np.column_stack([below[*pairs.T], below.T[*pairs.T]])
    sums = fits.reshape(len(pairs), 2 * len(truths)).cumsum(axis=1)
    chosen = (sums <= rng.random((len(pairs), 1)) * sums[:, -1:]).sum(axis=1)
    (truth, is_backward), pair = np.divmod(chosen, 2), np.arange(len(pairs))
    parent, child = pairs[pair, is_backward], pairs[pair, 1 - is_backward]
    absent, present = chances[:, 0], chances[:, 1:].sum(axis=1)
    found = _Found(
        *(pair, 2 * absent * present, np.abs(np.log(absent / present)), truth),
        *(np.ones_like(pair), len(draws.node) + pair),
    )
    return found, np.column_stack([draws.family[truths[truth], child], parent])


@kernel
def _disputes(
    family: Ints,
    parents: Flags,
    pairs: Ints,
    chances: Floats,
    rate: float,
    truths: Ints,
    shuffled: Ints,
) -> tuple[Ints, Floats, Floats, Ints, Ints, Ints]:
    """`_Found` for pairs on which draws differ. `rate` is the disputes for a wrong edge."""
    pair, weight, log_odds = [0][:0], [0.0][:0], [0.0][:0]
    place_of, sizes, changed = [0][:0], [0][:0], [0][:0]
    state, nodes = np.zeros(len(family), np.int64), np.zeros(family.shape[1], np.int64)
    turn = 0  # Moves on through the truths and the rivals, so that all are used.
    for number in range(len(pairs)):
        u, v = pairs[number, 0], pairs[number, 1]
        for draw in range(len(family)):
            state[draw] = parents[family[draw, v], u] + 2 * parents[family[draw, u], v]
        for own in range(3):
            holders = [place for place in range(len(truths)) if state[truths[place]] == own]
            for other in range(3):
                rivals = [draw for draw in shuffled if state[draw] == other]
                if own == other or not holders or not rivals:
                    continue
                mass = chances[number, own] * chances[number, other]
                if not len([draw for draw in truths if state[draw] == other]):
                    mass *= 2  # Nobody plays the other side, whose doubt falls by as much.
                count = min(int(mass * rate) + 1, len(holders))
                for step in range(count):
                    place = holders[(number + step * len(holders) // count) % len(holders)]
                    truth, best, least = family[truths[place]], 0, 2**62
                    for _ in range(min(_RIVALS_TRIED, len(rivals))):
                        turn += 1
                        rival = rivals[turn % len(rivals)]
                        _, distance = _changed(parents, truth, family[rival], u, v, nodes)
                        if distance < least:
                            best, least = rival, distance
                    sizes.append(_changed(parents, truth, family[best], u, v, nodes)[0])
                    for i in range(sizes[-1]):
                        changed.append(family[best, nodes[i]])
                    place_of.append(place)
                    pair.append(number)
                    weight.append(mass / count)
                    log_odds.append(abs(np.log(chances[number, own] / chances[number, other])))
    return (
        np.array(pair),
        np.array(weight),
        np.array(log_odds),
        np.array(place_of),
        np.array(sizes),
        np.array(changed),
    )


@kernel
def _changed(
    parents: Flags, truth: Ints, rival: Ints, u: int, v: int, nodes: Ints
) -> tuple[int, int]:
    """List the nodes that turned arcs tie to the pair. Counts them, and the arcs changed."""
    nodes[0] = v if parents[truth[v], u] != parents[rival[v], u] else u
    count, done, distance = 1, 0, 0
    while done < count:
        node, done = nodes[done], done + 1
        for other in range(len(nodes)):
            if parents[truth[node], other] != parents[rival[node], other]:
                distance += 1
                is_new = parents[truth[other], node] != parents[rival[other], node]
                for i in range(count):
                    is_new = is_new and nodes[i] != other
                if is_new:
                    nodes[count] = other
                    count += 1
    return count, distance
