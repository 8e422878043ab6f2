"""A Markov chain over DAGs, in which each DAG is visited in proportion to the exp of its score.

A *sweep* makes these moves all over the graph. Each leaves that distribution as it is.

- Add or drop one arc.
- Swap one parent for another.
- Draw an edge's direction afresh, together with which of its ends get a few of their other
  parents. This crosses between graphs that no single arc connects.
- Turn round a path from a root, so that the chain moves freely within a class.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from sim.compiled import Flags, Floats, Ints, kernel_over, routine
from sim.learning.likelihood.family import Evidence, Workspace, family_score

# The most other parents that are dealt out anew when an edge is redrawn.
MOST_DEALT = 3
# An arc that has never come within this many nats of being added is tried only now and then.
NEAR = 6.0
OFTEN = 8  # On small graphs, that is once in this many sweeps.


class Scorer(NamedTuple):
    """What gives each family its score. Matrices are indexed [child, parent].

    A family is known by the exclusive or of its arcs' `codes`. Its score is kept in `known` at the
    place that this key gives, until another family needs the place.
    """

    evidence: Evidence
    work: Workspace
    required: Flags
    forbidden: Flags
    codes: Ints
    known_keys: Ints
    known: Floats
    rarely: int  # The sweeps between two tries of an arc that does not look promising.


class Chain(NamedTuple):
    """One DAG, `arcs[child, parent]`, with each node's key and working space for the moves.

    An arc's probability is `chances / tries`: the mean of its chance given the rest of the DAG.
    That is much steadier than counting the DAGs that hold it.
    """

    arcs: Flags
    children: Ints  # [parent, word]: the same arcs as bits.
    keys: Ints
    promising: Flags
    chances: Floats
    tries: Floats
    sweeps: Ints  # One number, which decides whose turn it is among the rare arcs.
    random: Ints  # The state of a generator; numpy's is slow to hand to a kernel.
    nodes: Ints
    stack: Ints
    seen: Ints  # A bit for each node.
    table: Floats


def chain_at(arcs: Flags, seed: int) -> Chain:
    p, words = len(arcs), -(-len(arcs) // 64)
    return Chain(
        arcs.copy(),
        np.zeros((p, words), np.int64),
        np.zeros(p, np.int64),
        arcs | arcs.T,
        np.zeros((p, p)),
        np.zeros((p, p)),
        np.array([seed % 2**32]),
        np.array([seed % 2**64], np.uint64),
        np.zeros(p, np.int64),
        np.zeros(p, np.int64),
        np.zeros(words, np.int64),
        np.zeros((4, 2**MOST_DEALT)),
    )


def index(scorer: Scorer, chain: Chain) -> None:
    """Bring the keys and the bits in line with the arcs, as `run` needs them."""
    chosen = np.where(chain.arcs | np.eye(len(chain.arcs), dtype=np.bool_), scorer.codes, 0)
    chain.keys[:] = np.bitwise_xor.reduce(chosen, axis=1)
    chain.children[:] = 0
    children, parents = np.nonzero(chain.arcs)
    np.bitwise_or.at(chain.children, (parents, children >> 6), 1 << (children & 63))


@kernel_over(family_score)
def run(scorer: Scorer, chain: Chain, heats: Floats, adapt: bool, scores: Floats) -> None:
    """Make a sweep at each of `heats`, which multiply the scores. Then set each node's score.

    To `adapt` is to note promising arcs. That changes the moves, so it is for the warm-up only.
    """
    p = len(chain.keys)
    for heat in heats:
        chain.sweeps[0] += 1
        for node in range(p):
            _toggle_parents(scorer, chain, node, heat, adapt)
            _swap_parents(scorer, chain, node, heat)
        for first in range(p):
            for second in range(first):
                if chain.arcs[first, second] or _is_set(chain.children[first], second):
                    _redraw_edge(scorer, chain, first, second, heat)
        for _ in range(p // 2):
            _turn_path(scorer, chain, _below(chain.random, p), heat)
    for node in range(p):
        scores[node] = _score(scorer, chain, node)


@routine
def _toggle_parents(scorer: Scorer, chain: Chain, node: int, heat: float, adapt: bool) -> None:
    """Draw arcs into the node, each given all the rest, and note the chance that each had."""
    current, turn = _score(scorer, chain, node), chain.sweeps[0] % scorer.rarely
    _mark_descendants(chain, node)
    for other in range(len(chain.keys)):
        if other == turn:
            turn += scorer.rarely
        elif not chain.promising[node, other]:
            continue
        chain.tries[node, other] += 1
        if _is_set(chain.seen, other) or other == node:
            continue
        _flip(scorer, chain, node, other)
        proposed, added = _score(scorer, chain, node), chain.arcs[node, other]
        chance = _chance(heat * (proposed - current))
        chain.chances[node, other] += chance if added else 1 - chance
        if adapt and (not added or proposed - current > -NEAR):
            chain.promising[node, other] = True
        if _uniform(chain.random) < chance:
            current = proposed
        else:
            _flip(scorer, chain, node, other)


@routine
def _swap_parents(scorer: Scorer, chain: Chain, node: int, heat: float) -> None:
    """This follows `_toggle_parents`, which has marked the nodes that cannot be parents."""
    p, nodes = len(chain.keys), chain.nodes
    inside = 0
    for other in range(p):
        if chain.arcs[node, other]:
            nodes[inside] = other
            inside += 1
    for _ in range(inside):
        place, other = _below(chain.random, inside), _below(chain.random, p)
        if other == node or chain.arcs[node, other] or _is_set(chain.seen, other):
            continue
        is_promising = chain.promising[node, other] and chain.promising[node, nodes[place]]
        if not is_promising and _below(chain.random, scorer.rarely) >= OFTEN:
            continue
        current = _score(scorer, chain, node)
        _flip(scorer, chain, node, nodes[place])
        _flip(scorer, chain, node, other)
        gain = _score(scorer, chain, node) - current
        if _uniform(chain.random) < _chance(heat * gain):
            nodes[place] = other
        else:
            _flip(scorer, chain, node, nodes[place])
            _flip(scorer, chain, node, other)


@routine
def _redraw_edge(scorer: Scorer, chain: Chain, first: int, second: int, heat: float) -> None:
    """Draw the direction, and for each dealt parent whether it has one end, the other or both.

    The ends' parents are together the same set afterwards, so this is a Gibbs step. A cycle undoes
    it. A *hand* has a bit for each dealt parent that an end gets.
    """
    arcs, dealt, table = chain.arcs, chain.nodes, chain.table
    count = 0
    for other in range(len(chain.keys)):
        if other != first and other != second and (arcs[first, other] or arcs[second, other]):
            dealt[count] = other
            count += 1
    size = min(count, 1 + _below(chain.random, MOST_DEALT))
    for i in range(size):
        j = i + _below(chain.random, count - i)
        dealt[i], dealt[j] = dealt[j], dealt[i]
    old_first = _tabulate(scorer, chain, first, second, size, 0)
    old_second = _tabulate(scorer, chain, second, first, size, 2)
    old_way, full = int(arcs[first, second]), 2**size - 1

    # The table's rows: first as parent and as child, then second as parent and as child.
    best = -math.inf
    for way in range(2):
        for one in range(full + 1):
            for two in range(full + 1):
                if one | two == full:
                    best = max(best, table[way, one] + table[3 - way, two])
    total, new_way, new_first, new_second = 0.0, old_way, old_first, old_second
    for way in range(2):
        for one in range(full + 1):
            for two in range(full + 1):
                lead = heat * (table[way, one] + table[3 - way, two] - best)
                if one | two == full and lead > -30:
                    weight = math.exp(lead)
                    total += weight
                    if _uniform(chain.random) * total <= weight:
                        new_way, new_first, new_second = way, one, two
    turned, ones, twos = new_way != old_way, new_first ^ old_first, new_second ^ old_second
    if turned or ones or twos:
        _deal(scorer, chain, first, second, turned, ones)
        _deal(scorer, chain, second, first, turned, twos)
        if _mark_descendants(chain, first) or _mark_descendants(chain, second):
            _deal(scorer, chain, first, second, turned, ones)
            _deal(scorer, chain, second, first, turned, twos)


@routine
def _tabulate(scorer: Scorer, chain: Chain, node: int, mate: int, size: int, row: int) -> int:
    """Score every hand without `mate` as a parent, and in the next row with. Returns the own."""
    own = 0
    for i in range(size):
        own |= int(chain.arcs[node, chain.nodes[i]]) << i
    hand = own
    for _ in range(2):
        for step in range(1, 2**size + 1):  # A Gray code, which ends where it began.
            chain.table[row + int(chain.arcs[node, mate]), hand] = _score(scorer, chain, node)
            bit = min(step & -step, 2**size // 2)
            _deal(scorer, chain, node, mate, False, bit)
            hand ^= bit
        _flip(scorer, chain, node, mate)
    return own


@routine
def _deal(scorer: Scorer, chain: Chain, node: int, mate: int, turned: bool, changes: int) -> None:
    if turned:
        _flip(scorer, chain, node, mate)
    for i in range(MOST_DEALT):
        if changes >> i & 1:
            _flip(scorer, chain, node, chain.nodes[i])


@routine
def _turn_path(scorer: Scorer, chain: Chain, node: int, heat: float) -> None:
    """If single parents lead from `node` up to a root, make `node` the root instead."""
    path, length, gain = chain.nodes, 0, 0.0
    while node >= 0:
        path[length], above = node, -1
        length += 1
        for other in range(len(path)):
            if chain.arcs[node, other]:
                if above >= 0:
                    return
                above = other
        node = above
    if length < 3:
        return
    for i in range(length):
        gain -= _score(scorer, chain, path[i])
    _turn(scorer, chain, length)
    for i in range(length):
        gain += _score(scorer, chain, path[i])
    if _uniform(chain.random) >= _chance(heat * gain):
        _turn(scorer, chain, length)


@routine
def _turn(scorer: Scorer, chain: Chain, length: int) -> None:
    for i in range(length - 1):
        _flip(scorer, chain, chain.nodes[i], chain.nodes[i + 1])
        _flip(scorer, chain, chain.nodes[i + 1], chain.nodes[i])


@routine
def _flip(scorer: Scorer, chain: Chain, child: int, parent: int) -> None:
    chain.arcs[child, parent] = not chain.arcs[child, parent]
    chain.children[parent, child >> 6] ^= 1 << (child & 63)
    chain.keys[child] ^= scorer.codes[child, parent]


@routine
def _score(scorer: Scorer, chain: Chain, node: int) -> float:
    key = chain.keys[node]
    place = key & (len(scorer.known) - 1)
    if scorer.known_keys[place] != key:
        scorer.known_keys[place], scorer.known[place] = key, _new_score(scorer, chain.arcs, node)
    return scorer.known[place]


@routine
def _new_score(scorer: Scorer, arcs: Flags, node: int) -> float:
    count = 0
    for other in range(len(arcs)):
        if arcs[node, other]:
            if scorer.forbidden[node, other] or count == scorer.evidence.most_parents[node]:
                return -math.inf
            scorer.work.columns[count] = other
            count += 1
        elif scorer.required[node, other]:
            return -math.inf
    return family_score(scorer.evidence, scorer.work, node, count, False)


@routine
def _mark_descendants(chain: Chain, node: int) -> bool:
    """Set `chain.seen` to the node's descendants. Returns whether it is one of them."""
    stack, seen = chain.stack, chain.seen
    for word in range(len(seen)):
        seen[word] = 0
    stack[0], height = node, 1
    while height and not _is_set(seen, node):
        height -= 1
        parent = stack[height]
        for word in range(len(seen)):
            new = chain.children[parent, word] & ~seen[word]
            seen[word] |= new
            while new:
                stack[height] = 64 * word + trailing_zeros(new)  # type: ignore[call-arg]
                new &= new - 1
                height += 1
    return _is_set(seen, node)


@routine
def _is_set(bits: Ints, node: int) -> bool:
    return bits[node >> 6] >> (node & 63) & 1 == 1


@routine
def _chance(gain: float) -> float:
    """Barker's rule. Under Metropolis's, a move between equals would flip to and fro for ever."""
    return 1 / (1 + math.exp(-gain)) if gain > -40 else 0.0


@routine
def _below(random: Ints, count: int) -> int:
    return int(_uniform(random) * count)


@routine
def _uniform(random: Ints) -> float:
    """SplitMix64 (Steele, Lea and Flood, 2014)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ bits >> np.uint64(31)) >> np.uint64(11)) / 2.0**53
