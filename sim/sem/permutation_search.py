"""Learn a DAG by searching over the orders of its nodes, as GSP and IGSP do.

An order stands for the DAG in which each node takes the earlier nodes that serve its BIC best.
The search moves one node at a time to its best place, as in BOSS, until no move helps. It then
disturbs the best order so far and climbs again. A node's score uses only the rows that leave it
unperturbed, so hard interventions orient the edges that they can.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sim.compiled import Floats, Ints, kernel
from sim.errors import InputError
from sim.sem.scatter import RESOLUTION, Scatter

# What another node is to a node. A wanted one would raise the score, but comes too late.
_IGNORED, _WANTED, _PARENT = 0, 1, 2
# In nats. Equivalent DAGs tie, and rounding error must not choose between them.
_TIE = 1e-5


class _Problem(NamedTuple):
    """The score's ingredients. The first three are those of `Scatter`."""

    correlations: Floats
    groups: Ints
    rows: Floats
    most_parents: Ints  # By group.
    arc_cost: float
    resolution: float  # Passed in, as numba's cache would miss an edit to the other file.
    scratch: Floats  # Of shape (p + 3, p).
    chosen: Ints  # Scratch too, of length p.


class _State(NamedTuple):
    """An order and its DAG, with `roles[node, other]` and each node's score up to a constant."""

    order: Ints
    roles: Ints
    scores: Floats


def learn_dag(
    scatter: Scatter,
    rng: np.random.Generator,
    *,
    penalty: float = 1.0,
    restarts: int = 8,
    start: Ints | None = None,
) -> tuple[Ints, Ints]:
    """The best DAG found, as rows of (parent, child), and a topological order of it.

    The score is the log-likelihood minus `penalty * log(total rows) / 2` per arc, which is the
    BIC at `penalty=1`. The search begins at the order `start`, or else at a random one, and
    climbs `restarts` more times from a disturbed copy of the best order.

    >>> from sim.samples import Samples
    >>> rng = np.random.default_rng(0)
    >>> values = rng.normal(size=(500, 3))
    >>> values[:, 1] += values[:, 0] - values[:, 2]
    >>> samples = Samples(("a", "b", "c"), values, np.zeros((500, 3), dtype=bool))
    >>> learn_dag(Scatter.of(samples), rng)[0].tolist()
    [[0, 1], [2, 1]]
    """
    p = scatter.p
    if not 0 <= penalty < math.inf:
        raise InputError(f"the penalty must be finite and not negative, not {penalty}")
    if restarts < 0:
        raise InputError(f"restarts must not be negative, not {restarts}")
    if start is not None and not np.array_equal(np.sort(start), np.arange(p)):
        raise InputError(f"the starting order must hold each of 0 to {p - 1} once")
    problem = _Problem(
        scatter.correlations,
        scatter.groups,
        scatter.rows,
        # With an intercept, one more parent would fit any data perfectly.
        scatter.distinct_rows - 2,
        penalty * math.log(max(scatter.total_rows, 1.0)) / 2,
        RESOLUTION,
        np.empty((p + 3, p)),
        np.empty(p, dtype=np.int64),
    )
    order = rng.permutation(p) if start is None else np.array(start, dtype=np.int64)
    best = _State(order, np.zeros((p, p), dtype=np.int8), np.zeros(p))
    for place in range(p):
        _choose_parents(problem, best, place)
    _climb(problem, best, rng)
    for _ in range(restarts):
        state = _copy(best)
        _disturb(problem, state, rng)
        _climb(problem, state, rng)
        # Ties are taken, so that the search drifts among the orders of a class.
        if state.scores.sum() > best.scores.sum() - _TIE:
            best = state
    return np.argwhere(best.roles.T == _PARENT), best.order


def _climb(problem: _Problem, state: _State, rng: np.random.Generator) -> None:
    """Move nodes, in random turns, until a whole round gains nothing."""
    while _move_each(problem, state, rng.permutation(len(state.order))) > _TIE:
        pass


def _disturb(problem: _Problem, state: _State, rng: np.random.Generator) -> None:
    """Move a few nodes to random places."""
    p = len(state.order)
    for source, target in rng.integers(p, size=(2 * p.bit_length(), 2)).tolist():
        _slide(problem, state, source, target)


@kernel
def _copy(state: _State) -> _State:
    return _State(state.order.copy(), state.roles.copy(), state.scores.copy())


@kernel
def _move_each(problem: _Problem, state: _State, nodes: Ints) -> float:
    """Move each of `nodes` in turn to its best place in the order. Returns the score gained."""
    total = 0.0
    for node in nodes:
        source = 0
        while state.order[source] != node:
            source += 1
        target, gain = source, 0.0
        for end in (0, len(nodes) - 1):
            place, reached = _slide(problem, _copy(state), source, end)
            if reached > gain + _TIE:
                target, gain = place, reached
        _slide(problem, state, source, target)
        total += gain
    return total


