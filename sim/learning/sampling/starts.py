"""A good DAG for a chain to start from."""

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Ints
from sim.learning.bootstrap.permutation_search import Sums, best_dag
from sim.learning.constraints import Constraints
from sim.learning.likelihood.family import Evidence
from sim.learning.likelihood.model import centred_sums, rough_means
from sim.learning.sampling.draws import parents_first


def quick_restarts(p: int) -> int:
    """Of the search, for a chain whose DAGs need only be roughly right."""
    return 2 if p <= 200 else 0


def start_dag(
    evidence: Evidence, sums: Sums, constraints: Constraints, restarts: int, rng: Generator
) -> Flags:
    """The permutation search's DAG from a random order, made to obey the constraints."""
    found = best_dag(sums, evidence.price, restarts, rng)
    return _obeying(*found, constraints, evidence.most_parents)


def _obeying(arcs: Ints, order: Ints, constraints: Constraints, most_parents: Ints) -> Flags:
    required, forbidden = constraints
    linked = np.zeros_like(required)
    linked[*arcs.T] = linked.T[*arcs.T] = True
    # Nodes that few others may cause come first, which puts tiers in order.
    rank = np.argsort(order) - len(order) * (forbidden & ~forbidden.T).sum(axis=1)
    for node in parents_first(required):
        rank[node] = np.max(rank[required[node]] + 1, initial=rank[node])
    optional = linked & (rank[:, None] > rank) & ~forbidden & ~required
    room = most_parents - required.sum(axis=1)
    return required | (optional & (optional.cumsum(axis=1) <= room[:, None]))


def sums_of(evidence: Evidence) -> Sums:
    """The evidence as the search takes it: centred, and without reweighting."""
    p, shared, rough = len(evidence.rows), centred_sums(evidence), rough_means(evidence)
    scales = np.sqrt(np.maximum(shared.diagonal(axis1=1, axis2=2), 1e-9))
    shared /= scales[:, None] * scales[:, :, None]
    totals, less, first_less = evidence.scatters[:, p] + rough[:, p] @ rough, [], [0]
    for node, group in enumerate(evidence.scatter_of):
        freed, total = evidence.freed[slice(*evidence.first_freed[node : node + 2])], totals[group]
        for row in (*freed, *rough[evidence.aimed[node]]):
            # Taking a row out of centred sums also moves their mean.
            rest = total - row[p] * row
            offset = row[:p] - row[p] * total[:p] / total[p]
            less.append(offset * np.sqrt(total[p] / max(rest[p], 1e-12)) / scales[group])
            total = rest
        first_less.append(len(less))
    rows = evidence.rows + (~evidence.aimed).sum(axis=1)
    own = np.array(first_less), np.reshape(less, (-1, p))
    return Sums(shared, evidence.scatter_of, *own, rows, evidence.most_parents)
