"""The score of a *family*: how well a node is explained by one set of parents.

A node is a linear function of its parents plus Gaussian noise. The rows tell of that in two ways.

- Within a condition, the node varies with its parents. No shift of a mean can disturb this.
- Between conditions, the node's mean follows its parents' means. What they leave unexplained is
  sampling error, slight drift, or a side effect of any size. So a shift that the parents explain
  counts for them, and one that nothing explains costs little.

A condition that aims at the node frees its mean. The score is the log-likelihood at its maximum,
found by reweighted least squares, less a price for each parent and for their leverage.
"""

import math
from typing import NamedTuple

import numpy as np

from sim.compiled import Flags, Floats, Ints, kernel, routine

# A smaller share of a column's variance cannot be told from rounding error.
_RESOLUTION = 1e-11
_MOST_STEPS = 12
# A pushed parent can move a node more or less than their slope foretells, since responses curve and
# noisy measurements flatten slopes. So in such a condition a miss is this many times as large as a
# side effect, and its chance is the square root of a side effect's.
_DIRECT = 3.0
# One side effect often reaches several nodes, which the score takes as independent. So a mean that
# may have one counts for only this share.
_SHARE = 2 / 3
_SETTLED = 0.05  # Reweighting ends when it gains fewer nats than this.
_FACTORS = 12  # So many densities can be multiplied without leaving the range of a float.


class Evidence(NamedTuple):
    """A table under a model, reduced to what the score needs.

    `scatters[scatter_of[node]]` has the sums of products that bear on the node, with a last column
    of ones for the intercept, and `rows[node]` counts them. They include the means of conditions
    that can have no side effect. Where one of these aims at the node, its row of `freed` is taken
    out again. The other conditions are those of `means` and the next three arrays.
    """

    scatters: Floats
    scatter_of: Ints
    first_freed: Ints  # Where each node's rows begin.
    freed: Floats
    rows: Floats
    means: Floats  # [node, condition], with a last row of ones.
    aimed: Flags  # [node, condition]
    precision: Floats  # [node, condition]: of the mean, in rows.
    side_chance: Floats
    side_size: float
    price: float
    noise: Floats  # The variance that is expected of each node's noise; may be empty.
    most_parents: Ints


class Workspace(NamedTuple):
    """Room for a fit. Afterwards `solution` has the slopes, the intercept and the variance."""

    columns: Ints  # The parents, then the column of ones, then the node.
    system: Floats
    weights: Floats
    residuals: Floats
    solution: Floats
    mixture: Floats  # [part, condition], as `_set_mixture` says.


def workspace(evidence: Evidence) -> Workspace:
    size, conditions = evidence.means.shape
    vectors = np.zeros(conditions), np.zeros(conditions), np.zeros(size)
    return Workspace(
        np.zeros(size, np.int64), np.zeros((size, size)), *vectors, np.zeros((5, conditions))
    )


