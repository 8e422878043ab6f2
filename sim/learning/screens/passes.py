"""Go through the cells that are in use, in blocks that do not depend on the file's layout."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, vstack

from sim.compiled import Ints
from sim.progress import Progress, tell_nobody
from sim.screen import Screen

_MOST_CELLS, _MOST_VALUES = 2000, 5_000_000


def cells_of(
    screen: Screen, step: str = "", progress: Progress = tell_nobody
) -> Iterator[tuple[Ints, csr_array]]:
    """The cells' numbers and values, without stored zeros.

    Equal blocks make equal sums, so that every form of a file gives the same network.
    """
    size, used = min(_MOST_CELLS, _MOST_VALUES // len(screen.genes) + 1), screen.codes >= 0
    numbers, waiting, read, given = np.flatnonzero(used), [], 0, 0
    progress(step, 0, len(used))
    for block in screen.blocks():
        is_used, read = used[read : read + block.shape[0]], read + block.shape[0]
        waiting.append(block if is_used.all() else block[is_used])
        if (count := sum(own.shape[0] for own in waiting)) >= size or read == len(used):
            joined = csr_array(vstack(waiting, format="csr")) if len(waiting) > 1 else waiting[0]
            end = count if read == len(used) else count - count % size
            for first in range(0, end, size):
                part = joined[first : first + size].astype(np.float64)
                part.eliminate_zeros()
                part.sum_duplicates()
                yield numbers[given : given + part.shape[0]], part
                given += part.shape[0]
            waiting = [joined[end:]]
        progress(step, read, len(used))
