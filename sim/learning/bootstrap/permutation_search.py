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
from sim.learning.bootstrap.scatter import RESOLUTION, Scatter

# What another node is to a node. A wanted one would raise the score, but comes too late.
_IGNORED, _WANTED, _PARENT = 0, 1, 2
# In nats. Equivalent DAGs tie, and rounding error must not choose between them.
_TIE = 1e-5


class Sums(NamedTuple):
    """For each node, the sums of products that its fit rests on, scaled to about 1.

    They are `shared[groups[node]]`, less the products of the node's own rows of `less`.
    """

    shared: Floats
    groups: Ints
    first_less: Ints
    less: Floats
    rows: Floats
    most_parents: Ints


class _Problem(NamedTuple):
    sums: Sums
    arc_cost: float
    resolution: float  # Passed in, as numba's cache would miss an edit to the other file.
    table: Floats  # This and `chosen` are working space, laid out as `_condition` says.
    chosen: Ints


class _State(NamedTuple):
    """An order and its DAG, with `roles[node, other]` and each node's score up to a constant."""

    order: Ints
    roles: Ints
    scores: Floats


def learn_dag(
    scatter: Scatter,
    rng: np.random.Generator,
    *,
    restarts: int,
    penalty: float = 1.0,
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
    >>> learn_dag(Scatter.of(samples), rng, restarts=10)[0].tolist()
    [[0, 1], [2, 1]]
    """
    # With an intercept, one more parent would fit any data perfectly.
    rows, most_parents = scatter.rows[scatter.groups], scatter.distinct_rows[scatter.groups] - 2
    nothing = np.zeros(scatter.p + 1, np.int64), np.zeros((0, scatter.p))
    sums = Sums(scatter.correlations, scatter.groups, *nothing, rows, most_parents)
    arc_cost = penalty * math.log(max(scatter.total_rows, 1.0)) / 2
    return best_dag(sums, arc_cost, restarts, rng, start)


def best_dag(
    sums: Sums, arc_cost: float, restarts: int, rng: np.random.Generator, start: Ints | None = None
) -> tuple[Ints, Ints]:
    """As `learn_dag`, with the cost of an arc in nats."""
    p = len(sums.groups)
    problem = _Problem(sums, arc_cost, RESOLUTION, np.empty((p + 3, p)), np.empty(p, np.int64))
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
    """Move nodes to random places: at times a few, to refine, and at times most, to escape."""
    p = len(state.order)
    for source, target in rng.integers(p, size=(rng.integers(p // 4, p + 1) + 1, 2)).tolist():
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
    """Add and drop single parents of the node at `place`, from those it has, while that helps."""
    order, roles, scores = state
    chosen, table, floor = problem.chosen, problem.table, problem.resolution
    p, node = len(order), order[place]
    sums = problem.sums
    correlations, most_parents = sums.shared[sums.groups[node]], sums.most_parents[node]
    less = sums.less[sums.first_less[node] : sums.first_less[node + 1]]
    if most_parents < 1:
        return
    variances, covariances, precisions = p, p + 1, p + 2  # Rows of the table.
    # An arc pays for itself when it shrinks the noise variance by this factor.
    shrinkage = math.exp(-2 * problem.arc_cost / sums.rows[node])

    count, drops, rebuild = 0, 0, True
    while True:
        if rebuild:
            count, rebuild = 0, False
            for v in range(p):
                table[variances, v] = correlations[v, v]
                table[covariances, v] = correlations[node, v]
            for row in range(len(less)):
                for v in range(p):
                    table[variances, v] -= less[row, v] ** 2
                    table[covariances, v] -= less[row, node] * less[row, v]
            for v in range(p):
                if roles[node, v] == _PARENT:
                    if table[variances, v] > floor:
                        count = _condition(correlations, less, table, chosen, count, v)
                    else:
                        roles[node, v] = _IGNORED
        noise = max(table[variances, node], floor)

        weakest, least = -1, math.inf
        for i in range(count):
            without = table[variances, node] + table[i, node] ** 2 / table[precisions, i]
            if without < least:
                weakest, least = chosen[i], without
        if max(least, floor) * shrinkage < noise:
            roles[node, weakest] = _IGNORED
            drops, rebuild = drops + 1, True
            continue

        has_room = count < most_parents and noise * shrinkage > floor
        needed = noise * (1 - shrinkage) if has_room else math.inf
        strongest, most = -1, 0.0
        for other, v in enumerate(order):
            if roles[node, v] != _PARENT:
                roles[node, v] = _IGNORED
                variance, square = table[variances, v], table[covariances, v] ** 2
                if square > needed * variance and variance > floor and v != node:
                    roles[node, v] = _WANTED
                    if other < place and square > most * variance:
                        strongest, most = v, square / variance
        # With nearly collinear columns, rounding could add and drop one parent for ever.
        if strongest < 0 or drops > p:
            break
        roles[node, strongest] = _PARENT
        count = _condition(correlations, less, table, chosen, count, strongest)
    scores[node] = -sums.rows[node] / 2 * math.log(noise) - problem.arc_cost * count


@kernel
def _condition(
    correlations: Floats, less: Floats, table: Floats, chosen: Ints, count: int, parent: int
) -> int:
    """Append `parent` to the regressors `chosen[:count]`, and return their new number.

    `table[i, v]` is the coefficient of regressor i in the regression of column v. Its last three
    rows hold each column's residual variance, each column's residual covariance with the child,
    and the diagonal of the inverse of the regressors' correlations.
    """
    p = len(chosen)
    variances, covariances, precisions = p, p + 1, p + 2
    pivot, shared = table[variances, parent], table[covariances, parent]
    inverse = 1 / pivot
    for v in range(p):
        table[count, v] = correlations[parent, v]
    for row in range(len(less)):
        factor = less[row, parent]
        for v in range(p):
            table[count, v] -= factor * less[row, v]
    for i in range(count):
        factor = correlations[parent, chosen[i]]
        for row in range(len(less)):
            factor -= less[row, parent] * less[row, chosen[i]]
        for v in range(p):
            table[count, v] -= factor * table[i, v]
    for v in range(p):
        slope = table[count, v] * inverse
        table[count, v] = slope
        table[variances, v] -= slope * slope * pivot
        table[covariances, v] -= slope * shared
    for i in range(count):
        factor = table[i, parent]
        table[precisions, i] += factor * factor * inverse
        for v in range(p):
            table[i, v] -= factor * table[count, v]
    table[precisions, count], chosen[count] = inverse, parent
    return count + 1
