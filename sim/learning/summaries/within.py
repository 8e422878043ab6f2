"""How the nodes vary together within conditions: kept as rows, or pooled into sums of products.

Both forms have the nodes' columns first, and then the covariates'.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sim.compiled import Flags, Floats, Ints

_LEAST_SIZE = 0.03  # Of an eigenvalue of correlations that were adjusted.


@dataclass(frozen=True, eq=False)
class Rows:
    """Each row about the mean of its condition, so that any conditions can be left out."""

    values: Floats
    codes: Ints
    p: int

    def scatter(self, left_out: Flags) -> tuple[Floats, float]:
        """The nodes' sums of products given the covariates, and the degrees of freedom spent."""
        part = self.values[left_out[self.codes]]
        return partial_scatter(self._products - part.T @ part, self.p)

    def only(self, kept: Flags) -> "Rows":
        rows = kept[self.codes]
        return replace(self, values=self.values[rows], codes=(kept.cumsum() - 1)[self.codes[rows]])

    @cached_property
    def _products(self) -> Floats:
        return self.values.T @ self.values


@dataclass(frozen=True, eq=False)
class Pooled:
    """The sums over all conditions, given the covariates. Its size does not grow with the rows."""

    sums: Floats
    spent: float
    strays: NDArray[np.float32]  # [fold, node, node]: how far a fold of rows is from its share.

    def scatter(self, left_out: Flags) -> tuple[Floats, float]:
        """No condition can be taken out of the sums again."""
        return self.sums, self.spent

    def only(self, kept: Flags) -> "Pooled":
        return self

    def resampled(self, weights: Floats) -> "Pooled":
        """As other rows might have had it. Weights of 1 and -1 give the variance of sampling."""
        if not weights.any():
            return self
        change = np.einsum("f,fij->ij", weights.astype(np.float32), self.strays).astype(np.float64)
        np.fill_diagonal(change, 0)
        return replace(self, sums=with_some_variance(self.sums + change))


def with_some_variance(scatter: Floats) -> Floats:
    """Mend the directions that chance has left with none, along which a fit would be perfect."""
    roots = np.sqrt(scatter.diagonal().clip(1e-12))
    sizes, directions = np.linalg.eigh(scatter / roots / roots[:, None])
    return (directions * np.maximum(sizes, _LEAST_SIZE)) @ directions.T * roots * roots[:, None]


def partial_scatter(scatter: Floats, p: int) -> tuple[Floats, float]:
    """The scatter of the first p columns given the others, and the rank of those."""
    sizes, directions = np.linalg.eigh(scatter[p:, p:])
    kept = sizes > 1e-8
    shared = scatter[:p, p:] @ directions[:, kept] / np.sqrt(sizes[kept])
    return scatter[:p, :p] - shared @ shared.T, float(kept.sum())
