"""DAGs drawn from a posterior, each with its fitted linear model."""

from collections.abc import Sequence
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from sim.compiled import Flags, Floats, Ints
from sim.learning.likelihood.family import Evidence, fit_families, workspace


class Draws:
    """`family[draw, node]` indexes the distinct families, most of which many draws share.

    `parents[family]` flags a family's parents, and `slopes[family]` is zero elsewhere. All sizes
    are in the units of the table's summary.
    """

    def __init__(self, evidence: Evidence, dags: Sequence[NDArray[np.uint8]]) -> None:
        """Each DAG is a matrix [child, parent], with its rows packed into bits."""
        p = len(evidence.rows)
        place: dict[tuple[int, bytes], int] = {}
        self.family = np.array(
            [
                [place.setdefault(own, len(place)) for own in enumerate(map(bytes, dag))]
                for dag in dags
            ]
        )
        self.node = np.array([node for node, _ in place])
        packed = np.frombuffer(b"".join(bits for _, bits in place), np.uint8)
        self.parents = np.unpackbits(packed.reshape(len(place), -1), axis=1, count=p) > 0
        self.fit(evidence)

    def fit(self, evidence: Evidence) -> None:
        """Set each family's slopes, intercept and noise variance."""
        self.slopes, self.intercept, self.variance = fitted(evidence, self.node, self.parents)

    def __len__(self) -> int:
        return len(self.family)

    def arcs(self, draw: int) -> Flags:
        """[child, parent]"""
        return self.parents[self.family[draw]]

    def order(self, draw: int) -> Ints:
        """The nodes, parents first."""
        return parents_first(self.arcs(draw))

    def spread(self, count: int) -> Ints:
        """At most this many draws, evenly spaced."""
        return np.unique(np.linspace(0, len(self) - 1, count).astype(np.int64))

    def mean(self, by_family: Floats | Flags) -> Floats:
        """Per node, the mean over the draws of its family's row."""
        counts = np.bincount(self.node)
        groups = np.split(np.argsort(self.node, kind="stable"), counts.cumsum()[:-1])
        return np.array([self._shares[own] @ by_family[own] for own in groups])

    @cached_property
    def held(self) -> Floats:
        """[child, parent]: the share of the draws that hold each arc."""
        return self.mean(self.parents)

    @cached_property
    def _shares(self) -> Floats:
        return np.bincount(self.family.ravel()) / len(self)


def parents_first(arcs: Flags) -> Ints:
    """An order of a DAG's nodes, given [child, parent].

    `topological_order` breaks ties in another way, and the discount of rows depends on them.
    """
    parents = {node: np.flatnonzero(own).tolist() for node, own in enumerate(arcs)}
    return np.array(list(TopologicalSorter(parents).static_order()))


def fitted(evidence: Evidence, nodes: Ints, parents: Flags) -> tuple[Floats, Floats, Floats]:
    """The slopes, intercepts and noise variances of the nodes, each on its row of `parents`."""
    slopes = np.zeros(parents.shape)
    slopes[parents], intercepts, variances, _ = _fits(evidence, nodes, parents)
    return slopes, intercepts, variances


def family_scores(evidence: Evidence, nodes: Ints, parents: Flags) -> Floats:
    return _fits(evidence, nodes, parents)[3]


def _fits(evidence: Evidence, nodes: Ints, parents: Flags) -> tuple[Floats, Floats, Floats, Floats]:
    first_parent = np.concatenate([[0], parents.sum(axis=1).cumsum()])
    listed = np.nonzero(parents)[1].copy()
    return fit_families(evidence, workspace(evidence), nodes.copy(), first_parent, listed)
