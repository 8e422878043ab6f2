"""The work of a sweep, in the form that a pool runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import NamedTuple

from sim.cluster.runner import Owners, Steps
from sim.experiments.driving.warming import warm_up
from sim.experiments.running.choosing import LevelPolicy
from sim.experiments.running.instance import Instance
from sim.experiments.running.timing import rehearsed_choices
from sim.experiments.running.truth import Row
from sim.experiments.studies.study import Study
from sim.methods.base import Method
from sim.objectives.base import Spread
from sim.results.storage.parcels import Parcel, parcel_of
from sim.results.storage.parts import MethodSettings
from sim.results.storage.schema import TABLES

Output = tuple[str, Row]  # A table's name and a row of it.
# A study's number, a repeat, and what that instance lacks: cells, and first of all None if its own
# record is missing. The driver makes one for each instance, so it is made of plain tuples.
Job = tuple[int, int, tuple[tuple[str, str, int, int] | None, ...]]


class StudyMethod(NamedTuple):
    """A method as it takes part in one study."""

    method: Method
    level_policy: LevelPolicy
    fingerprint: str


@dataclass(frozen=True)
class SweepWork:
    """The pool's `Work`. It is sent to each actor once, so that a job can be a few numbers.

    `methods` has each study's methods by name, and `pairs` each name with an objective that it
    runs on. `modules` are the user's own, which travel with it.
    """

    studies: Sequence[Study]
    methods: Sequence[Mapping[str, StudyMethod]]
    settings: MethodSettings
    pairs: frozenset[tuple[str, str]]
    time_limit: float | None = None
    modules: tuple[str, ...] = ()
    # The classes, with an objective, that have given a row in this process.
    _called: set[tuple[type, str]] = field(default_factory=set, init=False)

    def warm(self) -> None:
        self._called.update(warm_up([own.conditions for own in self.studies], self.pairs))

    def owners(self, job: Job) -> Owners:
        return [cell and cell[0] for cell in job[2]]

    def set_up(self, job: Job, spread: Spread) -> Steps:
        instance = Instance(self.studies[job[0]], job[1], spread)
        if job[2][-1]:
            instance.set_up()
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
            method, policy, fingerprint = self.methods[study][name]
            use, sizes = (type(method), objective), [m for *_, m in cells]
            timer = partial(rehearsed_choices, is_cold=use not in self._called)
            for row in instance.rows(name, method, objective, q, sizes, timer, policy):
                self._called.add(use)
                if row is None:
                    yield None
                else:
                    row["fingerprint"] = fingerprint
                    yield "results", row
