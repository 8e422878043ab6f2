"""Break a posterior's doubt into small disputes, each between a DAG and a close rival.

A pair of nodes has one of three states: no arc, or an arc either way. For each two states that the
posterior doubts between, some drawn DAGs play the truth. The rival of each is the least change that
gives the pair the other state and that another draw has made. So to turn an arc, it also turns
the arcs that must turn with it.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats, Ints, kernel
from sim.learning.draws import Draws

# A doubt gets this many disputes for each wrong edge that it stands for, and at least one.
_DISPUTES_PER_EDGE = 48
_RIVALS_TRIED = 16


class Disputes(NamedTuple):
    """Each dispute stands for `weight` expected wrong edges on `pairs[pair]`.

    A *change* is a family that a rival has in place of the truth's. Each is listed once, in the
    order of `truth`. A dispute's changes are `changes[first_change[dispute]:]`, up to the next's.
    """

    pairs: Ints
    pair: Ints
    weight: Floats
    log_odds: Floats  # Between its two states; not negative.
    first_change: Ints
    changes: Ints
    truth: Ints  # Per change, as a place among the truths.
    family: Ints  # Per change.


def disputes_of(draws: Draws, probabilities: Floats, truths: Ints, rng: Generator) -> Disputes:
    held = draws.held
    pairs = np.argwhere(np.triu((held > 0) & (held < 1) | (held.T > 0) & (held.T < 1)))
    forward, backward = probabilities[*pairs.T], probabilities.T[*pairs.T]
    chances = np.column_stack([1 - forward - backward, forward, backward]).clip(1e-9)
    pair, weight, log_odds, first_change, keys = _disputes(
        draws.family, draws.parents, pairs.copy(), chances, truths, rng.permutation(len(draws))
    )
    distinct, changes = np.unique(keys, return_inverse=True)
    truth, family = np.divmod(distinct, len(draws.node))
    return Disputes(pairs, pair, weight, log_odds, first_change, changes, truth, family)


@kernel
def _disputes(
    family: Ints, parents: Flags, pairs: Ints, chances: Floats, truths: Ints, shuffled: Ints
) -> tuple[Ints, Floats, Floats, Ints, Ints]:
    """The columns of `Disputes`, with each change as `truth * families + family`."""
    pair, weight, log_odds, first_change, keys = [0][:0], [0.0][:0], [0.0][:0], [0], [0][:0]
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
                count = min(int(mass * _DISPUTES_PER_EDGE) + 1, len(holders))
                for step in range(count):
                    place = holders[(number + step * len(holders) // count) % len(holders)]
                    truth, best, least = family[truths[place]], 0, 2**62
                    for _ in range(min(_RIVALS_TRIED, len(rivals))):
                        turn += 1
                        rival = rivals[turn % len(rivals)]
                        _, distance = _changed(parents, truth, family[rival], u, v, nodes)
                        if distance < least:
                            best, least = rival, distance
                    for i in range(_changed(parents, truth, family[best], u, v, nodes)[0]):
                        keys.append(place * len(parents) + family[best, nodes[i]])
                    pair.append(number)
                    weight.append(mass / count)
                    log_odds.append(abs(np.log(chances[number, own] / chances[number, other])))
                    first_change.append(len(keys))
    return (
        np.array(pair),
        np.array(weight),
        np.array(log_odds),
        np.array(first_change),
        np.array(keys),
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
