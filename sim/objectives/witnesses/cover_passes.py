"""Bounds on the weight of the witness sets that `count` more nodes can touch.

A set that t of the nodes touch counts once. That is at most t, which gives the linear bounds, and
for any whole k >= 2 it is also at most the cubic

    t - (4k - 2) / (k (k + 1)) · C(t, 2) + 6 / (k (k + 1)) · C(t, 3),

which is exact at t = 0, 1, k and k + 1. Summed over the sets, it has a term for each node, pair and
triple, and its maximum takes no further pass over the sets. This matters in a large clique, where
all nodes are alike and a linear bound counts their overlaps as if they could be avoided.
"""

import numpy as np

from sim.compiled import Floats, Ints, kernel

CHOSEN, BARRED = -2, -1


@kernel
def restricted(node: Ints, depth: Ints, weight: Ints, label: Ints) -> tuple[Ints, Ints, Ints, int]:
    """The forest of the sets without a `CHOSEN` node, less `BARRED` nodes, and named by `label`.

    Last comes the weight of the other sets.
    """
    out_node, out_depth = np.empty(len(node), np.int32), np.empty(len(node), np.int32)
    out_weight = np.empty(len(node), np.int64)
    above = np.full(len(label) + 1, BARRED)  # By depth: the nearest slot that is kept.
    slots = touched = 0
    for slot in range(len(node)):
        own, kept = label[node[slot]], above[depth[slot]]
        if own == CHOSEN or kept == CHOSEN:
            kept = CHOSEN
            touched += weight[slot]
        elif own >= 0:
            out_depth[slots] = out_depth[kept] + 1 if kept >= 0 else 0
            out_node[slots], out_weight[slots], kept = own, weight[slot], slots
            slots += 1
        elif kept >= 0:
            out_weight[kept] += weight[slot]
        above[depth[slot] + 1] = kept
    return out_node[:slots], out_depth[:slots], out_weight[:slots], touched


@kernel
def weight_by_bits(node: Ints, depth: Ints, weight: Ints, bits: Ints, size: int) -> Ints:
    """The sets' weights, added up by the union of their nodes' `bits`."""
    union, weights = np.zeros(len(bits) + 1, np.int64), np.zeros(size, np.int64)
    for slot in range(len(node)):
        own = union[depth[slot] + 1] = union[depth[slot]] | bits[node[slot]]
        weights[own] += weight[slot]
    return weights


@kernel
def cubic_terms(
    node: Ints, depth: Ints, weight: Ints, place: Ints, chance: Floats, count: int, core: int
) -> tuple[float, Floats, Floats, Floats]:
    """The constant, and the terms by `place`: of each node, and of the first `core` together.

    For i < j < k, those are pairs[j, i] and triples[i, k, j], as `cubic_maxima` runs through them.

    Each set takes the cubic, or the constant 1, that would be least on average if the nodes were
    drawn by `chance`. Any choice is valid. Up to three nodes, the first cubic is exact.
    """
    n, constant = len(place), 0.0
    terms, share = np.zeros((len(node), 3)), np.zeros(n + 1)
    for slot in range(len(node)):
        hit = share[depth[slot] + 1] = share[depth[slot]] + chance[node[slot]]
        ones = count * hit
        twos = ones * (count - 1) * hit / 2
        threes = twos * (count - 2) * hit / 3
        least = 1.0 if count > 3 else np.inf
        for k in range(2, max(count, 3)):
            pair, triple = (2.0 - 4 * k) / (k * k + k), 6.0 / (k * k + k)
            if ones + pair * twos + triple * threes < least:
                least = ones + pair * twos + triple * threes
                terms[slot, 0], terms[slot, 1] = weight[slot], weight[slot] * pair
                terms[slot, 2] = weight[slot] * triple
        constant += weight[slot] - terms[slot, 0]
    below = np.zeros((n + 1, 3))
    for slot in range(len(node) - 1, -1, -1):
        for degree in range(3):
            terms[slot, degree] += below[depth[slot] + 1, degree]
            below[depth[slot] + 1, degree] = 0
            below[depth[slot], degree] += terms[slot, degree]

    singles, pairs, triples = np.zeros(n), np.zeros((core, core)), np.zeros((core, core, core))
    path, lengths = np.empty(n, np.uint32), np.zeros(n + 1, np.int64)  # The core nodes above.
    for slot in range(len(node)):
        v, length = place[node[slot]], lengths[depth[slot]]
        singles[v] += terms[slot, 0]
        lengths[depth[slot] + 1] = length + (v < core)
        if v < core and terms[slot, 0]:
            path[length], term = v, terms[slot, 2]
            for i in range(length):
                pairs[max(v, np.int64(path[i])), min(v, np.int64(path[i]))] += terms[slot, 1]
                row = triples[v, path[i]]
                for j in range(i if count > 2 else 0):
                    row[path[j]] += term
    for i in range(core):
        for j in range(i + 1, core):
            for k in range(j + 1, core):
                triples[i, k, j] += triples[i, j, k] + triples[j, i, k] + triples[j, k, i]
                triples[i, k, j] += triples[k, i, j] + triples[k, j, i]
    return constant, singles, pairs, triples


