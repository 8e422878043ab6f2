"""One pass over a witness forest answers one step of a method.

`node`, `depth`, `span` and `weight` are the fields of `Forest`. `left[s]` is the weight that the
batch so far has not split in the slots before s, so a subtree's weight is a difference of two.
Interventions come as from `packed`. A soft intervention splits every set that it touches.
"""

import numpy as np

from sim.compiled import Flags, Floats, Ints, kernel


@kernel
def unsplit(
    node: Ints,
    depth: Ints,
    weight: Ints,
    starts: Ints,
    targets: Ints,
    soft: bool,
    p: int,
    left: Ints,
) -> None:
    """Fill `left` for a batch, taking its interventions 63 at a time as the bits of a word."""
    some, every = np.empty(p + 1, np.int64), np.empty(p + 1, np.int64)
    some[0], every[0] = 0, 0 if soft else -1
    count = len(starts) - 1
    for first in range(0, max(count, 1), 63):
        bits = np.zeros(p, np.int64)
        for number in range(first, min(first + 63, count)):
            for i in range(starts[number], starts[number + 1]):
                bits[targets[i]] |= 1 << (number - first)
        total = before = 0
        for slot in range(len(node)):
            own = weight[slot]
            if first:
                own, before = left[slot + 1] - before, left[slot + 1]
            level = depth[slot]
            touching, holding = some[level] | bits[node[slot]], every[level] & bits[node[slot]]
            some[level + 1], every[level + 1] = touching, holding
            total += own * (touching == holding)
            left[slot + 1] = total


@kernel
def candidate_gains(
    node: Ints, depth: Ints, span: Ints, left: Ints, starts: Ints, targets: Ints, soft: bool, p: int
) -> Ints:
    """The weight that each candidate splits: what it touches, less what it holds whole."""
    count = len(starts) - 1
    first = np.zeros(p + 2, np.int64)
    for target in targets:
        first[target + 2] += 1
    for v in range(p):
        first[v + 2] += first[v + 1]
    holders = np.empty(len(targets), np.int64)
    for candidate in range(count):
        for i in range(starts[candidate], starts[candidate + 1]):
            holders[first[targets[i] + 1]] = candidate
            first[targets[i] + 1] += 1

    gains, touched_until = np.zeros(count, np.int64), np.zeros(count, np.int64)
    held_until = np.zeros(len(targets), np.int64)  # Per candidate and depth.
    slot = 0
    while slot < len(node):
        end = slot + span[slot]
        below = left[end] - left[slot]
        if below == 0:
            slot = end
            continue
        for i in range(first[node[slot]], first[node[slot] + 1]):
            candidate = holders[i]
            if slot >= touched_until[candidate]:
                gains[candidate] += below
                touched_until[candidate] = end
            place = starts[candidate] + depth[slot]
            if soft or place >= starts[candidate + 1]:
                continue
            if depth[slot] == 0 or slot < held_until[place - 1]:
                held_until[place] = end
                gains[candidate] -= left[slot + 1] - left[slot]
        slot += 1
    return gains


@kernel
def addition_gains(
    node: Ints, depth: Ints, span: Ints, left: Ints, inside: Flags, soft: bool
) -> Ints:
    """How each node would change what the intervention `inside` splits; last, what it splits."""
    p = len(inside)
    gains = np.zeros(p + 1, np.int64)
    hits, missing = np.empty(p + 1, np.int64), np.empty(p + 1, np.int64)  # On the path, by depth.
    hits[0] = missing[0] = slot = 0
    while slot < len(node):
        v, level, end = node[slot], depth[slot], slot + span[slot]
        below = left[end] - left[slot]
        if hits[level] == 0:
            gains[p if inside[v] else v] += below
            if inside[v]:  # These sets are touched already, so the nodes above gain nothing by it.
                for higher in range(1, level + 1):
                    gains[missing[higher]] -= below
        hit = hits[level + 1] = hits[level] + inside[v]
        missing[level + 1] = missing[level] if inside[v] else v
        misses = level + 1 - hit
        if below == 0 or (hit and (soft or misses > 1)):
            slot = end
            continue
        if hit:
            gains[missing[level + 1] if misses else p] -= left[slot + 1] - left[slot]
        slot += 1
    return gains


@kernel
def add_gradient(
    node: Ints,
    depth: Ints,
    span: Ints,
    left: Ints,
    x: Floats,
    soft: bool,
    scratch: Floats,
    out: Ints,
) -> None:
    """Add to `out` the gradient of the sum of weight * (1 - prod x - prod (1 - x)) over the sets.

    Going down, a slot gets the product above it; coming up, the weighted products below it.
    `scratch` is as long as the largest tree.
    """
    levels = min(len(x), len(scratch)) + 1
    above, below = np.ones(levels), np.zeros(levels)
    stack = np.empty(levels, np.int64)
    root = 0
    while root < len(node):
        stop = root + span[root]
        if left[stop] > left[root]:
            for slot in range(root, stop):
                scratch[slot - root] = above[depth[slot]]
                above[depth[slot] + 1] = above[depth[slot]] * (1 - x[node[slot]])
            for slot in range(stop - 1, root - 1, -1):
                level = depth[slot]
                own = left[slot + 1] - left[slot] + below[level + 1]
                below[level + 1] = 0
                below[level] += own * (1 - x[node[slot]])
                out[node[slot]] += int(scratch[slot - root] * own)
            below[0] = 0

            # The product of x is nearly always 0 after a step or two, so skip such subtrees.
            slot, height = root, 0
            while not soft:
                while height and (slot == stop or depth[slot] < height):
                    height -= 1
                    done = stack[height]
                    own = left[done + 1] - left[done] + below[height + 1]
                    below[height + 1] = 0
                    below[height] += own * x[node[done]]
                    out[node[done]] -= int(above[height] * own)
                if slot == stop:
                    break
                zeros_above = above[height] == 0
                if zeros_above and x[node[slot]] == 0:
                    slot += span[slot]
                    continue
                stack[height] = slot
                above[height + 1] = above[height] * x[node[slot]]
                height += 1
                slot += 1
            below[0] = 0
        root = stop


@kernel
def dual_loads(node: Ints, depth: Ints, weight: Ints, x: Floats, softness: float) -> Ints:
    """Price each set by how far x is from covering it. Return each node's sum of prices, then
    the weight that was not priced.

    Whatever the prices, k nodes touch no more than that last entry plus the k largest sums.
    """
    p = len(x)
    loads = np.zeros(p + 1, np.int64)
    cover, price = np.zeros(p + 1), np.empty(len(node), np.int64)
    for slot in range(len(node)):
        covered = cover[depth[slot] + 1] = cover[depth[slot]] + x[node[slot]]
        share = min(max(0.5 + (1 - covered) / softness, 0.0), 1.0)
        price[slot] = min(int(weight[slot] * share), weight[slot])
        loads[p] += weight[slot] - price[slot]
    below = np.zeros(p + 1, np.int64)
    for slot in range(len(node) - 1, -1, -1):
        level = depth[slot]
        own = price[slot] + below[level + 1]
        below[level + 1] = 0
        below[level] += own
        loads[node[slot]] += own
    return loads
