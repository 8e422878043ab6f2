"""A quick way through the commonest text: full rows of plain numbers, with no quote or comment."""

from collections.abc import Sequence

import numpy as np

from sim.formats.common import limits
from sim.formats.common.decimals import Decimals
from sim.formats.common.table import Table, number_in
from sim.formats.tables.cells import ColumnReader
from sim.formats.tables.sheet import Column, Pick, Use

_NOT_PLAIN = ('"', "#", "//", "% ", "```")


def read_plain(
    table: Table, first_line: int, skipped: int, width: int, picks: list[Pick]
) -> tuple[dict[str, Column], Sequence[int]] | None:
    """The columns and their rows' lines, or None if the text needs a closer look.

    Rows start at `first_line`, and have `skipped` cells before the `width` that count.
    """
    lines = _plain_lines(table, first_line, skipped + width)
    if not lines or len(lines) * len(picks) > limits.SAMPLE_CELLS.most:
        return None
    first = [cell.strip() for cell in lines[0].split(table.separator)[skipped:]]
    numeric, textual = [], []
    for pick in picks:
        number = number_in(first[pick.position])
        if pick.use.keeps_labels or number is None:
            textual.append(pick)
        elif pick.use is Use.NUMBERS or number in (0, 1):
            numeric.append(pick)
    # A column of numbers is what gives away an empty row, or a header that comes again.
    if not numeric or len(textual) > len(numeric):
        return None

    def load(chosen: list[Pick], kind: type) -> np.ndarray:
        at = [skipped + pick.position for pick in chosen]
        return np.loadtxt(lines, kind, None, table.separator, usecols=at, unpack=True, ndmin=2)

    try:
        values = load(numeric, float)
    except ValueError:
        return None
    columns = {pick.name: Column(row) for pick, row in zip(numeric, values, strict=True)}
    numbers = range(first_line, first_line + len(lines))
    for pick, cells in zip(textual, load(textual, object) if textual else (), strict=True):
        reader = ColumnReader(pick.use, Decimals(table.separator))
        reader.extend(list(map(str.strip, cells)), numbers)
        columns[pick.name] = reader.column(len(lines))
    return columns, numbers


def _plain_lines(table: Table, first_line: int, cells: int) -> list[str] | None:
    separator = table.separator
    *above, body = table.text.content.split("\n", first_line - 1)
    if len(above) < first_line - 1 or separator == " " or table.margin:
        return None
    if any(mark in body for mark in _NOT_PLAIN) or (separator != "," and "," in body):
        return None
    lines = body.rstrip("\n").split("\n")
    is_regular = {line.count(separator) for line in lines} == {cells - 1}
    is_plain = is_regular and max(map(len, lines)) <= limits.LINE_LENGTH.most
    return lines if is_plain else None
