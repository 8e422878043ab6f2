"""The evidence that experiments should bring to the disputes between DAGs and their rivals.

Evidence is the log-likelihood ratio that the rows are expected to have if the DAG is true. Any rows
bring some, from their scatter. A target adds to that only at the families that its shift reaches,
so only those are visited.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from sim.compiled import Flags, Floats, Ints, kernel, routine

# A `routine` for the innermost loops, where copying its arguments would cost more than its work.
_inlined = register_jitable(_nrt=False, error_model="numpy", forceinline=True)


class Lists(NamedTuple):
    """List number i is `items[first[i] : first[i + 1]]`."""

    first: Ints
    items: Ints


class Families(NamedTuple):
    """Nodes with their fitted parents. `slope` runs beside `parents.items`."""

    node: Ints
    parents: Lists
    slope: Floats
    variance: Floats
    first_error: Ints
    errors: Floats  # A family's covariance of slopes, over its noise variance, row by row.


class Setting(NamedTuple):
    """The truths, their rivals' changes, and what an experiment is like."""

    families: Families
    truths: Ints  # [truth, node]: a family.
    orders: Ints  # [truth, place]: the nodes, parents first.
    rival: Ints  # Per change, its family.
    watchers: Lists  # Per truth * p + node, the changes whose family has that node.
    disputes: Lists  # Per change, those that it is part of.
    at_rest: Floats  # Per change, the evidence of an experiment that does not reach it.
    cut: Flags
    rows: float  # What the scatter of an experiment's rows counts for.
    blur: float  # The variance of an experiment's mean, over that of a row.
    slack: float  # A mean also strays by this share of its node's shift.
    side_chance: float
    side_size: float
    negligible: float


@kernel
def set_evidence_at_rest(setting: Setting, truth_of: Ints) -> None:
    families, loads = setting.families, np.zeros(len(setting.cut))
    first, parent = families.parents
    for change, rival in enumerate(setting.rival):
        truth, order = setting.truths[truth_of[change]], setting.orders[truth_of[change]]
        for node in order:
            loads[node] = node == families.node[rival]
        for i in range(first[rival], first[rival + 1]):
            loads[parent[i]] = -families.slope[i]
        _trace_to_noises(families, truth, order, loads)
        scatter, variance = 0.0, families.variance[rival]
        for node in order:
            scatter += loads[node] ** 2 * families.variance[truth[node]]
        ratio = variance / families.variance[truth[families.node[rival]]]
        setting.at_rest[change] = setting.rows * (math.log(ratio) + scatter / variance - 1) / 2


@routine
def _trace_to_noises(families: Families, truth: Ints, order: Ints, loads: Floats) -> None:
    """Turn the weights of a sum of nodes into those of the same sum of the nodes' noises."""
    first, parent = families.parents
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        if loads[node] != 0:
            for i in range(first[truth[node]], first[truth[node] + 1]):
                loads[parent[i]] += families.slope[i] * loads[node]


class _Trials(NamedTuple):
    """Some experiments with their targets end to end, and what they do under one truth."""

    starts: Ints
    targets: Ints
    pushes: Floats
    is_target: Flags  # [experiment, node]
    shifts: Floats  # [experiment, node]
    effects: Floats  # [use of a target, node]: the shift for a push of one unit.
    covariances: Floats  # [use of a target, node], at rest; only for targets that are cut.


@kernel
def extra_evidence(
    setting: Setting, count: int, starts: Ints, targets: Ints, pushes: Floats
) -> tuple[Ints, Floats]:
    """Which of `count` disputes some experiments reach, and how much more than at rest they get."""
    k, p, uses = len(starts) - 1, len(setting.cut), len(targets)
    trials = _Trials(
        *(starts, targets, pushes, np.zeros((k, p), np.bool_), np.zeros((k, p))),
        *(np.zeros((uses, p)), np.zeros((uses, p))),
    )
    for trial in range(k):
        for use in range(starts[trial], starts[trial + 1]):
            trials.is_target[trial, targets[use]] = True
    is_moved, is_done = np.zeros(p, np.bool_), np.zeros(len(setting.rival), np.bool_)
    extra, room, vector = np.zeros(count), np.zeros((2, k, k)), np.zeros(max(uses, k))
    _add_evidence(setting, trials, extra, is_moved, is_done, room, vector)
    reached = np.flatnonzero(extra)
    return reached, extra[reached]


@routine
def _add_evidence(
    setting: Setting,
    trials: _Trials,
    extra: Floats,
    is_moved: Flags,
    is_done: Flags,
    room: Floats,
    vector: Floats,
) -> None:
    """Add to each dispute's `extra`. The arrays after that are room to work in."""
    p, watchers, disputes = len(is_moved), setting.watchers, setting.disputes
    for truth in range(len(setting.truths)):
        own = setting.truths[truth]
        _respond(setting, own, setting.orders[truth], trials, is_moved)
        for node in range(p):
            if not is_moved[node]:
                continue
            for at in range(watchers.first[truth * p + node], watchers.first[truth * p + node + 1]):
                change = watchers.items[at]
                if is_done[change]:
                    continue
                is_done[change], rival = True, setting.rival[change]
                family = own[setting.families.node[rival]]
                nats = _from_shifts(setting, family, rival, trials, room, vector)
                nats += _from_cuts(setting, change, trials, vector)
                for i in range(disputes.first[change], disputes.first[change + 1]):
                    extra[disputes.items[i]] += nats


