"""The rows that the sweeps into one folder ask for, and those of them that it lacks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, repeat
from pathlib import Path
from typing import Any

import numpy as np

from sim.compiled import Flags
from sim.errors import InputError
from sim.experiments.config import Cell, Sweep
from sim.experiments.studies import Study
from sim.experiments.targets import uninstalled_modules
from sim.experiments.work import Job, SweepWork
from sim.methods.base import Method
from sim.results.failures import Failure
from sim.results.schema import POINT
from sim.results.writer import Writer

# The driver keeps a byte for each.
MOST_ROWS = 10**9


@dataclass
class _Entry:
    """One study. `missing[cell][repeat]`; the cell None is the instance's own record."""

    study: Study
    methods: dict[str, Method] = field(default_factory=dict)
    missing: dict[Cell | None, Flags] = field(default_factory=dict)

    def open_repeats(self) -> int:
        wanted = self.missing[None].copy()
        for flags in self.missing.values():
            wanted[: len(flags)] |= flags
        return int(wanted.sum())


class Grid:
    def __init__(self, sweeps: Sequence[Sweep]) -> None:
        self._sweeps = sweeps
        self._entries: dict[tuple[str, int], _Entry] = {}
        self.parameters: dict[str, dict[str, Any]] = {}
        if sum(own.repeats * len(own.cells) * len(own.studies) for own in sweeps) > MOST_ROWS:
            raise InputError(f"the grid has over {MOST_ROWS:,} rows; lower repeats, or split it")
        # Where sweeps overlap, the one with most repeats comes last and wins.
        for sweep in sorted(sweeps, key=lambda own: own.repeats):
            for study in sweep.studies:
                entry = self._entries.setdefault((study.setting, study.p), _Entry(study))
                entry.methods |= sweep.methods
                entry.missing |= {
                    cell: np.ones(sweep.repeats, np.bool_) for cell in (None, *sweep.cells)
                }
                known = self.parameters.setdefault(study.setting, {})
                for name, parameters in sweep.parameters.items():
                    if known.setdefault(name, parameters) != parameters:
                        raise InputError(
                            f"the jobs give {name} different settings, so each needs its own out, "
                            "such as 'out=results/${method.dgc.steps}'"
                        )
        self.studies = [entry.study for entry in self._entries.values()]

    def asks_for(self, point: dict[str, Any]) -> bool:
        entry = self._entries.get((point["setting"], point["p"]))
        return entry is not None and Cell(*(point[key] for key in Cell._fields)) in entry.missing

    def covers(self, failure: Failure) -> bool:
        entry = self._entries.get((failure.setting, failure.p))
        return entry is not None and failure.repeat < len(entry.missing[None])

    def strike_out(self, writer: Writer) -> None:
        """Leave out the rows that the folder has."""
        for table, keys in (("instances", POINT[:2]), ("results", POINT)):
            for (setting, p, *cell), repeats in writer.finished(table, keys):
                entry = self._entries.get((setting, p))
                flags = entry.missing.get(Cell(*cell) if cell else None) if entry else None
                if flags is not None:
                    flags[repeats[repeats < len(flags)]] = False

    def missing_rows(self) -> list[int]:
        """Per study, the number of rows of results that are missing."""
        return [
            sum(int(flags.sum()) for cell, flags in entry.missing.items() if cell)
            for entry in self._entries.values()
        ]

    def job_count(self) -> int:
        return sum(entry.open_repeats() for entry in self._entries.values())

    def jobs(self) -> Iterator[Job]:
        for number, entry in enumerate(self._entries.values()):
            cells = [None, *sorted(cell for cell in entry.missing if cell)]
            table = np.zeros((len(entry.missing[None]), len(cells)), np.bool_)
            for column, cell in enumerate(cells):
                table[: len(entry.missing[cell]), column] = entry.missing[cell]
            # Most instances lack the same cells, and one shared tuple is cheap to pickle.
            repeats = np.flatnonzero(table.any(axis=1))
            rows = np.packbits(table[repeats], axis=1)
            keys = rows.view(f"V{rows.shape[1]}").ravel()
            _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
            plain = [cell and cell[:] for cell in cells]
            patterns = [tuple(compress(plain, table[repeats[row]])) for row in examples]
            yield from zip(
                repeat(number), repeats.tolist(), map(patterns.__getitem__, kinds.tolist())
            )

    def work(self, folders: Sequence[Path]) -> SweepWork:
        methods = [entry.methods for entry in self._entries.values()]
        pairs = frozenset(cell[:2] for sweep in self._sweeps for cell in sweep.cells)
        families = [own.source.func for own in self.studies if isinstance(own.source, partial)]
        modules = uninstalled_modules(
            [*families, *(m for own in methods for m in own.values())], folders
        )
        return SweepWork(self.studies, methods, pairs, self._sweeps[0].time_limit, modules)
