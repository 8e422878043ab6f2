"""A quick look at all the arcs that a DAG lacks, for graphs too large to try each one often."""

import numpy as np

from sim.compiled import Flags
from sim.learning.likelihood.family import Evidence, fit_families, workspace
from sim.learning.sampling.moves import NEAR

# A target may be a parent if its experiment leaves this many standard errors unexplained.
_UNEXPLAINED = 3.0


def prospects(evidence: Evidence, arcs: Flags) -> Flags:
    """[child, parent]: the arcs that would nearly pay if the conditions kept their weights."""
    p, work, means = len(arcs), workspace(evidence), evidence.means
    found, squared = np.zeros((p, p + 1), np.bool_), means**2
    for node, own in enumerate(arcs):
        parents = np.flatnonzero(own)
        fit = fit_families(evidence, work, np.array([node]), np.array([0, len(parents)]), parents)
        columns, variance = [*parents, p, node], fit[2][0]
        scatter = evidence.scatters[evidence.scatter_of[node]]
        freed = evidence.freed[slice(*evidence.first_freed[node : node + 2])]
        sums = scatter[columns] + (means[columns] * work.weights) @ means.T
        sums -= freed[:, columns].T @ freed
        squares = scatter.diagonal() + squared @ work.weights - (freed**2).sum(axis=0)
        slopes = np.linalg.pinv(sums[:-1, columns[:-1]], hermitian=True) @ sums[:-1]
        left = np.maximum(squares - (slopes * sums[:-1]).sum(axis=0), 1e-9)
        shared = sums[-1] - slopes[:, node] @ sums[:-1]
        found[node] = shared**2 / left / variance / 2 > max(evidence.price - NEAR, 2)
        # The weights hide a shift that now passes for a side effect.
        is_missed = work.residuals**2 * evidence.precision[node] > _UNEXPLAINED**2 * variance
        found[node, :p] |= evidence.aimed[:, is_missed & ~evidence.aimed[node]].any(axis=1)
    return found[:, :p]
