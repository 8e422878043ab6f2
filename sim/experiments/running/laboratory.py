"""A simulated lab: an instance's hidden model, and the rows that experiments on it have given."""

from collections.abc import Sequence
from copy import copy
from itertools import compress
from typing import NamedTuple

import numpy as np

from sim import seeds
from sim.errors import InputError, listed
from sim.experiments.studies.conditions import Finite
from sim.experiments.studies.plugins import Plugin
from sim.graphs.graph import Graph
from sim.learning.screens.preparation import from_counts
from sim.learning.summaries.prepared import Prepared, prepared
from sim.objectives.base import Intervention
from sim.samples import Samples, groups_of
from sim.simulation.base import Targets, joined, measure
from sim.simulation.linear import Linear
from sim.simulation.sweeps import candidates


class Data(NamedTuple):
    """Rows with a column for each node. If they are logarithms of `counts`, those are kept too."""

    samples: Samples
    counts: Samples | None = None

    def prepared(self) -> Prepared:
        """As `sim learn` would prepare them."""
        if self.counts is None:
            return prepared(self.samples)
        return from_counts(self.counts, len(self.samples.nodes))


class Laboratory:
    """A lab that has made its observations, and runs one batch a round.

    Labs of the same seed meet the same noise in a round, so methods differ by their choices alone.
    """

    def __init__(self, plugin: Plugin, dag: Graph, finite: Finite, seed: int) -> None:
        self._plugin, self._dag, self._finite, self._seed = plugin, dag, finite, seed
        self._simulator, rng = plugin.thing, seeds.stream(seed, "model")
        with plugin.blamed():
            self._model = self._simulator.draw(dag, rng)
            first = measure(self._simulator, self._model, dag.nodes, [{}], finite.observations, rng)
            if not self._simulator.counts:
                _check_varies(first)
        self._tables: tuple[Samples, ...] = (first,)

    @property
    def rows_spent(self) -> int:
        """The rows of experiments so far, without the first observations."""
        return sum(len(table.values) for table in self._tables[1:])

    def afresh(self) -> "Laboratory":
        """Another lab like this unused one. Experiments may change a model, so it has its own."""
        if type(self._simulator) is Linear:
            return copy(self)
        return Laboratory(self._plugin, self._dag, self._finite, self._seed)

    def experiments(self) -> list[Intervention] | None:
        """Those that can still be run, or None if all can."""
        return candidates(self._simulator, self._model)

    def run(self, batch: Sequence[Targets]) -> Samples:
        """One more round. Returns its rows."""
        number = len(self._tables)
        rng = seeds.stream(self._seed, "experiments", *([number] if number > 1 else []))
        with self._plugin.blamed():
            nodes, rows = self._dag.nodes, self._finite.samples
            self._tables += (measure(self._simulator, self._model, nodes, batch, rows, rng),)
        return self._tables[-1]

    def data(self) -> Data:
        """All rows so far."""
        with self._plugin.blamed():
            table = joined(self._tables)
        if self._simulator.counts:
            return Data(_logged(table, len(self._dag.nodes)), table)
        return Data(table)


def _check_varies(observations: Samples) -> None:
    """Effects and levels are measured in each node's deviation at rest."""
    if constant := list(compress(observations.nodes, np.ptp(observations.values, axis=0) == 0)):
        raise InputError(f"every node must vary in the observations, unlike {listed(constant)}")


def _logged(counts: Samples, p: int) -> Samples:
    """log(1 + x) of the nodes' counts, brought to the median depth if other columns show that."""
    depths = np.maximum(counts.values.sum(axis=1, keepdims=True), 1)
    factors = np.median(depths) / depths if len(counts.nodes) > p else 1
    values, groups = np.log1p(counts.values[:, :p] * factors), groups_of(counts)
    return Samples(
        *(counts.nodes[:p], values, counts.perturbed[:, :p], counts.conditions, counts.covariates),
        controls=set(compress(counts.conditions, groups.is_control[groups.codes])),
    )
