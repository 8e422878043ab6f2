"""The work of a sweep, in the form that a pool runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import pyarrow as pa

from sim.experiments.conditions import Conditions, Finite, Selection
from sim.experiments.instance import Instance, Row
from sim.experiments.studies import Study
from sim.graphs.generators import complete
from sim.methods import METHODS
from sim.methods.base import Method
from sim.objectives.base import Spread, in_this_process
from sim.results.schema import TABLES

Output = tuple[str, Row]  # A table's name and a row of it.
# A study's number, a repeat, and what that instance lacks: cells, and first of all None if its own
# record is missing. The driver makes one for each instance, so it is made of plain tuples.
Job = tuple[int, int, tuple[tuple[str, str, int, int] | None, ...]]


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
        study, repeat, missing = job[0], job[1], job[2][skip:]
        if not missing:
            return
        instance = Instance(self.studies[study], repeat, spread)
        if missing[0] is None:
            yield "instances", instance.record()
        for (name, objective, q), cells in groupby(filter(None, missing), lambda cell: cell[:3]):
            method, sizes = self.methods[study][name], [m for *_, m in cells]
            for row in instance.rows(name, method, objective, q, sizes):
                yield "results", row

    def pack(self, outputs: list[Output]) -> dict[str, bytes]:
        """Each table's rows, compressed, so that most answers skip Ray's object store."""
        packed = {}
        for name, schema in TABLES.items():
            if rows := [row for table, row in outputs if table == name]:
                stream = pa.RecordBatch.from_pylist(rows, schema).serialize()
                packed[name] = stream.size.to_bytes(8) + pa.compress(stream, "zstd", asbytes=True)
        return packed


def unpack(payload: dict[str, bytes] | None) -> dict[str, pa.RecordBatch]:
    """The rows that `SweepWork.pack` was given, by table."""
    return {
        name: pa.ipc.read_record_batch(
            pa.decompress(own[8:], int.from_bytes(own[:8]), "zstd"), TABLES[name]
        )
        for name, own in (payload or {}).items()
    }
