"""Samples in CSV or TSV: a header of names, then a row for each sample."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from sim.formats.common import limits
from sim.formats.common.decimals import Decimals
from sim.formats.common.table import Row, Table, number_in
from sim.formats.tables.cells import ColumnReader
from sim.formats.tables.from_plain_text import read_plain
from sim.formats.tables.sheet import Column, Pick, Sheet, Use, Wanted
from sim.names import folded

# What R, readr and pandas call a column of row names that they have read back.
_ROW_NAME_HEADERS = {"", "Unnamed: 0", "...1"}
_BLOCK_CELLS = 200_000


def sheet_from_text(table: Table, wanted: Wanted) -> Sheet:
    rows, notes = table.below_title()
    notes.insert(0, f"table {table.layout}")
    top = next(rows)
    header, first_line = top.cells, top.line + 1
    if _is_data(top, table):
        rows, first_line = chain([top], rows), top.line
        header = table.commented_header(top) or [f"X{n + 1}" for n in range(len(header))]
        notes.append(f"no header, so the columns are named {header[0]} to {header[-1]}")
    has_row_names = header[0] in _ROW_NAME_HEADERS
    header = header[has_row_names:]
    ends_in_targets = bool(header) and folded(header[-1]) == folded(wanted.targets or "")
    if has_row_names := has_row_names or _rows_are_longer(table, top, len(header), ends_in_targets):
        rows = (Row(row.line, row.cells[1:]) for row in rows)
        notes.append("the first column holds row names")
    picks, faults = wanted.pick(header)
    decimals = Decimals(table.separator)
    read = None
    if all(number_in(name) is None for name in header):  # Or a repeated header passes for a row.
        read = read_plain(table, first_line, has_row_names, len(header), picks)
    columns, lines = read or _read(_as_wide_as(header, rows, ends_in_targets), picks, decimals)
    notes += [*decimals.finish(), *table.text.notes]
    return Sheet(header, columns, len(lines), faults, notes, lines)


def _read(
    rows: Iterator[Row], picks: list[Pick], decimals: Decimals
) -> tuple[dict[str, Column], Sequence[int]]:
    """The columns, and the line of each row."""
    readers = {pick: ColumnReader(pick.use, decimals) for pick in picks}
    kept = sum(pick.use is not Use.IF_BINARY for pick in picks)
    lines = array("l")
    size = 1
    while block := list(islice(rows, size)):
        size = 1 + _BLOCK_CELLS // max(len(block[0].cells), 1)
        numbers = [row.line for row in block]
        lines.extend(numbers)
        limits.SAMPLE_CELLS.check(len(lines) * kept)
        columns = list(zip(*(row.cells for row in block), strict=True))
        for pick, reader in readers.items():
            reader.extend(columns[pick.position], numbers)
    return {pick.name: reader.column(len(lines)) for pick, reader in readers.items()}, lines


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


def _rows_are_longer(table: Table, top: Row, width: int, ends_in_targets: bool) -> bool:
    """Whether rows start with a name that has no header, as R's `write.table` leaves them."""
    rows = [row for row in table.head if row.line > top.line]
    # An empty last cell does not show in a row's length.
    last = width - ends_in_targets
    firsts = {row.cells[0] for row in rows}
    return (
        len(firsts) == len(rows) > 0
        and all(first.isdigit() or number_in(first) is None for first in firsts)
        and all(len(row.cells) > last for row in rows)
        and (
            any(number_in(row.cells[last]) is not None for row in rows)
            or all(len(row.cells) == width + 1 and not ends_in_targets for row in rows)
        )
    )


def _as_wide_as(header: list[str], rows: Iterator[Row], ends_in_targets: bool) -> Iterator[Row]:
    width = len(header)
    for row in rows:
        line, cells = row
        if cells == header:
            continue  # Appending a batch often repeats the header.
        if len(cells) == width:
            yield row
        elif len(cells) < width:
            yield Row(line, cells + [""] * (width - len(cells)))
        else:
            yield row.under_header(width, ends_in_targets)
