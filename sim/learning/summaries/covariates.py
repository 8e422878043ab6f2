"""How much each node follows the covariates."""

import numpy as np
from scipy.linalg import pinv

from sim.compiled import Flags, Floats


def standardised(covariates: Floats) -> Floats:
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    varying = varying / np.abs(varying).max(axis=0, initial=0)
    return (varying - varying.mean(axis=0)) / varying.std(axis=0)


def are_many(is_control: Flags, levels: Floats) -> bool:
    """Whether the experiments are enough to tell covariates at these levels from their effects."""
    return bool(levels.size and (~is_control).sum() >= 5 * (np.linalg.matrix_rank(levels) + 1))


def covariate_slopes(
    targets: Flags, is_control: Flags, means: Floats, products: Floats
) -> tuple[Floats, bool]:
    """Each node's slopes on the covariates, and whether some could not be found.

    `means` has the conditions' means of the nodes and then of the covariates. `products` has a row
    for each covariate, of its sums of products with those columns within conditions.

    The slopes come from within conditions and from the controls. The means of experiments would
    have their own effects adjusted away, so they count little, and only where there are many.
    """
    p = targets.shape[1]
    levels, slopes = means[:, p:], np.zeros((len(products), p))
    if not len(products):
        return slopes, False
    weights = np.where(is_control, 1.0, 1e-3 * are_many(is_control, levels))
    sizes, directions = np.linalg.eigh(products[:, p:])
    kept = sizes > max(1e-8, 1e-12 * sizes.max())
    roots, directions = np.sqrt(sizes[kept])[:, None], directions[:, kept].T
    inside = directions @ products[:, :p] / roots

    def design(weights: Floats) -> Floats:
        centred = levels - weights @ levels / max(weights.sum(), 1e-300)
        return np.vstack([roots * directions, np.sqrt(weights)[:, None] * centred])

    patterns, pattern_of = np.unique(targets.T, axis=0, return_inverse=True)
    for number, is_aimed in enumerate(patterns):
        own, nodes = weights * ~is_aimed, np.flatnonzero(pattern_of == number)
        wanted = np.vstack([inside[:, nodes], np.sqrt(own)[:, None] * means[:, nodes]])
        slopes[:, nodes] = pinv(design(own), atol=1e-6) @ wanted
    found, every = (np.linalg.matrix_rank(design(own), 1e-6) for own in (weights, 1 + weights))
    return slopes, bool(found < every)
