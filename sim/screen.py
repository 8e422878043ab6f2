"""A single-cell screen whose labels are known, and whose matrix is read a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Screen:
    """Each call of `blocks` goes through all cells in order: a row a cell, and a column a gene.

    `codes[cell]` is a cell's condition, or -1 if the cell is not to be used. A condition's
    `targets` are spelled as in `genes` where they are measured. `batches[cell]` numbers the cell
    lines or batches from 0; each has a level of its own for every gene.
    """

    genes: tuple[str, ...]
    blocks: Callable[[], Iterator["csr_array"]]
    codes: NDArray[np.intp]
    conditions: tuple[str, ...]
    targets: tuple[tuple[str, ...], ...]
    is_control: NDArray[np.bool_]
    batches: NDArray[np.intp]
    covariates: NDArray[np.float64]  # [cell, covariate]

    @cached_property
    def column_of(self) -> dict[str, int]:
        return {gene: column for column, gene in enumerate(self.genes)}

    @cached_property
    def aims(self) -> NDArray[np.intp]:
        """Sorted rows of a condition and the column of one of its measured targets."""
        pairs = {
            (condition, self.column_of[target])
            for condition, targets in enumerate(self.targets)
            for target in targets
            if target in self.column_of
        }
        return np.array(sorted(pairs), np.intp).reshape(-1, 2)

    @cached_property
    def members(self) -> NDArray[np.float64]:
        """[condition, batch]: the number of cells."""
        counts, used = np.zeros((len(self.conditions), self.batches.max() + 1)), self.codes >= 0
        np.add.at(counts, (self.codes[used], self.batches[used]), 1)
        return counts
