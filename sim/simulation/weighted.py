"""A DAG with a random weight on each arc, on which all the synthetic simulators are built."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sim.compiled import Floats, Ints
from sim.errors import number_between, switch
from sim.graphs.graph import Graph, arcs_of
from sim.graphs.validation import dag_order
from sim.simulation.base import Simulator


@dataclass(frozen=True, eq=False)
class WeightedDag:
    """`order` has the nodes, parents first. The arcs are sorted by child and then by parent, and
    those into a node begin at `first_arc[node]`.
    """

    order: list[int]
    first_arc: Ints
    parents: Ints
    weights: Floats

    def causes(self, node: int) -> tuple[Ints, Floats]:
        """The node's parents, and the weight of each."""
        arcs = slice(self.first_arc[node], self.first_arc[node + 1])
        return self.parents[arcs], self.weights[arcs]


@dataclass(frozen=True)
class Weighted(Simulator):
    """Weights are uniform in ±[weight_low, weight_high], and `noise` scales each node's own.

    With `soft`, a level is added to its target, which keeps its causes and its noise. In a sweep
    these are the keys of the same names under `finite`, and `soft`.
    """

    weight_low: float = 0.25
    weight_high: float = 1.0
    noise: float = 1.0
    soft: bool = False

    def __post_init__(self) -> None:
        low = number_between("finite.weight_low", self.weight_low, 0)
        number_between("finite.weight_high", self.weight_high, low)
        number_between("finite.noise", self.noise, 1e-6, 1e6)
        switch("soft", self.soft)

    def _weighted(self, dag: Graph, rng: Generator) -> WeightedDag:
        parents, children = arcs_of(dag).T.astype(np.int64)
        counts = np.bincount(children, minlength=len(dag.nodes))
        weights = [
            rng.choice([-1.0, 1.0], count) * rng.uniform(self.weight_low, self.weight_high, count)
            for count in counts.tolist()
        ]
        return WeightedDag(
            dag_order(dag),
            np.append(0, counts.cumsum()),
            parents[np.lexsort((parents, children))],
            np.concatenate(weights),
        )