@kernel
def _slide(problem: _Problem, state: _State, source: int, target: int) -> tuple[int, float]:
    """Move the node at place `source` to `target` by swapping neighbours, and update the DAG.

    Returns the best place on the way, and the score gained there.
    """
    order, roles, scores = state
    step = 1 if target > source else -1
    best_place, best_gain, gain = source, 0.0, 0.0
    for place in range(source, target, step):
        left = min(place, place + step)
        later, earlier = order[left], order[left + 1]
        order[left], order[left + 1] = earlier, later
        before = scores[earlier] + scores[later]
        # Most swaps neither take a parent away nor offer a wanted one, and so cost nothing.
        if roles[earlier, later] == _PARENT:
            roles[earlier, later] = _IGNORED
            _choose_parents(problem, state, left)
        if roles[later, earlier] == _WANTED:
            _choose_parents(problem, state, left + 1)
        gain += scores[earlier] + scores[later] - before
        if gain > best_gain + _TIE:
            best_place, best_gain = place + step, gain
    return best_place, best_gain


@kernel
def _choose_parents(problem: _Problem, state: _State, place: int) -> None:
    """Add and drop single parents of the node at `place`, from those it has, while that helps.

    Given the parents `chosen[:count]`, `variances[v]` is what is left of column v's variance and
    `covariances[v]` of its covariance with the node. `slopes[i, v]` is the coefficient of parent
    i in the regression of v, and `precisions` is the diagonal of the parents' inverse correlations.
    """
    p = len(state.order)
    node = state.order[place]
    group = problem.groups[node]
    correlations, roles = problem.correlations[group], state.roles[node]
    chosen, slopes, floor = problem.chosen, problem.scratch, problem.resolution
    variances, covariances, precisions = slopes[p], slopes[p + 1], slopes[p + 2]
    rows = problem.rows[group]
    if problem.most_parents[group] < 1:
        return
    # An arc pays for itself when it shrinks the noise variance by this factor.
    shrinkage = math.exp(-2 * problem.arc_cost / rows)

    count, queued, noise = 0, 0, 1.0
    restart = True
    while True:
        if restart:
            count, queued, restart = 0, 0, False
            for v in range(p):
                variances[v], covariances[v] = correlations[v, v], correlations[node, v]
                if roles[v] == _PARENT:
                    chosen[queued] = v
                    queued += 1
        while count < queued:
            parent = chosen[count]
            if variances[parent] <= floor:
                roles[parent] = _IGNORED
                queued -= 1
                chosen[count] = chosen[queued]
                continue
            pivot, shared = variances[parent], covariances[parent]
            for v in range(p):
                slopes[count, v] = correlations[parent, v]
            for i in range(count):
                factor = correlations[parent, chosen[i]]
                for v in range(p):
                    slopes[count, v] -= factor * slopes[i, v]
            inverse = 1 / pivot
            for v in range(p):
                slope = slopes[count, v] * inverse
                slopes[count, v] = slope
                variances[v] -= slope * slope * pivot
                covariances[v] -= slope * shared
            for i in range(count):
                factor = slopes[i, parent]
                precisions[i] += factor * factor * inverse
                for v in range(p):
                    slopes[i, v] -= factor * slopes[count, v]
            precisions[count] = inverse
            count += 1
        noise = max(variances[node], floor)

        weakest, least = -1, math.inf
        for i in range(count):
            without = max(variances[node] + slopes[i, node] ** 2 / precisions[i], floor)
            if without < least:
                weakest, least = chosen[i], without
        if least * shrinkage < noise * (1 - 1e-9):
            roles[weakest] = _IGNORED
            restart = True
            continue

        needed = noise * (1 - shrinkage)
        room = count < problem.most_parents[group] and noise * shrinkage > floor
        strongest, most = -1, 0.0
        for other in range(p):
            v = state.order[other]
            if roles[v] != _PARENT:
                roles[v] = _IGNORED
                explained = covariances[v] ** 2
                if (
                    room
                    and v != node
                    and variances[v] > floor
                    and explained > needed * variances[v]
                ):
                    roles[v] = _WANTED
                    if other < place and explained > most * variances[v]:
                        strongest, most = v, explained / variances[v]
        if strongest < 0:
            break
        roles[strongest] = _PARENT
        chosen[queued] = strongest
        queued += 1
    state.scores[node] = -rows / 2 * math.log(noise) - problem.arc_cost * count
