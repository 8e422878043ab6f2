"""Samples in CSV or TSV: a header of node names, then a row for each sample."""

import math
from array import array
from collections.abc import Iterator
from itertools import chain

import numpy as np

from sim.errors import InputError
from sim.formats import limits
from sim.formats.decimals import Decimals
from sim.formats.sample_table import (
    SampleTable,
    check_header,
    find_targets_column,
    not_finite,
    not_numeric,
)
from sim.formats.table import Row, Table, number_in

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "?", "-", ".", "*"}
_INFINITE = {"inf", "+inf", "-inf", "infinity", "-infinity"}
# What R, readr and pandas call a column of row names that they have read back.
_ROW_NAME_HEADERS = {"", "Unnamed: 0", "...1"}


def parse_sample_text(table: Table, targets_column: str | None) -> SampleTable:
    rows, notes = table.below_title()
    notes.insert(0, f"table {table.layout}")
    top = next(rows)
    header = top.cells
    if _is_data(top, table):
        rows = chain([top], rows)
        header = table.commented_header(top) or [f"X{n + 1}" for n in range(len(header))]
        notes.append(f"no header, so the columns are named {header[0]} to {header[-1]}")
    has_row_names = header[0] in _ROW_NAME_HEADERS
    header = header[has_row_names:]
    check_header(header)
    targets_at = find_targets_column(header, targets_column)
    names = [name for at, name in enumerate(header) if at != targets_at]
    if has_row_names or _rows_are_longer(table, top, header, targets_at):
        rows = (Row(row.line, row.cells[1:]) for row in rows)
        notes.append("the first column holds row names")
    decimals = Decimals(table.separator)
    values = array("d")
    targets: list[tuple[int, str]] = []
    count = 0
    measured = _without_targets(rows, header, targets_at)
    for line, cells, target in measured:
        numbers = decimals.read(cells, line)
        finite = [number for number in numbers if number is not None and math.isfinite(number)]
        if len(finite) < len(numbers):
            at = next(at for at, n in enumerate(numbers) if n is None or not math.isfinite(n))
            rest = chain([(line, cells, target)], measured)
            raise _fault(names[at], ((number, row[at]) for number, row, _ in rest))
        values.extend(finite)
        limits.SAMPLE_CELLS.check(len(values))
        if target:
            targets.append((count, target))
        count += 1
    matrix = np.array(values, dtype=np.float64).reshape(count, len(names))
    return SampleTable(names, matrix, targets, notes + decimals.finish())


def _is_data(top: Row, table: Table) -> bool:
    """Names may be whole numbers, if they count up or stand above fractions."""
    if any(number_in(cell) is None for cell in top.cells):
        return False
    if not all(map(str.isdigit, top.cells)) or len(set(top.cells)) < len(top.cells):
        return True
    if any(top.cells == [str(n + first) for n in range(len(top.cells))] for first in (0, 1)):
        return False
    below = [cell for row in table.head if row.line > top.line for cell in row.cells]
    return 2 * sum(map(str.isdigit, below)) > len(below)


def _rows_are_longer(table: Table, top: Row, header: list[str], targets_at: int | None) -> bool:
    """Whether rows start with a name that has no header, as R's `write.table` leaves them."""
    rows = [row for row in table.head if row.line > top.line]
    # An empty last cell does not show in a row's length.
    last = len(header) - (targets_at == len(header) - 1)
    firsts = {row.cells[0] for row in rows}
    return (
        len(firsts) == len(rows) > 0
        and all(first.isdigit() or number_in(first) is None for first in firsts)
        and all(len(row.cells) > last for row in rows)
        and any(number_in(row.cells[last]) is not None for row in rows)
    )


def _without_targets(
    rows: Iterator[Row], header: list[str], targets_at: int | None
) -> Iterator[tuple[int, list[str], str]]:
    """Each row's line, its measurements and its targets."""
    width = len(header)
    for line, cells in rows:
        if cells == header:
            continue  # Appending a batch often repeats the header.
        if len(cells) > width:
            if targets_at != width - 1:
                raise InputError(
                    f"line {line} has {len(cells)} cells under a header of {width}; "
                    "name every column, and quote cells that hold the separator"
                )
            cells = [*cells[: width - 1], ";".join(cells[width - 1 :])]
        cells = cells + [""] * (width - len(cells))
        target = "" if targets_at is None else cells.pop(targets_at)
        yield line, cells, target


def _fault(name: str, column: Iterator[tuple[int, str]]) -> InputError:
    """What is wrong with a column, given its lines and cells from the first bad one on."""
    first_line, first = next(column)
    # Empty cells above text are the observational rows of a targets column.
    for line, cell in chain([(first_line, first)], column):
        if number_in(cell) is None and cell.casefold() not in _MISSING | _INFINITE:
            return not_numeric(name, f"line {line} has {cell[:40]!r}")
    return not_finite(name, f"line {first_line}", is_missing=first.casefold() in _MISSING)
