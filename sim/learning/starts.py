"""A good DAG for a chain to start from."""

from math import e
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Ints
from sim.learning.draws import parents_first
from sim.learning.family import Evidence
from sim.learning.model import centred_sums
from sim.sem.permutation_search import learn_dag
from sim.sem.scatter import Scatter


class Constraints(NamedTuple):
    """Arcs that every DAG has, and arcs that none has, as [child, parent]."""

    required: Flags
    forbidden: Flags

    @classmethod
    def none(cls, p: int) -> "Constraints":
        return cls(np.zeros((p, p), np.bool_), np.zeros((p, p), np.bool_))


def start_dags(
    evidence: Evidence, constraints: Constraints, count: int, restarts: int, rng: Generator
) -> list[Flags]:
    """The permutation search's DAGs from random orders, made to obey the constraints."""
    scatter = _scatter(evidence)
    found = [
        learn_dag(scatter, rng, penalty=evidence.price, restarts=restarts) for _ in range(count)
    ]
    return [_obeying(*own, constraints, evidence.most_parents) for own in found]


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


def _scatter(evidence: Evidence) -> Scatter:
    """The evidence as the search takes it."""
    sums = centred_sums(evidence)
    scales = np.sqrt(np.maximum(sums.diagonal(axis1=1, axis2=2), 1e-9))
    sums /= scales[:, None] * scales[:, :, None]
    _, firsts = np.unique(evidence.scatter_of, return_index=True)
    rows, unused = (evidence.rows + (~evidence.aimed).sum(axis=1))[firsts], np.empty(0)
    # Over e² rows in all, the search's penalty is the price of an arc itself.
    return Scatter(
        evidence.scatter_of, rows, evidence.most_parents[firsts] + 2, unused, unused, sums, e**2
    )
