"""The rows of several sheets as one table, with their columns matched by name."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate

import numpy as np

from sim.errors import InputError, listed
from sim.formats.common import limits
from sim.formats.tables.faults import Fault
from sim.formats.tables.sheet import Column, Sheet
from sim.formats.tables.sources import Source
from sim.names import folded


class Stack:
    """`header` has every name in order of appearance, and `starts` each sheet's first row."""

    def __init__(self, sources: Sequence[Source], sheets: Iterable[Sheet]) -> None:
        self.sources = sources
        self.sheets: list[Sheet] = []
        self._parts: dict[str, dict[int, Column]] = {}
        self._holders: dict[str, list[int]] = {}
        cells = 0
        for at, sheet in enumerate(sheets):
            with sources[at].blamed():
                if not sheet.rows and len(sources) > 1:
                    raise InputError("it has no rows; leave it out")
                cells += sum(sheet.rows for column in sheet.columns.values() if not column.text)
                if len(sources) > 1:
                    limits.SAMPLE_CELLS.check(cells)
            self.sheets.append(sheet)
            for name, known in _known_spellings(sheet.header, self._holders).items():
                self._holders.setdefault(known, []).append(at)
                if name in sheet.columns:
                    self._parts.setdefault(known, {})[at] = sheet.columns[name]
        self.header = [name for name in self._holders if name.strip()]
        *self.starts, self.rows = accumulate((sheet.rows for sheet in self.sheets), initial=0)

    def find(self, name: str) -> str | None:
        """The column of this name, or the only one that differs from it in case."""
        if name in self._holders:
            return name
        alike = [known for known in self.header if folded(known) == folded(name)]
        return alike[0] if len(alike) == 1 else None

    def part(self, name: str, sheet: int) -> Column | None:
        return self._parts.get(name, {}).get(sheet)

    def is_binary(self, name: str) -> bool:
        """Whether the column holds only 0 and 1 in all sheets that have it."""
        parts = self._parts.get(name, {}).values()
        if len(parts) < len(self._holders[name]) or any(part.text for part in parts):
            return False
        return Column(np.concatenate([part.numbers for part in parts])).is_binary()

    def column(self, name: str) -> Column:
        """All rows of a column, which is empty in the sheets that lack it."""
        parts = [
            self.part(name, at) or Column(np.full(sheet.rows, np.nan), [""] * sheet.rows)
            for at, sheet in enumerate(self.sheets)
        ]
        if len(parts) == 1:
            return parts[0]
        texts = (part.text + self._of(at) for at, part in enumerate(parts) if part.text)
        return Column(
            np.concatenate([part.numbers for part in parts]),
            [label for part in parts for label in part.labels or ()],
            next(texts, ""),
            any(part.is_category for part in parts),
        )

    def place(self, row: int) -> str:
        at = bisect_right(self.starts, row) - 1
        return self.sheets[at].place(row - self.starts[at]) + self._of(at)

    def _of(self, sheet: int) -> str:
        return f", in {self.sources[sheet].name}" if len(self.sources) > 1 else ""

    def header_faults(self) -> list[Fault]:
        return [
            Fault(fault.column, fault.problem + self._of(at), fault.remedy)
            for at, sheet in enumerate(self.sheets)
            for fault in sheet.faults
        ]

    def absence(self, name: str) -> Fault | None:
        """The fault of a column that some files lack."""
        holders = set(self._holders[name])
        lacking = [source.name for at, source in enumerate(self.sources) if at not in holders]
        if not lacking:
            return None
        problem = f"the column {{}} is missing from {listed(lacking, most=5)}"
        return Fault(name, problem, "add it there, or leave it out")

    def gap(self, name: str, column: Column) -> Fault | None:
        """The fault of a numeric column with a missing or infinite value."""
        rows = np.flatnonzero(~np.isfinite(column.numbers))
        if not len(rows):
            return None
        if np.isnan(column.numbers).all():
            return Fault(name, "the column {} is empty: every value is missing", "leave it out")
        kind = "a missing" if np.isnan(column.numbers[rows[0]]) else "an infinite"
        more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
        problem = f"the column {{}} has {kind} value in {self.place(int(rows[0]))}{more}"
        return Fault(name, problem, "mend or remove such rows")


def _known_spellings(header: list[str], known: Collection[str]) -> dict[str, str]:
    """Each name of a sheet as earlier sheets spell it, where that differs only in case."""
    unmatched = set(known).difference(header)
    by_case = {folded(name): name for name in unmatched}
    uses = Counter(folded(name) for name in (*unmatched, *header))
    return {
        name: by_case.get(folded(name), name)
        if name not in known and uses[folded(name)] == 2
        else name
        for name in header
    }
