"""The first pass: how often each gene is detected, and how much it responds to the conditions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from sim.compiled import Floats, Ints, kernel
from sim.learning.screens.passes import cells_of
from sim.learning.screens.scales import Scale, per_value
from sim.progress import Progress
from sim.screen import Screen

# A shift counts as a response by how far its square, in standard errors, exceeds this and twice the
# logarithm of the number of conditions.
_CHANCE = 2.0


@dataclass(frozen=True, eq=False)
class Survey:
    """By gene. `mean` is of counts, and `levels[condition]` of logarithms at a common depth."""

    cells: int
    detected: Floats
    mean: Floats
    levels: NDArray[np.float32]
    response: Floats
    variance: Floats


def surveyed(screen: Screen, scale: Scale, removes_depth: bool, progress: Progress) -> Survey:
    genes, typical, floors = len(screen.genes), 0.0, None
    count, batches = len(screen.conditions), int(screen.batches.max()) + 1
    sums, totals = np.zeros((count, genes), np.float32), np.zeros((3, genes))
    by_batch = np.zeros((2 * batches, genes))  # In turn, of the treated cells and of the controls.
    for cells, block in cells_of(screen, "Surveying the genes", progress):
        block, _ = scale.counts(block)
        logs = block.data
        if scale.kind == "plain":
            # Scaling turns a gene's zeros into its least value.
            floors = block.toarray().min(axis=0) if floors is None else floors
            block = csr_array(block.toarray() - floors)
            logs = block.data
        elif removes_depth and scale.has_counts:
            depths = block.sum(axis=1)
            typical = typical or float(depths.mean())
            logs = np.log1p(logs * per_value(block, typical / np.maximum(depths, 1e-9)))
        else:
            logs = np.log1p(logs)
        codes = screen.codes[cells]
        places = 2 * screen.batches[cells] + screen.is_control[codes]
        indices = block.indices.astype(np.int32, copy=False), block.indptr.astype(np.int64)
        _add(block.data, logs, *indices, codes, places, sums, by_batch, totals)
    return _judged(screen, sums, by_batch, totals)


@kernel
def _add(
    values: Floats,
    logs: Floats,
    genes: Ints,
    first: Ints,
    codes: Ints,
    places: Ints,
    sums: NDArray[np.float32],
    by_batch: Floats,
    totals: Floats,
) -> None:
    """Add a block's cells, each to its row of `sums` and of `by_batch`.

    The rows of `totals` count a gene's values, add them up, and add the squares of their `logs`.
    """
    for cell in range(len(codes)):
        for i in range(first[cell], first[cell + 1]):
            gene = genes[i]
            sums[codes[cell], gene] += logs[i]
            by_batch[places[cell], gene] += logs[i]
            totals[0, gene] += 1
            totals[1, gene] += values[i]
            totals[2, gene] += logs[i] ** 2


def _judged(screen: Screen, sums: NDArray[np.float32], by_batch: Floats, totals: Floats) -> Survey:
    """A condition is held against the controls of its batches, or else against all their cells."""
    members = screen.members
    sizes, cells = members.sum(axis=1), int(members.sum())
    controls, everyone = members[screen.is_control].sum(axis=0), members.sum(axis=0).clip(1)
    whole = (by_batch[::2] + by_batch[1::2]) / everyone[:, None]
    resting = np.where(controls[:, None] > 0, by_batch[1::2] / controls.clip(1)[:, None], whole)
    variance = np.maximum(totals[2] - everyone @ whole**2, 1e-12) / max(cells - 1, 1)
    blur = 1 / np.where(controls > 0, controls, everyone)
    sums /= sizes.clip(1)[:, None]
    response, chance = np.zeros(len(variance)), _CHANCE + 2 * np.log(len(sizes))
    for condition in np.flatnonzero(~screen.is_control & (sizes > 0)):
        shares = members[condition] / sizes[condition]
        error = variance * (1 / sizes[condition] + shares**2 @ blur)
        response += np.maximum((sums[condition] - shares @ resting) ** 2 / error - chance, 0)
    return Survey(cells, totals[0], totals[1] / cells, sums, response, variance)
