"""Let all the conditions of a cell line or batch say where it rests, not its controls alone.

The error of a baseline is shared by every condition that is measured against it. Left in, it
shifts them all alike, which looks like many separate proofs of a link between two genes.
"""

import numpy as np

from sim.compiled import Flags, Floats

# A mean that is further than this many standard errors from the fit pulls no harder (Huber's
# regression), so real effects stay in the means.
_FURTHEST = 1.5
_ROUNDS = 40


def settled_slopes(
    slopes: Floats, means: Floats, products: Floats, sizes: Floats, errors: Floats, targets: Flags
) -> Floats:
    """Refit `covariate_slopes` to the conditions' means too, on the view that most move few genes.

    `means` and `products` are as there, and `errors` has each [condition, gene] standard error.
    """
    p, limit = targets.shape[1], _FURTHEST * errors * ~targets
    levels = np.column_stack([means[:, p:], np.ones(len(sizes))])
    within = np.pad(products[:, p:], (0, 1))
    shared = np.pad(products[:, :p], ((0, 1), (0, 0)))
    step = np.linalg.pinv(within + (levels.T * sizes) @ levels, 1e-10, hermitian=True)
    fit = np.vstack([slopes, np.median(means[:, :p] - means[:, p:] @ slopes, axis=0)])
    for _ in range(_ROUNDS):
        misses = (means[:, :p] - levels @ fit).clip(-limit, limit)
        fit += step @ (shared - within @ fit + (levels.T * sizes) @ misses)
    return fit[:-1]