@routine
def _respond(setting: Setting, truth: Ints, order: Ints, trials: _Trials, is_moved: Flags) -> None:
    """Set the trials' shifts, effects and covariances if this DAG is true; flag what they move."""
    families, least = setting.families, setting.negligible**2 * setting.blur
    first, parent = families.parents
    for node in range(len(order)):
        is_moved[node] = False
    for trial in range(len(trials.shifts)):
        shifts = trials.shifts[trial]
        for node in range(len(order)):
            shifts[node] = 0.0
        for use in range(trials.starts[trial], trials.starts[trial + 1]):
            target, push, effects = trials.targets[use], trials.pushes[use], trials.effects[use]
            reach = push**2
            if setting.cut[target]:
                _covariances(families, truth, order, target, trials.covariances[use])
                reach += trials.covariances[use, target]
            is_below = False
            for node in order:
                effect = 0.0
                if node == target:
                    effect, is_below = 1.0, True
                elif is_below and not (trials.is_target[trial, node] and setting.cut[node]):
                    for i in range(first[truth[node]], first[truth[node] + 1]):
                        effect += families.slope[i] * effects[parent[i]]
                    if effect**2 * reach < least * families.variance[truth[node]]:
                        effect = 0.0
                effects[node] = effect
                if effect != 0:
                    shifts[node] += effect * push
                    is_moved[node] = True


@routine
def _covariances(families: Families, truth: Ints, order: Ints, target: int, out: Floats) -> None:
    first, parent = families.parents
    for node in order:
        out[node] = node == target
    _trace_to_noises(families, truth, order, out)
    for node in order:
        out[node] *= families.variance[truth[node]]
        for i in range(first[truth[node]], first[truth[node] + 1]):
            out[node] += families.slope[i] * out[parent[i]]


@_inlined
def _miss(families: Families, family: int, shifts: Floats) -> float:
    """How far the node moves beyond what its parents foretell."""
    first, parent = families.parents
    miss = shifts[families.node[family]]
    for i in range(first[family], first[family + 1]):
        miss -= families.slope[i] * shifts[parent[i]]
    return float(miss)


@_inlined
def _from_cuts(setting: Setting, change: int, trials: _Trials, misses: Floats) -> float:
    """What the scatter tells more than at rest, as clamped targets no longer vary."""
    families, rival, nats = setting.families, setting.rival[change], 0.0
    node = families.node[rival]
    for trial in range(len(trials.shifts)):
        if trials.is_target[trial, node] and setting.cut[node]:
            nats -= setting.at_rest[change]
            continue
        scatter, start = 0.0, trials.starts[trial]
        for use in range(start, trials.starts[trial + 1]):
            is_cut = setting.cut[trials.targets[use]]
            miss = misses[use] = _miss(families, rival, trials.effects[use]) if is_cut else 0.0
            if miss != 0:
                covariances = trials.covariances[use]
                shared = miss * covariances[trials.targets[use]] / 2
                for other in range(start, use):
                    shared += misses[other] * covariances[trials.targets[other]]
                scatter += 2 * miss * (shared - _miss(families, rival, covariances))
        nats += setting.rows * scatter / families.variance[rival] / 2
    return nats


@_inlined
def _from_shifts(
    setting: Setting, family: int, rival: int, trials: _Trials, room: Floats, surprises: Floats
) -> float:
    """What the means tell. Each counts for what is new in it after the rival has refitted its
    slopes to the ones before, so a shift that repeats another tells less."""
    families, nats, sharper = setting.families, 0.0, 1.0
    chance, width = setting.side_chance, setting.side_size**2
    for trial in range(len(trials.shifts)):
        if trials.is_target[trial, families.node[rival]]:
            continue
        blur = _blur(setting, rival, trials, trial, room[0])
        sharper *= _blur(setting, family, trials, trial, room[1]) / blur
        miss = _miss(families, rival, trials.shifts[trial])
        for earlier in range(trial):
            if room[0, trial, earlier] != 0:
                miss -= room[0, trial, earlier] * surprises[earlier]
        surprises[trial], square = miss, miss**2 / families.variance[rival]
        own = square / blur / 2
        if chance > 0:  # The rival may plead a side effect.
            side = chance * math.sqrt(2 / math.pi * blur / (width + blur))
            missed = (1 - chance) * math.exp(-own) + side / (1 + square / (width + blur))
            own = math.log((1 - chance + side) / missed)
        nats += own
    # Even with no miss, the family that foretells the means more sharply gains: Occam's factor.
    return nats + math.log(sharper) ** 2 / 4


@_inlined
def _blur(setting: Setting, family: int, trials: _Trials, trial: int, factors: Floats) -> float:
    """The variance of a family's forecast of one mean given those before, over its noise's.

    It adds a row to `factors`, the L and D of LDL' of the covariance of those forecasts.
    """
    families, shifts = setting.families, trials.shifts
    first, parent = families.parents
    start, count = first[family], first[family + 1] - first[family]
    for other in range(trial + 1):
        factors[trial, other] = 0.0
        if trials.is_target[other, families.node[family]]:
            continue
        shared = 0.0
        if other == trial:
            stray = setting.slack * shifts[trial, families.node[family]]
            shared = setting.blur + stray**2 / families.variance[family]
        for i in range(count):
            shift = shifts[trial, parent[start + i]]
            if shift != 0:
                error = families.first_error[family] + i * count
                for j in range(count):
                    shared += shift * families.errors[error + j] * shifts[other, parent[start + j]]
        for k in range(other):
            shared -= factors[trial, k] * factors[other, k] * factors[k, k]
        factors[trial, other] = (
            shared / factors[other, other] if other < trial else max(shared, setting.blur)
        )
    return float(factors[trial, trial])
