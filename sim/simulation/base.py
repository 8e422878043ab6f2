"""What a simulator must do, and how a campaign gets its rows from one."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain, compress
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from sim.errors import InputError
from sim.graphs.graph import Graph
from sim.samples import CONTROL, Samples, groups_of

Targets = Mapping[int, float]  # The level of each node that an experiment is aimed at.


class Simulator(ABC):
    """A source of rows. To add one, subclass this and write `draw` and `sample`.

    Set `counts` if the rows are raw counts, which are then prepared as those of a screen are.
    Unset `takes_levels` if an experiment's strength cannot be chosen.
    """

    counts: bool = False
    takes_levels: bool = True

    @abstractmethod
    def draw(self, dag: Graph, rng: Generator) -> Any:
        """An instance's hidden model, in any form.

        Each campaign draws it anew from the same random numbers, so `sample` may change it.
        """

    @abstractmethod
    def sample(
        self, model: Any, targets: Targets, rows: int, rng: Generator
    ) -> ArrayLike | Samples:
        """The rows of one experiment, with a column for each node. No targets means observation.

        Nodes are positions in `dag.nodes`. Return `Samples` to add labels or covariates.
        """

    def _sample_batch(
        self, model: Any, batch: Sequence[Targets], rows: int, rng: Generator
    ) -> Sequence[ArrayLike | Samples]:
        return [self.sample(model, dict(targets), rows, rng) for targets in batch]


def measure(
    simulator: Simulator,
    model: Any,
    nodes: Sequence[Hashable],
    batch: Sequence[Targets],
    rows: int,
    rng: Generator,
) -> Samples:
    """Run each experiment for `rows` rows, check what comes back, and label it. `[{}]` observes.

    There may be fewer rows than were asked for. Counts may have more columns after the nodes.
    """
    if not batch:
        return Samples(nodes, np.zeros((0, len(nodes))))
    answers = zip(batch, simulator._sample_batch(model, batch, rows, rng), strict=True)
    return joined([_table(simulator, nodes, targets, rows, own) for targets, own in answers])


def joined(tables: Sequence[Samples]) -> Samples:
    """The rows of several experiments, as one table."""
    tables = [table for table in tables if len(table.values)] or tables[:1]
    controls: set[str] = set()
    for table in tables:
        groups = groups_of(table)
        controls.update(compress(table.conditions, groups.is_control[groups.codes]))
    return Samples(
        tables[0].nodes,
        np.vstack([table.values for table in tables]),
        np.vstack([table.perturbed for table in tables]),
        chain.from_iterable(table.conditions for table in tables),
        np.vstack([table.covariates for table in tables]),
        controls=controls,
    )


def _table(
    simulator: Simulator,
    nodes: Sequence[Hashable],
    targets: Targets,
    rows: int,
    answer: ArrayLike | Samples,
) -> Samples:
    name, p = type(simulator).__name__, len(nodes)
    try:
        values = np.asarray(answer.values if isinstance(answer, Samples) else answer, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}.sample must return a table of numbers: {error}") from None
    width = values.shape[1] if values.ndim == 2 else 0
    if width < p or (width > p and not simulator.counts) or len(values) > rows:
        raise InputError(f"{name}.sample must return shape ({rows}, {p}), not {values.shape}")
    if not np.isfinite(values).all():
        raise InputError(f"{name}.sample returned a missing or infinite value")
    if simulator.counts and ((values < 0) | (values != np.rint(values))).any():
        raise InputError(f"{name} says that it gives counts, but a value is negative or not whole")
    aimed = np.zeros(values.shape, np.bool_)
    aimed[:, list(targets)] = True
    labels: Sequence[str] = [_label(nodes, targets, simulator.takes_levels)] * len(values)
    covariates = None
    if isinstance(answer, Samples):
        covariates = answer.covariates
        # Labels that nobody gave would merge experiments at different levels.
        if answer.conditions != Samples(answer.nodes, values, answer.perturbed).conditions:
            labels = answer.conditions
    columns = [*nodes, *(("bystander", number) for number in range(width - p))]
    return Samples(columns, values, aimed, labels, covariates, controls=[] if targets else labels)


def _label(nodes: Sequence[Hashable], targets: Targets, with_levels: bool) -> str:
    words = (
        f"{nodes[node]}={float(targets[node])!r}" if with_levels else str(nodes[node])
        for node in sorted(targets)
    )
    return "+".join(words) or CONTROL
