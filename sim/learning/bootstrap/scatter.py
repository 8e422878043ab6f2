"""Sufficient statistics of a linear Gaussian model, and its maximum-likelihood fit.

A node is an intercept, plus a linear function of its parents, plus Gaussian noise. A hard
intervention replaces that equation, so only the rows that leave the node alone bear on it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.compiled import Floats, Ints, kernel
from sim.samples import Samples

# A smaller share of a column's variance cannot be told from rounding error.
RESOLUTION = 1e-11


@dataclass(frozen=True, eq=False)
class Family:
    """A node regressed on its parents, over the `rows` in which it is not perturbed.

    `coefficients` follow the order of the parents, and `log_likelihood` is in nats.
    """

    coefficients: Floats
    intercept: float
    variance: float
    log_likelihood: float
    rows: float


@dataclass(frozen=True, eq=False)
class Scatter:
    """Weighted moments of all columns, once per group of nodes with the same unperturbed rows.

    `groups[node]` indexes the other arrays. `rows` is a group's total weight and `distinct_rows`
    the number of rows that carry it. Its centred scatter matrix is kept in factors, so that no
    threshold depends on units: `rows * outer(scales, scales) * correlations`. A constant column
    has correlation 0, also with itself.

    >>> values = np.array([[0.0, 1.0], [1.0, 3.5], [2.0, 5.0], [3.0, 9.0]])
    >>> perturbed = np.array([[False, False]] * 3 + [[False, True]])
    >>> family = Scatter.of(Samples(("x", "y"), values, perturbed)).fit(1, [0])
    >>> family.coefficients.round(6), family.rows
    (array([2.]), 3.0)
    """

    groups: Ints
    rows: Floats
    distinct_rows: Ints
    means: Floats
    scales: Floats
    correlations: Floats
    total_rows: float

    @classmethod
    def of(cls, samples: Samples, row_weights: Floats | None = None) -> Scatter:
        """Summarise the samples, with each row counted as often as `row_weights` says."""
        values = np.asarray(samples.values, dtype=np.float64)
        weights = np.ones(len(values)) if row_weights is None else row_weights
        p = values.shape[1]
        usable = ~samples.perturbed.T & (weights > 0)
        index: dict[bytes, int] = {}
        groups = np.array([index.setdefault(rows.tobytes(), len(index)) for rows in usable])
        masks = usable[np.unique(groups, return_index=True)[1]]

        means = np.zeros((len(masks), p))
        covariances = np.zeros((len(masks), p, p))
        for group, mask in enumerate(masks):
            if mask.any():
                means[group], covariances[group] = _moments(values[mask], weights[mask])
        scales = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
        if not scales.all():
            # A column that is constant here takes its unit from the rows that were left out.
            spans = np.ptp(values, axis=0)
            scales = np.where(scales > 0, scales, np.where(spans > 0, spans, 1.0))
        covariances /= scales[:, :, None]
        covariances /= scales[:, None, :]
        rows = (masks * weights).sum(axis=1)
        return cls(groups, rows, masks.sum(axis=1), means, scales, covariances, weights.sum())

    @property
    def p(self) -> int:
        """The number of nodes."""
        return len(self.groups)

    def fit(self, node: int, parents: Sequence[int]) -> Family:
        """Regress a node on its parents by maximum likelihood.

        A parent that is constant, or a linear function of those before it, gets coefficient 0.
        The variance is at least `RESOLUTION` of the column's own, so a perfect fit stays finite.
        A node that is perturbed in every row has log-likelihood 0.
        """
        group = self.groups[node]
        coefficients, intercept, variance = _regress(
            self.correlations[group],
            self.means[group],
            self.scales[group],
            np.array([*parents, node], dtype=np.int64),
        )
        rows = float(self.rows[group])
        log_likelihood = -rows / 2 * (math.log(2 * math.pi * variance) + 1)
        return Family(coefficients, intercept, variance, log_likelihood, rows)


@kernel
def _moments(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of the rows of `values`, each with its positive weight.

    Not a matrix product, as BLAS threads stall on busy cores.
    """
    count, p = values.shape
    total = weights.sum()
    # Measuring from the first row makes a constant column exactly zero, whatever its value.
    means, centred, covariance = np.zeros(p), np.zeros(p), np.zeros((p, p))
    for row in range(count):
        share = weights[row] / total
        for v in range(p):
            means[v] += share * (values[row, v] - values[0, v])
    for row in range(count):
        for v in range(p):
            centred[v] = values[row, v] - values[0, v] - means[v]
        for u in range(p):
            factor = centred[u] * weights[row] / total
            for v in range(u + 1):
                covariance[u, v] += factor * centred[v]
    for u in range(p):
        means[u] += values[0, u]
        for v in range(u):
            covariance[v, u] = covariance[u, v]
    return means, covariance


@kernel
def _regress(
    correlations: Floats, means: Floats, scales: Floats, columns: Ints
) -> tuple[Floats, float, float]:
    """Coefficients, intercept and noise variance of the last of `columns` on the others.

    `correlations`, `means` and `scales` are one group's, and are indexed by node.
    """
    last = len(columns) - 1
    system = np.empty((last + 1, last + 1))
    for i in range(last + 1):
        for j in range(i, last + 1):
            system[i, j] = correlations[columns[i], columns[j]]
    for pivot in range(last):
        if system[pivot, pivot] > RESOLUTION:
            for i in range(pivot + 1, last + 1):
                factor = system[pivot, i] / system[pivot, pivot]
                for j in range(i, last + 1):
                    system[i, j] -= factor * system[pivot, j]

    coefficients = np.zeros(last)
    for i in range(last - 1, -1, -1):
        if system[i, i] > RESOLUTION:
            remainder = system[i, last]
            for j in range(i + 1, last):
                remainder -= system[i, j] * coefficients[j]
            coefficients[i] = remainder / system[i, i]
    node = columns[last]
    intercept = means[node]
    for i in range(last):
        coefficients[i] *= scales[node] / scales[columns[i]]
        intercept -= coefficients[i] * means[columns[i]]
    return coefficients, intercept, max(system[last, last], RESOLUTION) * scales[node] ** 2
