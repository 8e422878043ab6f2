"""Passes over trees whose nodes are in preorder. A node is named by its place in that order.

`parent` is -1 at a root. `weight[v]` and `cut[v]` speak of the edge from v to its parent, and a
root counts as cut. The cut edges leave connected *parts*. What a batch leaves of a tree is a sum
over its parts, times `scale`: nodes times weight for `eo`, and with `bits`, nodes times their log.
"""

import numpy as np

from sim.compiled import Flags, Floats, Ints, kernel


@kernel
def _left(size: float, weight: float, bits: bool) -> float:
    if bits:
        return size * np.log2(size) if size > 1 else 0.0
    return size * weight


@kernel
def parts(parent: Ints, weight: Floats, cut: Flags) -> tuple[Ints, Floats, Floats]:
    """Per node: the top of its part, and the nodes and the weight of that part from it down."""
    n = len(parent)
    top, size, heft = np.empty(n, np.int32), np.ones(n), np.zeros(n)
    for v in range(n):
        top[v] = v if cut[v] else top[parent[v]]
    for v in range(n - 1, -1, -1):
        if not cut[v]:
            size[parent[v]] += size[v]
            heft[parent[v]] += heft[v] + weight[v]
    return top, size, heft


@kernel
def candidate_gains(
    span: Ints,
    weight: Floats,
    scale: Floats,
    top: Ints,
    size: Floats,
    heft: Floats,
    starts: Ints,
    targets: Ints,
    soft: bool,
    bits: bool,
) -> Floats:
    """What each candidate gains, in time that follows its targets' degrees.

    Its targets come last first. Each waits on a stack of its part, until a target above takes it
    off the branch that held it.
    """
    gains = np.zeros(len(starts) - 1)
    waiting = np.full(len(span), -1, np.int32)
    under = np.empty(len(targets), np.int32)
    # The part that a target heads: a hard intervention cuts no edge between its own targets.
    own_size, own_heft = np.ones(len(targets)), np.zeros(len(targets))
    for candidate in range(len(gains)):
        gain = 0.0
        for i in range(starts[candidate], starts[candidate + 1]):
            v = targets[i]
            below, child, pieces = waiting[top[v]], v + 1, 0.0
            while child < v + span[v]:
                if top[child] == top[v]:
                    nodes, load = size[child], heft[child]
                    while below >= 0 and targets[below] < child + span[child]:
                        u = targets[below]
                        nodes, load = nodes - size[u], load - heft[u] - weight[u]
                        if u == child and not soft:
                            own_size[i] += own_size[below]
                            own_heft[i] += own_heft[below] + weight[u]
                            pieces -= _left(own_size[below], own_heft[below], bits)
                        below = under[below]
                    pieces += _left(nodes, load, bits)
                child += span[child]
            gain -= scale[v] * (pieces + _left(own_size[i], own_heft[i], bits))
            under[i], waiting[top[v]] = below, i
        for i in range(starts[candidate], starts[candidate + 1]):
            head = top[targets[i]]
            if waiting[head] >= 0:
                nodes, load = size[head], heft[head]
                while waiting[head] >= 0:
                    u = targets[waiting[head]]
                    nodes, load = nodes - size[u], load - heft[u] - weight[u]
                    waiting[head] = under[waiting[head]]
                before = _left(size[head], heft[head], bits)
                gain += scale[head] * (before - _left(nodes, load, bits))
        gains[candidate] = gain
    return gains


@kernel
def addition_gains(
    parent: Ints, weight: Floats, scale: Floats, cut: Flags, inside: Flags, soft: bool, bits: bool
) -> Floats:
    """What each node would add to the intervention `inside`, after a batch that made `cut`."""
    n = len(parent)
    now_cut = cut.copy()
    for v in range(n):
        if not cut[v] and (inside[v] or inside[parent[v]]):
            now_cut[v] = soft or inside[v] != inside[parent[v]]
    top, size, heft = parts(parent, weight, now_cut)
    gains, joined_size, joined_heft = np.zeros(n), np.ones(n), np.zeros(n)
    for v in range(n):
        head = top[v]
        gains[v] += _left(size[head], heft[head], bits)
        if head != v:
            gains[v] -= _left(size[head] - size[v], heft[head] - heft[v] - weight[v], bits)
            gains[parent[v]] -= _left(size[v], heft[v], bits)
        elif not (cut[v] or soft):  # The edge is no longer cut if its other end goes in as well.
            other, head = (parent[v], v) if inside[v] else (v, top[parent[v]])
            joined_size[other] += size[head]
            joined_heft[other] += heft[head] + weight[v]
            gains[other] += _left(size[head], heft[head], bits)
    for v in range(n):
        joined = _left(joined_size[v], joined_heft[v], bits)
        gains[v] = 0.0 if inside[v] else scale[v] * (gains[v] - joined)
    return gains


@kernel
def path_products(parent: Ints, weight: Floats, cut: Flags, x: Floats) -> tuple[Floats, Floats]:
    """Sum, over directed paths within a part, the last edge's weight times x at each node.

    Return by node the sum for the paths that start there, and the derivative of the whole sum.
    Each edge tells each end the sum of the paths that arrive by it, and of those that leave by it.
    """
    n = len(parent)
    arriving, leaving, slope = np.zeros(n), np.zeros(n), np.zeros(n)
    for v in range(n - 1, -1, -1):
        if not cut[v]:
            arrive, leave = x[v] * (1 + arriving[v]), x[v] * (weight[v] + leaving[v])
            arriving[parent[v]] += arrive
            leaving[parent[v]] += leave
            slope[parent[v]] += arrive * (weight[v] - leave)
    for v in range(n):
        if not cut[v]:
            u = parent[v]
            arrive = x[u] * (1 + arriving[u] - x[v] * (1 + arriving[v]))
            leave = x[u] * (weight[v] + leaving[u] - x[v] * (weight[v] + leaving[v]))
            arriving[v] += arrive
            leaving[v] += leave
            slope[v] += arrive * (weight[v] - leave)
    for v in range(n):
        slope[v] += (1 + arriving[v]) * leaving[v]
        leaving[v] *= x[v]
    return leaving, slope


@kernel
def spans(parent: Ints) -> Ints:
    """The number of nodes in each subtree."""
    span = np.ones(len(parent), np.int32)
    for v in range(len(parent) - 1, -1, -1):
        if parent[v] >= 0:
            span[parent[v]] += span[v]
    return span
