"""Effects that saturate, and noise that is skewed or has heavy tails."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi, sqrt

import numpy as np
from numpy.random import Generator

from sim.compiled import Floats, Ints
from sim.errors import number_between, one_of
from sim.graphs.graph import Graph
from sim.simulation.base import Targets
from sim.simulation.weighted import Weighted, WeightedDag

# Each has mean 0 and deviation 1.
NOISES: dict[str, Callable[[Generator, int], Floats]] = {
    "laplace": lambda rng, rows: rng.laplace(0, sqrt(1 / 2), rows),
    "gumbel": lambda rng, rows: (rng.gumbel(0, 1, rows) - np.euler_gamma) * sqrt(6) / pi,
    "uniform": lambda rng, rows: rng.uniform(-sqrt(3), sqrt(3), rows),
    "student": lambda rng, rows: rng.standard_t(5, rows) * sqrt(3 / 5),
}


@dataclass(frozen=True, eq=False)
class Mechanisms:
    """`midpoints[node]` has, for each parent, the value at which its effect is steepest."""

    weights: WeightedDag
    midpoints: list[Floats]
    noises: Ints  # Each node's place in NOISES.


@dataclass(frozen=True)
class Nonlinear(Weighted):
    """A parent x adds w s (tanh((x - c) / s) + tanh(c / s)), which is 0 where x is.

    Its slope is at most the weight w, at a midpoint c that is uniform in ±s/2. The scale s is
    `saturation` deviations of the noise.
    """

    saturation: float = 2.0
    noise_shape: str = "mixed"

    def __post_init__(self) -> None:
        super().__post_init__()
        number_between("simulator.saturation", self.saturation, 1e-3, 1e6)
        one_of("simulator.noise_shape", self.noise_shape, ("mixed", *NOISES))

    def draw(self, dag: Graph, rng: Generator) -> Mechanisms:
        weights, reach = self._weighted(dag, rng), self.saturation * self.noise / 2
        midpoints = [rng.uniform(-reach, reach, count) for count in np.diff(weights.first_arc)]
        shapes = [at for at, name in enumerate(NOISES) if self.noise_shape in (name, "mixed")]
        return Mechanisms(weights, midpoints, rng.choice(shapes, len(dag.nodes)))

    def sample(self, model: Mechanisms, targets: Targets, rows: int, rng: Generator) -> Floats:
        shapes, scale = list(NOISES.values()), self.saturation * self.noise
        values = self.noise * np.column_stack([shapes[own](rng, rows) for own in model.noises])
        for node in model.weights.order:
            (parents, weights), middle = model.weights.causes(node), model.midpoints[node]
            responses = np.tanh((values[:, parents] - middle) / scale) + np.tanh(middle / scale)
            values[:, node] += scale * responses @ weights
            if node in targets:
                values[:, node] = targets[node] + self.soft * values[:, node]
        return values
