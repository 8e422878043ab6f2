"""The rows that the sweeps into one folder ask for, and those of them that it lacks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import chain, compress, repeat
from pathlib import Path
from typing import Any

import numpy as np

from sim.cluster.runner import Loss
from sim.compiled import Flags, Ints
from sim.errors import InputError
from sim.experiments.config import Cell, Sweep
from sim.experiments.fingerprints import fingerprint
from sim.experiments.studies import Study
from sim.experiments.targets import uninstalled_modules
from sim.experiments.work import Job, SweepWork
from sim.methods.base import Method
from sim.results.failures import Failure
from sim.results.parts import MethodSettings
from sim.results.progress import Series
from sim.results.schema import KEYS, POINT
from sim.results.writer import Writer

# The driver keeps a byte for each.
MOST_ROWS = 10**9


@dataclass
class _Entry:
    """One study. `missing[cell][repeat]`; the cell None is the instance's own record."""

    study: Study
    repeats: int = 0
    methods: dict[str, Method] = field(default_factory=dict)
    missing: dict[Cell | None, Flags] = field(default_factory=dict)

    def open_repeats(self) -> int:
        wanted = self.missing[None].copy()
        for flags in self.missing.values():
            wanted |= flags
        return int(wanted.sum())


class Grid:
    """Until `strike_out`, every row that is asked for counts as missing."""

    def __init__(self, sweeps: Sequence[Sweep]) -> None:
        self._sweeps = sweeps
        self._entries: dict[tuple[str, int], _Entry] = {}
        self.parameters: MethodSettings = {}
        self._stored: Counter[Series] = Counter()
        # By method, the stored rows that other code than today's has computed.
        self.outdated: Counter[str] = Counter()
        if sum(own.repeats * len(own.cells) * len(own.studies) for own in sweeps) > MOST_ROWS:
            raise InputError(f"the grid has over {MOST_ROWS:,} rows; lower repeats, or split it")
        for sweep in sweeps:
            for study in sweep.studies:
                self._enter(sweep, study)
        self._ask_for_shares()
        self.studies = [entry.study for entry in self._entries.values()]
        of_class = cache(fingerprint)
        self._fingerprints = {
            key: {name: of_class(type(method)) for name, method in entry.methods.items()}
            for key, entry in self._entries.items()
        }

    def asks_for(self, point: dict[str, Any]) -> bool:
        entry = self._entries.get((point["setting"], point["p"]))
        return entry is not None and Cell(*(point[key] for key in Cell._fields)) in entry.missing

    def lacks(self, key: Sequence[Any], repeats: Ints) -> Flags:
        """Which of some repeats are missing. `key` has the values of a table's `KEYS`."""
        flags, lacking = self._flags(key), np.zeros(len(repeats), np.bool_)
        if flags is not None:
            lacking[repeats < len(flags)] = flags[repeats[repeats < len(flags)]]
        return lacking

    def covers(self, failure: Failure) -> bool:
        key = [getattr(failure, name) for name in (POINT if failure.method else POINT[:2])]
        return bool(self.lacks(key, np.array([failure.repeat]))[0])

    def strike_out(self, writer: Writer) -> None:
        """Leave out the rows that the folder has."""
        for key, repeats in writer.finished("instances", KEYS["instances"]):
            self._strike(key, repeats)
        for (*point, code), repeats in writer.finished("results", [*POINT, "fingerprint"]):
            self._strike(point, repeats)
            setting, p, method, objective, q, _ = point
            self._stored[setting, p, method, objective, q] += len(repeats)
            if code and code != self._fingerprints.get((setting, p), {}).get(method, code):
                self.outdated[method] += len(repeats)

    def stored_rows(self) -> int:
        """The folder's rows, also those that are not asked for."""
        return self._stored.total()

    def missing_rows(self) -> Counter[Series]:
        missing: Counter[Series] = Counter()
        for (setting, p), entry in self._entries.items():
            for cell in filter(None, entry.missing):
                missing[setting, p, *cell[:3]] += int(entry.missing[cell].sum())
        return +missing

    def expected_rows(self) -> dict[Series, int]:
        """For each series that lacks rows, how many it has when it is whole."""
        return {key: self._stored[key] + count for key, count in self.missing_rows().items()}

    def job_count(self) -> int:
        return sum(entry.open_repeats() for entry in self._entries.values())

    def jobs(self) -> Iterator[Job]:
        return chain.from_iterable(map(_jobs, range(len(self._entries)), self._entries.values()))

    def needs_own_files(self) -> bool:
        """Whether a graph's file or a user's module is needed to compute a row."""
        has_file = any(not isinstance(own.source, partial) for own in self.studies)
        return has_file or bool(self.work(()).modules)

    def work(self, folders: Sequence[Path]) -> SweepWork:
        methods = [entry.methods for entry in self._entries.values()]
        families = [own.source.func for own in self.studies if isinstance(own.source, partial)]
        things = [*families, *(method for own in methods for method in own.values())]
        return SweepWork(
            self.studies,
            methods,
            fingerprints=list(self._fingerprints.values()),
            settings=self.parameters,
            pairs=frozenset(cell[:2] for sweep in self._sweeps for cell in sweep.cells),
            time_limit=self._sweeps[0].time_limit,
            modules=uninstalled_modules(things, folders),
        )

    def failures_of(self, loss: Loss) -> list[Failure]:
        """One for each row of a method, or a single one if the instance is to blame."""
        number, own, cells = loss.job
        study, lost = self.studies[number], [cells[step] for step in loss.steps if cells[step]]
        failure = partial(
            Failure,
            instance=study.instance(own),
            setting=study.setting,
            p=study.p,
            repeat=own,
            error=loss.error,
            traceback=loss.traceback or loss.error,
        )
        if loss.owner is None:
            return [failure(rows=len(lost))]
        return [failure(**Cell(*cell)._asdict()) for cell in lost]

    def _enter(self, sweep: Sweep, study: Study) -> None:
        entry = self._entries.setdefault((study.setting, study.p), _Entry(study))
        entry.repeats = max(entry.repeats, sweep.repeats)
        entry.methods |= sweep.methods
        known = self.parameters.setdefault(study.setting, {})
        for name, parameters in sweep.parameters.items():
            if known.setdefault(name, parameters) != parameters:
                raise InputError(
                    f"the jobs give {name} different settings, so each needs its own out, "
                    "such as 'out=results/${method.dgc.steps}'"
                )

    def _ask_for_shares(self) -> None:
        """Deal the instances out in turn, so that each part gets as many, and of every study."""
        first, total = {}, 0
        for key, entry in sorted(self._entries.items()):
            first[key], total = total, total + entry.repeats
        for sweep in self._sweeps:
            number, parts = sweep.part or (1, 1)
            for key in {(study.setting, study.p) for study in sweep.studies}:
                entry = self._entries[key]
                share = slice((number - 1 - first[key]) % parts, sweep.repeats, parts)
                for cell in (None, *sweep.cells):
                    entry.missing.setdefault(cell, np.zeros(entry.repeats, np.bool_))[share] = True

    def _flags(self, key: Sequence[Any]) -> Flags | None:
        setting, p, *cell = key
        entry = self._entries.get((setting, p))
        return entry.missing.get(Cell(*cell) if cell else None) if entry else None

    def _strike(self, key: Sequence[Any], repeats: Ints) -> None:
        if (flags := self._flags(key)) is not None:
            flags[repeats[repeats < len(flags)]] = False


def _jobs(number: int, entry: _Entry) -> Iterator[Job]:
    cells = [None, *sorted(filter(None, entry.missing))]
    table = np.column_stack([entry.missing[cell] for cell in cells])
    # Most instances lack the same cells, and one shared tuple is cheap to pickle.
    repeats = np.flatnonzero(table.any(axis=1))
    rows = np.packbits(table[repeats], axis=1)
    changes = np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1
    plain = [cell and cell[:] for cell in cells]
    shared = cache(lambda pattern: pattern)
    return chain.from_iterable(
        zip(repeat(number), run.tolist(), repeat(shared(tuple(compress(plain, table[run[0]])))))
        for run in np.split(repeats, changes)
        if len(run)
    )
