"""Linear Gaussian models that were fitted to several DAGs.

A *family* is a node with its parents. In its model, the node is an intercept, plus a coefficient
times each parent, plus normal noise. The DAGs of a posterior have most families in common, so each
distinct one is stored once.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.graphs.graph import Graph, arcs_of
from sim.graphs.validation import dag_order

FamilyKey = tuple[int, tuple[int, ...]]  # A node and its parents.
Parameters = tuple[Floats, float, float]  # Coefficients, intercept and noise variance.


class Models(NamedTuple):
    """`family[dag, node]` indexes the arrays from `node` on; `order[dag]` has parents first."""

    family: Ints
    order: Ints
    node: Ints
    intercept: Floats
    deviation: Floats
    first_parent: Ints  # Where a family's entries of `parent` and `coefficient` begin.
    parent: Ints
    coefficient: Floats

    @classmethod
    def of(
        cls,
        dags: Sequence[Graph],
        keys: Sequence[Sequence[FamilyKey]],
        parameters: Mapping[FamilyKey, Parameters],
    ) -> "Models":
        """From each DAG's families, and the parameters of each distinct one."""
        number = {key: place for place, key in enumerate(parameters)}
        coefficients, intercepts, variances = zip(*parameters.values(), strict=True)
        return cls(
            np.array([[number[key] for key in own] for own in keys]),
            np.array([dag_order(dag) for dag in dags]),
            np.array([node for node, _ in parameters]),
            np.array(intercepts),
            np.sqrt(variances),
            np.array(list(accumulate(map(len, coefficients), initial=0))),
            np.array([parent for _, parents in parameters for parent in parents], dtype=np.int64),
            np.concatenate(coefficients),
        )

    def log_likelihoods(self, values: Floats, perturbed: Flags) -> Floats:
        """Per DAG, the log-density of the cells that were not perturbed."""
        weights = np.zeros((values.shape[1], len(self.node)))
        owners = np.repeat(np.arange(len(self.node)), np.diff(self.first_parent))
        weights[self.parent, owners] = self.coefficient
        scaled = (values[:, self.node] - self.intercept - values @ weights) / self.deviation
        cells = -0.5 * scaled**2 - np.log(self.deviation * np.sqrt(2 * np.pi))
        return (cells * ~perturbed[:, self.node]).sum(axis=0)[self.family].sum(axis=1)


def families_of(dag: Graph) -> list[FamilyKey]:
    """Each node with its sorted parents."""
    parents: list[list[int]] = [[] for _ in dag.nodes]
    for u, v in arcs_of(dag).tolist():
        parents[v].append(u)
    return [(node, tuple(sorted(own))) for node, own in enumerate(parents)]