@kernel
def cubic_maxima(
    singles: Floats, pairs: Floats, triples: Floats, count: int, floor: float, work: float
) -> Floats:
    """For each first node, a bound on the terms' sum over it and `count` - 1 later ones.

    It is their maximum, or `floor` if that is higher, unless the search ran out of `work`.
    With r nodes still to pick, each term is shared out evenly among the pairs of nodes. The first
    of those leads r - 1 pairs, the second r - 2, and so on, which bounds a branch.
    """
    n = len(singles)
    widest = np.zeros((n, n))  # By pair, its largest term with a third node.
    for i in range(n):
        for k in range(i + 2, n):
            for j in range(i + 1, k):
                widest[j, i] = max(widest[j, i], triples[i, k, j])
                widest[k, i] = max(widest[k, i], triples[i, k, j])
                widest[k, j] = max(widest[k, j], triples[i, k, j])
    # By level: the terms given the nodes picked so far, the sum of theirs, and the node at hand.
    single, pair = np.zeros((count, n)), np.zeros((count, n, n))
    value, picked = np.zeros(count), np.zeros(count, np.int64)
    for i in range(n):
        single[0, i] = singles[i]
        for j in range(n):
            pair[0, i, j] = pairs[i, j]
    maxima, leads, lead_of = np.full(n, floor), np.empty(count), np.empty(n)
    level, allowed = 0, 0.0
    while level >= 0:
        i, rest = picked[level], count - level - 1
        if i + rest >= n:
            level -= 1
            picked[max(level, 0)] += 1
            continue
        if level == 0:
            allowed = work * (n - i) ** 2 * 3 / n**3
        own = bound = value[level] + single[level, i]
        if rest:
            following = single[level + 1]
            for j in range(i + 1, n):
                following[j] = single[level, j] + pair[level, j, i]
        if rest == 1:
            bound += following[i + 1 :].max()
        elif rest:
            for j in range(rest):
                leads[j] = -np.inf
            part, third = 1 / (rest - 1), (rest - 2) / 3
            for j in range(i + 1, n):
                lead_of[j] = -np.inf
            for k in range(i + 2, n):
                before, after, shared = pair[level, k], pair[level + 1, k], part * following[k]
                added, extra = triples[i, k], widest[k]
                for j in range(np.uint64(i + 1), np.uint64(k)):
                    after[j] = before[j] + added[j]
                    term = after[j] + shared + third * extra[j]
                    lead_of[j] = term if term > lead_of[j] else lead_of[j]
            for j in range(i + 1, n - 1):
                lead = lead_of[j] + part * following[j]
                for rank in range(rest - 1):
                    leads[rank], lead = max(leads[rank], lead), min(leads[rank], lead)
            for rank in range(rest - 1):
                bound += (rest - 1 - rank) * leads[rank]
            allowed -= (n - i) * (n - i + 20) / 2
        if bound > maxima[picked[0]] and rest > 2 and allowed > 0:
            level += 1
            value[level], picked[level] = own, i + 1
        else:
            maxima[picked[0]] = max(maxima[picked[0]], bound)
            picked[level] += 1
    return maxima
