"""The work of a sweep, in the form that a pool runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import pyarrow as pa

from sim.experiments.conditions import Conditions, Finite, Selection
from sim.experiments.config import Cell
from sim.experiments.instance import Instance, Row
from sim.experiments.studies import Study
from sim.graphs.generators import complete
from sim.methods import METHODS
from sim.methods.base import Method
from sim.objectives.base import Spread, in_this_process
from sim.results.schema import TABLES

Output = tuple[str, Row]  # A table's name and a row of it.


class Job(NamedTuple):
    """What one instance lacks: cells, and first of all None if its own record is missing."""

    study: int
    repeat: int
    missing: tuple[Cell | None, ...]


@dataclass(frozen=True)
class SweepWork:
    """`methods` has each study's methods by name. `pairs` has the objectives that they serve."""

    studies: Sequence[Study]
    methods: Sequence[Mapping[str, Method]]
    pairs: frozenset[tuple[str, str]]
    time_limit: float | None = None
    modules: tuple[str, ...] = ()

    def warm(self) -> None:
        """Run the built-in methods that are in use on a tiny graph. Users' code is left alone."""
        finite = any(study.conditions.finite for study in self.studies)
        tiny = Finite(observations=50, resamples=1) if finite else None
        conditions = Conditions(finite=tiny)
        for own in (conditions, replace(conditions, selection=Selection(0, 8), finite=None)):
            instance = Instance(Study("", "", 4, complete, own), 0, in_this_process)
            for name, objective in sorted(self.pairs):
                kind = METHODS.get(name, METHODS["greedy"])
                if objective in kind.objectives and (own.finite or objective != "mi"):
                    list(instance.rows(name, kind(), objective, 2, [1]))

    def steps(self, job: Job, skip: int, spread: Spread) -> Iterator[Output]:
        missing = job.missing[skip:]
        if not missing:
            return
        instance = Instance(self.studies[job.study], job.repeat, spread)
        if missing[0] is None:
            yield "instances", instance.record()
        for (name, objective, q), cells in groupby(filter(None, missing), lambda cell: cell[:3]):
            method, sizes = self.methods[job.study][name], [cell.m for cell in cells]
            for row in instance.rows(name, method, objective, q, sizes):
                yield "results", row

    def pack(self, outputs: list[Output]) -> dict[str, pa.RecordBatch]:
        rows = {name: [row for table, row in outputs if table == name] for name in TABLES}
        return {
            name: pa.RecordBatch.from_pylist(own, TABLES[name]) for name, own in rows.items() if own
        }