@kernel
def fit_families(
    evidence: Evidence, work: Workspace, nodes: Ints, first_parent: Ints, parents: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """The slopes, intercepts, variances and scores of families whose parents are end to end."""
    slopes, intercepts = np.zeros(len(parents)), np.zeros(len(nodes))
    variances, scores = np.zeros(len(nodes)), np.zeros(len(nodes))
    for family, node in enumerate(nodes):
        first, count = first_parent[family], first_parent[family + 1] - first_parent[family]
        for i in range(count):
            work.columns[i] = parents[first + i]
        scores[family] = family_score(evidence, work, node, count, True)
        for i in range(count):
            slopes[first + i] = work.solution[i]
        intercepts[family], variances[family] = work.solution[count], work.solution[count + 1]
    return slopes, intercepts, variances, scores


@routine
def family_score(evidence: Evidence, work: Workspace, node: int, count: int, keep: bool) -> float:
    """Score the node with the `count` parents at the start of `work.columns`.

    With `keep`, the workspace is left with the fit that has that score.
    """
    work.columns[count], work.columns[count + 1] = len(evidence.rows), node
    _set_mixture(evidence, work, count)
    best, has_strays = _climb(evidence, work, count + 2, 1.0)
    charge = _leverage(evidence, work, count)
    # A side effect can pull the first fit so far that the climb ends on a lesser peak.
    if has_strays:
        wary, _ = _climb(evidence, work, count + 2, 1e-3)
        if wary > best - _SETTLED:
            best, charge = wary, _leverage(evidence, work, count)
        elif keep:
            _climb(evidence, work, count + 2, 1.0)
    return best - evidence.price * count - charge


@routine
def _set_mixture(evidence: Evidence, work: Workspace, count: int) -> None:
    """Per condition: what its mean counts for, the factors of the plain density and of a side
    effect's, and the squared width of the latter. The fifth row is for the density itself.
    """
    mixture, aimed, node = work.mixture, evidence.aimed, work.columns[count + 1]
    conditions = len(work.weights)
    for condition in range(conditions):
        mixture[4, condition] = 0.0
    for i in range(count):
        parent = work.columns[i]
        for condition in range(conditions):
            mixture[4, condition] += aimed[parent, condition]
    for condition in range(conditions):
        chance, own = evidence.side_chance[condition], evidence.precision[node, condition]
        width = evidence.side_size**2
        if mixture[4, condition]:
            chance, width = math.sqrt(chance), width * _DIRECT**2
        width += 1 / own
        mixture[0, condition] = 0.0 if aimed[node, condition] else _SHARE
        mixture[1, condition] = (1 - chance) * math.sqrt(own)
        mixture[2, condition] = chance * math.sqrt(2 / math.pi * width)
        mixture[3, condition] = width


@routine
def _leverage(evidence: Evidence, work: Workspace, count: int) -> float:
    """What the price leaves out of the Occam factor of the family that was just fitted.

    The price suits parents that vary as much as their own noise. One that varies far more, as below
    a pushed node, pins its slope down, so that a slope which is nearly 0 is a greater coincidence.
    The term of the node's own variance keeps equivalent DAGs equal, as in the BGe score.
    """
    if not len(evidence.noise):
        return 0.0
    node = work.columns[count + 1]
    rows = work.system[count + 1, count + 1] / work.solution[count + 1]
    rows, total = max(rows, 1.0), math.log(max(work.system[count, count], _RESOLUTION))
    for i in range(count):
        total += math.log(max(work.system[i, i] / evidence.noise[work.columns[i]], 1.0) / rows)
    own = max(work.solution[count + 1] / evidence.noise[node], 1 / rows)
    return (total + (count + 1) * math.log(own)) / 2


@routine
def _climb(evidence: Evidence, work: Workspace, size: int, trust: float) -> tuple[float, bool]:
    """Reweight the conditions, which begin at this share of their full weight.

    Returns the log-likelihood, and whether a side effect was likely after the first fit.
    """
    weights, mixture, node = work.weights, work.mixture, work.columns[size - 1]
    rows, precision = evidence.rows[node], evidence.precision[node]
    for condition in range(len(weights)):
        weights[condition] = mixture[0, condition] * trust * precision[condition]
        rows += mixture[0, condition]
    value, has_strays = -math.inf, False
    for step in range(_MOST_STEPS):
        variance = max(_solve(evidence, work, size) / rows, _RESOLUTION)
        work.solution[size - 1] = variance
        squares, likely, possible = _reweight(precision, work, 1 / variance)
        # The mixture's density takes the place of the Gaussian one of the least squares.
        before, value = value, squares / 2 - rows / 2 * math.log(variance)
        for first in range(0, len(weights), _FACTORS):
            product = 1.0
            for condition in range(first, min(first + _FACTORS, len(weights))):
                product *= mixture[4, condition]
            value += _SHARE * math.log(product)
        has_strays = has_strays or (step == 0 and likely > 0)
        if (not possible and trust == 1) or value - before < _SETTLED:
            break
    return value, has_strays


@routine
def _reweight(precision: Floats, work: Workspace, scale: float) -> tuple[float, int, int]:
    """Set each condition's density and weight. Returns the weighted squares before that, and how
    many side effects are likely, and possible.

    Most of the time goes here, so the loop has no branch or call, and compiles to vector code.
    """
    weights, residuals, mixture = work.weights, work.residuals, work.mixture
    squares, likely, possible = 0.0, 0, 0
    for condition in range(len(weights)):
        square, own = residuals[condition] ** 2 * scale, precision[condition]
        counts, wide = mixture[0, condition], 1 / (mixture[3, condition] + square)
        plain = mixture[1, condition] * _decay(own * square / 2)
        side = mixture[2, condition] * wide
        squares += weights[condition] * square
        weights[condition] = counts * (plain * own + 2 * side * wide) / (plain + side)
        mixture[4, condition] = max(plain + side, 1e-25) if counts else 1.0
        likely += counts * side > _SHARE * plain
        possible += counts * side > _SHARE * _SETTLED * plain
    return squares, likely, possible


@routine
def _decay(x: float) -> float:
    """exp(-x), to eight digits up to 10, from a short series and eight squarings."""
    y = min(x, 200.0) / 256
    z = 1 - y * (1 - y * (1 / 2 - y * (1 / 6 - y * (1 / 24 - y * (1 / 120 - y / 720)))))
    return (((z * z) ** 2) ** 8) ** 8


@routine
def _solve(evidence: Evidence, work: Workspace, size: int) -> float:
    """Weighted least squares. Sets the solution and each mean's residual; returns the squares."""
    columns, system, weights, residuals, solution, _ = work
    means, last = evidence.means, size - 1
    node = columns[last]
    scatter = evidence.scatter_of[node]
    for i in range(size):
        first = columns[i]
        for condition in range(len(weights)):
            residuals[condition] = weights[condition] * means[first, condition]
        for j in range(i, size):
            second = columns[j]
            total = evidence.scatters[scatter, first, second]
            for row in range(evidence.first_freed[node], evidence.first_freed[node + 1]):
                total -= evidence.freed[row, first] * evidence.freed[row, second]
            for condition in range(len(weights)):
                total += residuals[condition] * means[second, condition]
            system[i, j] = total
        solution[i] = system[i, i] * _RESOLUTION  # The least pivot that is more than rounding.
    for pivot in range(last):
        if system[pivot, pivot] > solution[pivot]:
            for i in range(pivot + 1, size):
                factor = system[pivot, i] / system[pivot, pivot]
                for j in range(i, size):
                    system[i, j] -= factor * system[pivot, j]
    for condition in range(len(weights)):
        residuals[condition] = means[node, condition]
    for i in range(last - 1, -1, -1):
        remainder = system[i, last]
        for j in range(i + 1, last):
            remainder -= system[i, j] * solution[j]
        slope = remainder / system[i, i] if system[i, i] > solution[i] else 0.0
        solution[i], column = slope, columns[i]
        for condition in range(len(weights)):
            residuals[condition] -= slope * means[column, condition]
    return system[last, last]
