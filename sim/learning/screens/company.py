"""Find the genes that vary together with some others.

A regulator that no experiment reaches does not respond. Left out, it would be a hidden cause, and
its targets would get false links among themselves.
"""

from dataclasses import replace

import numpy as np

from sim.compiled import Floats, Ints
from sim.learning.screens.depth import Transform
from sim.learning.screens.passes import cells_of
from sim.progress import Progress
from sim.screen import Screen

_MOST_CELLS = 30_000
_CHANCE = 25.0  # A correlation counts by how far its square exceeds this, in standard errors.


def company(
    screen: Screen, transform: Transform, core: Ints, others: Ints, progress: Progress
) -> Floats:
    """For each of the `others`, how strongly it varies with the `core`, in some of the cells."""
    used, codes = np.flatnonzero(screen.codes >= 0), np.full_like(screen.codes, -1)
    sample = used[:: -(-len(used) // _MOST_CELLS)]
    codes[sample] = screen.codes[sample]
    columns, batches = np.concatenate([core, others]), np.unique(screen.batches[sample])
    sums, squares, origin = np.zeros(1), np.zeros(len(columns)), None
    for cells, block in cells_of(replace(screen, codes=codes), "Choosing the genes", progress):
        own = transform(block, columns)
        cells = cells[own.are_kept]
        origin = own.values[:1].sum(axis=0) if origin is None else origin
        known = own.covariates, screen.batches[cells, None] == batches, screen.covariates[cells]
        values = own.values - origin
        lead = np.hstack([*known, values[:, : len(core)]])
        sums = sums + lead.T @ np.hstack([*known, values])
        squares += (values**2).sum(axis=0)
    count = len(sums) - len(core)  # Of the covariates, which come first.
    slopes = np.linalg.pinv(sums[:count, :count], hermitian=True) @ sums[:count, count:]
    shared = sums[count:, count:] - sums[count:, :count] @ slopes
    left = np.maximum(squares - (sums[:count, count:] * slopes).sum(axis=0), 1e-9)
    tests = len(sample) * shared**2 / left / left[: len(core), None]
    return np.maximum(tests[:, len(core) :] - _CHANCE, 0).sum(axis=0)
