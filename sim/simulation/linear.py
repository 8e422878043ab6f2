"""What the learners assume: a node is a weighted sum of its parents, plus normal noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from sim.compiled import Floats
from sim.errors import number_between, one_of
from sim.graphs.graph import Graph
from sim.simulation.base import Targets
from sim.simulation.weighted import Weighted, WeightedDag


@dataclass(frozen=True)
class Linear(Weighted):
    """A target moves the share `strength` of the way from the value it would have had to its level.

    So at 1 it is clamped, and below 1 it keeps some of its causes, as in a partial knock-down.
    `target_noise` is the deviation of what is then added to it.
    """

    weights: str = "uniform"
    weight_mean: float = 2.0  # These two are for normal weights.
    weight_deviation: float = 1.0
    strength: float = 1.0
    target_noise: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("simulator.weights", self.weights, ("uniform", "normal"))
        number_between("simulator.weight_mean", self.weight_mean, -1e6, 1e6)
        number_between("simulator.weight_deviation", self.weight_deviation, 0, 1e6)
        number_between("simulator.strength", self.strength, 0, 1)
        number_between("simulator.target_noise", self.target_noise, 0, 1e6)

    def draw(self, dag: Graph, rng: Generator) -> WeightedDag:
        model = self._weighted(dag, rng)
        if self.weights == "uniform":
            return model
        weights = rng.normal(self.weight_mean, self.weight_deviation, len(model.weights))
        return replace(model, weights=weights)

    def sample(self, model: WeightedDag, targets: Targets, rows: int, rng: Generator) -> Floats:
        return self._sample_batch(model, [targets], rows, rng)[0]

    def _sample_batch(
        self, model: WeightedDag, batch: Sequence[Targets], rows: int, rng: Generator
    ) -> list[Floats]:
        # All at once, since the last bit of a product depends on the rows beside it, and stored
        # results must come out again exactly.
        levels = np.full((len(batch), len(model.order)), np.nan)
        for own, targets in zip(levels, batch, strict=True):
            own[list(targets)] = list(targets.values())
        levels = levels.repeat(rows, axis=0)
        noise, values = rng.standard_normal(levels.shape), np.zeros(levels.shape)
        jitter = self.target_noise and rng.normal(0, self.target_noise, levels.shape)
        pushes = self.strength * levels + jitter
        kept = 1 if self.soft else 1 - self.strength
        for node in model.order:
            parents, weights = model.causes(node)
            natural = values[:, parents] @ weights + self.noise * noise[:, node]
            pushed = pushes[:, node] + kept * natural
            values[:, node] = np.where(np.isnan(levels[:, node]), natural, pushed)
        return np.split(values, len(batch))
