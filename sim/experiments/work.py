"""The work of a sweep, in the form that a pool runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby

from sim.cluster.runner import Owners, Steps
from sim.experiments.conditions import Conditions, Finite, Selection
from sim.experiments.instance import Instance, Row
from sim.experiments.studies import Study
from sim.experiments.timing import rehearsed_choices
from sim.graphs.generators import complete
from sim.methods import METHODS
from sim.methods.base import Method
from sim.objectives.base import Spread, in_this_process
from sim.results.names import base_name
from sim.results.parcels import Parcel, parcel_of
from sim.results.parts import MethodSettings
from sim.results.schema import TABLES

Output = tuple[str, Row]  # A table's name and a row of it.
# A study's number, a repeat, and what that instance lacks: cells, and first of all None if its own
# record is missing. The driver makes one for each instance, so it is made of plain tuples.
Job = tuple[int, int, tuple[tuple[str, str, int, int] | None, ...]]


@dataclass(frozen=True)
class SweepWork:
    """`methods` has each study's methods by name, and `fingerprints` those of their classes.

    `pairs` has each method's name with the objectives that it serves.
    """

    studies: Sequence[Study]
    methods: Sequence[Mapping[str, Method]]
    fingerprints: Sequence[Mapping[str, str]]
    settings: MethodSettings
    pairs: frozenset[tuple[str, str]]
    time_limit: float | None = None
    modules: tuple[str, ...] = ()
    # The classes, with an objective, that have given a row in this process.
    _called: set[tuple[type, str]] = field(default_factory=set, init=False)

    def warm(self) -> None:
        """Run the built-in methods that are in use on a tiny graph. Users' code is left alone."""
        finite = any(study.conditions.finite for study in self.studies)
        tiny = Finite(observations=50, resamples=1) if finite else None
        conditions = Conditions(finite=tiny)
        for own in (conditions, replace(conditions, selection=Selection(0, 8), finite=None)):
            instance = Instance(Study("", "", 4, complete, own), 0, in_this_process)
            for name, objective in sorted({(base_name(name), own) for name, own in self.pairs}):
                kind = METHODS.get(name, METHODS["greedy"])
                if objective in kind.objectives and (own.finite or objective != "mi"):
                    list(instance.rows(name, kind(), objective, 2, [1]))
                    self._called.add((kind, objective))

    def owners(self, job: Job) -> Owners:
        return [cell and cell[0] for cell in job[2]]

    def set_up(self, job: Job, spread: Spread) -> Steps:
        instance = Instance(self.studies[job[0]], job[1], spread)
        if job[2][-1]:
            instance.draw_dags()
        return partial(self._steps, instance, job)

    def pack(self, outputs: list[Output], in_bulk: bool) -> dict[str, Parcel]:
        return {
            table: parcel_of(table, rows, self.settings, in_bulk)
            for table in TABLES
            if (rows := [row for own, row in outputs if own == table])
        }

    def _steps(self, instance: Instance, job: Job, skip: int) -> Iterator[Output | None]:
        study, missing = job[0], job[2][skip:]
        if missing[0] is None:
            yield "instances", instance.record()
        for (name, objective, q), cells in groupby(filter(None, missing), lambda cell: cell[:3]):
            method, sizes = self.methods[study][name], [m for *_, m in cells]
            use = type(method), objective
            timer = partial(rehearsed_choices, is_cold=use not in self._called)
            for row in instance.rows(name, method, objective, q, sizes, timer):
                self._called.add(use)
                if row is None:
                    yield None
                else:
                    row["fingerprint"] = self.fingerprints[study][name]
                    yield "results", row
