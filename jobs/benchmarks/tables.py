"""Tables with a known graph, simulated and public, and how well a network recovers it."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

import sim
from sim.compiled import Flags, Floats


@dataclass(frozen=True, eq=False)
class World:
    """A linear model with noise of deviation 1. `weights[i, j]` is that of the arc i -> j."""

    weights: Floats
    order: Sequence[int]

    @classmethod
    def random(cls, p: int, degree: float, rng: Generator) -> "World":
        """An Erdős-Rényi DAG of this mean degree, with weights uniform in ±[0.25, 1]."""
        arcs = np.triu(rng.random((p, p)) < degree / (p - 1), 1)
        weights = arcs * rng.uniform(0.25, 1, (p, p)) * rng.choice([-1, 1], (p, p))
        rank = rng.permutation(p)
        return cls(weights[np.ix_(rank, rank)], np.argsort(rank).tolist())

    @property
    def arcs(self) -> Flags:
        return self.weights != 0

    def rows(
        self, aimed: Flags, rng: Generator, level: float = 5, kept: float = 0, noise: float = 0
    ) -> Floats:
        """A target is `level`, plus these shares of its causes and of its noise."""
        values = rng.standard_normal(aimed.shape)
        for node in self.order:
            causes, own = values @ self.weights[:, node], values[:, node]
            values[:, node] = np.where(
                aimed[:, node], level + kept * causes + noise * own, causes + own
            )
        return values

    def observed(self, rows: int, rng: Generator) -> sim.Samples:
        aimed = np.zeros((rows, len(self.order)), np.bool_)
        return sim.Samples(range(len(self.order)), self.rows(aimed, rng), aimed)

    def after(
        self, samples: sim.Samples, batch: Iterable[Sequence[int]], rows: int, rng: Generator
    ) -> sim.Samples:
        """The table with some rows of each experiment added, its targets clamped to 5."""
        flags = [np.isin(samples.nodes, targets) for targets in batch]
        aimed = np.repeat(np.reshape(flags, (-1, len(self.order))), rows, axis=0) > 0
        values = np.vstack([samples.values, self.rows(aimed, rng)])
        return sim.Samples(samples.nodes, values, np.vstack([samples.perturbed, aimed]))


def hard_protocol(rng: Generator) -> tuple[World, sim.Samples]:
    """iBGe's first: in 40 of 400 rows, one of ten nodes is cut off from its causes."""
    world, aimed = World.random(100, 4, rng), np.zeros((400, 100), np.bool_)
    aimed[np.arange(40), rng.choice(rng.choice(100, 10, replace=False), 40)] = True
    return world, sim.Samples(range(100), world.rows(aimed, rng, 0, 0, 1), aimed)


def soft_protocol(rng: Generator) -> tuple[World, sim.Samples]:
    """iBGe's second: ten experiments of ten rows shift about two nodes and damp their causes."""
    world = World.random(100, 4, rng)
    aimed = [np.zeros((300, 100), np.bool_)]
    values = [world.rows(aimed[0], rng)]
    for _ in range(10):
        targets = rng.choice(100, 1 + rng.poisson(1), replace=False)
        aimed.append(np.tile(np.isin(np.arange(100), targets), (10, 1)))
        values.append(world.rows(aimed[-1], rng, rng.normal(1, 0.1), rng.uniform(0.1, 1), 1))
    labels = ["control"] * 300 + [f"reagent {row // 10}" for row in range(100)]
    return world, sim.Samples(range(100), np.vstack(values), np.vstack(aimed), labels)


def sachs(data: Path) -> tuple[Flags, sim.Samples]:
    folder = data / "sachs"
    samples = sim.read_samples(
        folder / "by_condition.csv",
        targets_column="condition",
        conditions=folder / "conditions.csv",
    )
    truth = sim.read_graph(folder / "sachs.2005.ground.truth.graph.txt")
    return _matrix(samples, truth.directed), samples


def tunnel(data: Path) -> tuple[Flags, sim.Samples]:
    folder = data / "tunnel"
    samples = sim.read_samples(
        sorted(folder.glob("*.gz")),
        conditions=folder / "conditions.csv",
        columns=folder / "columns.txt",
    )
    return _matrix(samples, sim.read_graph(folder / "truth.csv").directed), samples


def dream4(data: Path) -> tuple[Flags, sim.Samples]:
    folder = data / "dream4"
    samples = sim.read_samples(folder / "size100_1_log_knockouts.csv", targets_column="knockout")
    with (folder / "DREAM4_GoldStandard_InSilico_Size100_1.tsv").open() as file:
        arcs = [(u, v) for u, v, present in csv.reader(file, delimiter="\t") if present == "1"]
    return _matrix(samples, arcs), samples


def _matrix(samples: sim.Samples, arcs: Iterable[tuple]) -> Flags:
    truth = np.zeros((len(samples.nodes),) * 2, np.bool_)
    for u, v in arcs:
        truth[samples.nodes.index(u), samples.nodes.index(v)] = True
    return truth


def expected_shd(probabilities: Floats, truth: Flags) -> float:
    """The pairs expected to be wrong; a reversed arc counts once."""
    return float((1 - probabilities[truth]).sum() + probabilities[~(truth | truth.T)].sum())


def average_precision(probabilities: Floats, truth: Flags) -> float:
    """Over ordered pairs. Pairs of equal probability share one threshold."""
    pairs = ~np.eye(len(truth), dtype=np.bool_)
    _, level = np.unique(-probabilities[pairs], return_inverse=True)
    found = np.bincount(level, truth[pairs])
    return float(found @ (found.cumsum() / np.bincount(level).cumsum()) / truth.sum())
