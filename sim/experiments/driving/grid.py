"""The rows that the sweeps into one folder ask for, and those of them that it lacks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import chain, compress, repeat
from pathlib import Path
from typing import Any

import numpy as np

from sim.cluster.needs import PLAIN, Needs
from sim.cluster.runner import Loss
from sim.compiled import Flags, Ints
from sim.errors import InputError
from sim.experiments.checking.sweep import Cell, Sweep
from sim.experiments.checking.targets import uninstalled_modules
from sim.experiments.checking.variants import Variant
from sim.experiments.driving.fingerprints import fingerprint, row_fingerprint
from sim.experiments.driving.outdated import Outdated
from sim.experiments.driving.work import Job, StudyMethod, SweepWork
from sim.experiments.studies.study import Study
from sim.results.storage.failures import Failure
from sim.results.storage.parts import MethodSettings
from sim.results.storage.progress import Series
from sim.results.storage.schema import KEYS, POINT
from sim.results.storage.writer import Writer

# The driver keeps a byte for each.
MOST_ROWS = 10**9


@dataclass
class _Entry:
    """One study. `missing[cell][repeat]`; the cell None is the instance's own record."""

    study: Study
    repeats: int = 0
    variants: dict[str, Variant] = field(default_factory=dict)
    missing: dict[Cell | None, Flags] = field(default_factory=dict)

    def cells(self, needs: Needs | None) -> list[Cell | None]:
        """In the order of computing: all, or those for actors with these resources."""
        return [
            cell
            for cell in (None, *sorted(filter(None, self.missing)))
            if needs in (None, self.variants[cell.method].needs if cell else PLAIN)
        ]

    def open_repeats(self, needs: Needs | None) -> int:
        wanted = np.zeros(self.repeats, np.bool_)
        for cell in self.cells(needs):
            wanted |= self.missing[cell]
        return int(wanted.sum())


class Grid:
    """A flag for each row that is asked for, which says whether it is missing.

    At first all are. `strike_out` clears the flags of those that the folder has.
    """

    def __init__(self, sweeps: Sequence[Sweep]) -> None:
        self._sweeps = sweeps
        self._entries: dict[tuple[str, int], _Entry] = {}
        self.parameters: MethodSettings = {}
        self._stored: Counter[Series] = Counter()
        self.outdated = Outdated()
        if sum(own.repeats * len(own.cells) * len(own.studies) for own in sweeps) > MOST_ROWS:
            raise InputError(f"the grid has over {MOST_ROWS:,} rows; lower repeats, or split it")
        for sweep in sweeps:
            for study in sweep.studies:
                self._enter(sweep, study)
        self._ask_for_shares()
        self.studies = [entry.study for entry in self._entries.values()]
        remembered = cache(fingerprint)
        self._fingerprints = {
            key: {
                name: row_fingerprint(own.method, entry.study.conditions.plugins, remembered)
                for name, own in entry.variants.items()
            }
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
        """Whether the row that failed is missing here, and so will be tried again."""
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
            if code and code != (now := self._fingerprints.get((setting, p), {}).get(method, code)):
                plugins = self._entries[setting, p].study.conditions.plugins
                self.outdated.add(method, len(repeats), code, now, plugins)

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

    def job_count(self, needs: Needs | None = None) -> int:
        """The instances that lack rows: any, or rows for actors with these resources."""
        return sum(entry.open_repeats(needs) for entry in self._entries.values())

    def jobs(self, needs: Needs | None = None) -> Iterator[Job]:
        """A job for each of the instances that `job_count` counts."""
        entries = enumerate(self._entries.values())
        return chain.from_iterable(_jobs(n, own, own.cells(needs)) for n, own in entries)

    def special_needs(self) -> dict[Needs, str]:
        """What the methods that lack rows ask for beyond one CPU, each with a method that does."""
        return {
            needs: cell.method
            for entry in self._entries.values()
            for cell in filter(None, entry.missing)
            if (needs := entry.variants[cell.method].needs) != PLAIN and entry.missing[cell].any()
        }

    def needs_own_files(self) -> bool:
        """Whether a graph's file or a user's module is needed to compute a row."""
        has_file = any(not isinstance(own.source, partial) for own in self.studies)
        return has_file or bool(self.work(()).modules)

    def work(self, folders: Sequence[Path]) -> SweepWork:
        """What an actor needs to do any of the jobs. Users' modules lie in `folders`."""
        methods = [
            {
                name: StudyMethod(own.method, own.level_policy, self._fingerprints[key][name])
                for name, own in entry.variants.items()
            }
            for key, entry in self._entries.items()
        ]
        things = [
            *(own.source.func for own in self.studies if isinstance(own.source, partial)),
            *(
                plugin.code
                for own in self.studies
                for plugin in own.conditions.plugins
                if plugin.code
            ),
            *(one.method for own in methods for one in own.values()),
        ]
        return SweepWork(
            self.studies,
            methods,
            settings=self.parameters,
            pairs=frozenset(cell[:2] for sweep in self._sweeps for cell in sweep.cells),
            time_limit=self._sweeps[0].time_limit,
            modules=uninstalled_modules(things, folders),
        )

    def failures_of(self, loss: Loss) -> list[Failure]:
        """The failures of a job's lost steps: one a row, or one in all if the instance failed."""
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
        entry.variants |= sweep.variants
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


def _jobs(number: int, entry: _Entry, cells: list[Cell | None]) -> Iterator[Job]:
    if not cells:
        return iter(())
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
