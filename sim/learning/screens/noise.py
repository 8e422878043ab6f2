"""Take the noise of counting out of a scatter, as far as the cells allow.

Noise in a gene leaves its neighbours correlated given the gene, so that they seem linked. But the
more is taken out, the less certain is what remains.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from sim.compiled import Floats
from sim.learning.summaries.within import with_some_variance

# Every correlation stays about as certain as this many rows without noise would make it.
_ROWS_KEPT = 500
_TAIL = 0.05


def unsteadiness(scatter: Floats, strays: NDArray[np.float32], rows: float) -> Floats:
    """Per gene, how many times more its least steady correlations vary than Gaussian ones would.

    That is large for a gene that bursts in a few cells, or is on in one cell line alone. `strays`
    has each fold's part of the scatter, less its share of the whole.
    """
    squares, count = np.einsum("fij,fij->ij", strays, strays), len(strays)
    totals = np.maximum(scatter.diagonal(), 1e-9 * rows)
    ratios = count * rows * squares / (np.outer(totals, totals) + scatter**2)
    np.fill_diagonal(ratios, 0)
    return np.maximum(np.quantile(ratios, 1 - _TAIL, axis=1) / chdtri(count - 1, _TAIL), 1)


def without_noise(
    scatter: Floats, noise: Floats, unsteady: Floats, rows: float
) -> tuple[Floats, float]:
    """The scatter with less on its diagonal, and the least share that stays in a steady gene.

    An unsteady gene keeps more, and may even gain some, which weakens all its links.
    """
    if not noise.any():
        return scatter, 1.0
    totals, clear = np.maximum(scatter.diagonal(), 1e-9 * rows), scatter.copy()
    wanted = 1 - noise / totals
    clarity = float(min(max(np.sqrt(_ROWS_KEPT / rows), wanted.min()), 1))
    np.fill_diagonal(clear, totals * np.maximum(wanted, clarity * np.sqrt(unsteady)))
    return with_some_variance(clear) if clarity < 1 else clear, clarity
