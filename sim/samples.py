"""Measurements of all nodes, each taken under some experimental condition."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.errors import InputError

LEAST_ROWS = 10
# A rescaled copy that was saved with six digits still correlates this closely.
_COPY_CORRELATION = 1 - 1e-11


class Samples:
    """A table with one row per sample and one column per node.

    `perturbed[row, node]` says that the row's experiment was aimed at that node. `conditions` has
    a label for each row; by default, rows with the same targets share one. `covariates` has a row
    for each sample, of numbers to adjust for.

    >>> Samples(["a", "b"], [[0.1, 2.0], [5.0, 7.3]], [[False, False], [True, False]]).values.shape
    (2, 2)
    """

    def __init__(
        self,
        nodes: Iterable[Hashable],
        values: ArrayLike,
        perturbed: ArrayLike | None = None,
        conditions: Iterable[Hashable] | None = None,
        covariates: ArrayLike | None = None,
    ) -> None:
        self.nodes = tuple(nodes)
        try:
            self.values = np.asarray(values, dtype=np.float64)
            flags = np.zeros(self.values.shape) if perturbed is None else perturbed
            self.perturbed = np.asarray(flags, dtype=np.float64) != 0
        except (TypeError, ValueError) as error:
            raise InputError(f"samples must be tables of numbers: {error}") from None
        if len(set(self.nodes)) < len(self.nodes):
            raise InputError("a node's name is repeated")
        if self.values.shape[1:] != (len(self.nodes),) or self.perturbed.shape != self.values.shape:
            raise InputError("values and perturbed need a column for each node, and the same rows")
        self.conditions = None if conditions is None else tuple(map(str, conditions))
        self.covariates = (
            np.zeros((len(self.values), 0))
            if covariates is None
            else np.asarray(covariates, np.float64)
        )


def check_learnable(samples: Samples) -> None:
    """Refuse a table from which no model can be learned."""
    if len(samples.nodes) < 2:
        raise InputError("it needs a numeric column for each node, and at least two of them")
    for node, column in zip(samples.nodes, samples.values.T, strict=True):
        if not np.isfinite(column).all():
            raise InputError(f"the column {node!r} has a missing or infinite value")
    _check_variation(samples.nodes, samples.values, samples.perturbed)
    _refuse_copies(samples.nodes, samples.values)


def _check_variation(
    names: Sequence[Hashable], values: NDArray[np.float64], perturbed: NDArray[np.bool_]
) -> None:
    """Only the rows in which a node is left alone tell what causes it."""
    for name, column, is_set in zip(names, values.T, perturbed.T, strict=True):
        free = column[~is_set]
        if len(free) < LEAST_ROWS:
            raise InputError(
                f"too few rows: {name!r} is not perturbed in only {len(free)}, and needs "
                f"{LEAST_ROWS}; add observational rows"
            )
        if free.min() == free.max():
            where = " where it is not perturbed" if is_set.any() else ""
            raise InputError(f"the column {name!r} is constant{where}; remove it")


def _refuse_copies(names: Sequence[Hashable], values: NDArray[np.float64]) -> None:
    unit = values / np.abs(values).max(axis=0)  # First, so that squares stay finite.
    unit -= unit.mean(axis=0)
    unit /= np.linalg.norm(unit, axis=0)
    block = 256
    for start in range(0, len(names), block):
        correlation = np.abs(unit[:, start : start + block].T @ unit[:, start:])
        for first, second in np.argwhere(np.triu(correlation, 1) > _COPY_CORRELATION)[:1]:
            raise InputError(
                f"the column {names[start + first]!r} is repeated: {names[start + second]!r} has "
                "the same values, up to shift and scale; remove one"
            )
