"""Which sheets of a workbook hold samples. Several count as several files do."""

from collections.abc import Sequence
from dataclasses import replace

from sim.errors import InputError, listed, unknown
from sim.formats.common.table import number_in, split_table
from sim.formats.common.text import Text, sheet_texts
from sim.names import folded


def sample_sheets(raw: bytes, wanted: str | Sequence[str] | None) -> dict[str, Text]:
    """The sheets that were named, or else all tables of numbers, if their columns agree."""
    sheets = sheet_texts(raw, with_hidden=wanted is not None)
    if wanted is not None:
        return {name: sheets[name] for name in _named(list(sheets), wanted)}
    headers = {name: header for name, text in sheets.items() if (header := _header(text))}
    if len(sheets) == 1:
        return sheets
    if len(set(headers.values())) != 1:
        raise InputError(
            f"its sheets {listed(map(repr, headers or sheets))} have different columns; "
            "name those with samples in --sheet"
        )
    skipped = [repr(name) for name in sheets if name not in headers]
    notes = (f"skipped {listed(skipped)}, as no table of numbers",) * bool(skipped)
    return {name: replace(sheets[name], notes=(*sheets[name].notes, *notes)) for name in headers}


def _named(names: list[str], wanted: str | Sequence[str]) -> list[str]:
    if not isinstance(wanted, list | tuple):
        wanted = [str(wanted)] if str(wanted) in names else str(wanted).split(",")
    by_case = {folded(name).strip(): name for name in names}
    found = []
    for name in map(str, wanted):
        if (known := by_case.get(folded(name).strip())) is None:
            raise unknown("sheet", name, names)
        found.append(known)
    if not found:
        raise InputError(f"no sheet was named; it has {listed(names)}")
    return found


def _header(text: Text) -> frozenset[str] | None:
    """The names of a table's columns, if two or more of those hold numbers."""
    table = split_table(text, "\t")
    top = next(table.below_title()[0])
    below = [row for row in table.head if row.line > top.line]
    numeric = [row for row in below if sum(number_in(cell) is not None for cell in row.cells) > 1]
    return frozenset(map(folded, top.cells)) if 2 * len(numeric) > len(below) else None
