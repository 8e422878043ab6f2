"""A square table of numbers, with or without names above it and beside it."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

from sim.errors import InputError, listed
from sim.formats.common import limits
from sim.formats.common.node_names import checked_name
from sim.formats.common.table import MOST_TITLE_ROWS, Row, Table, number_in, title_notes
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.lists.headers import Naming, header_of, with_row_numbers_headed
from sim.formats.graphs.matrix_codings import MATRICES, Matrix, interpret, numbered_names
from sim.formats.graphs.source import Reader, Source

_WORDS = {"true": 1.0, "false": 0.0, "t": 1.0, "f": 0.0}
_WIDEST_LIST = 12
# A corner cell that says which way the matrix points.
_COLUMNS_ARE_CAUSES = re.compile(
    r"col(?:umn)?s?\W+(?:regulator|source|from)|(?:to|targets?|child)\s*[\\/]\s*"
    r"(?:from|source|regulator|tf|parent)",
    re.IGNORECASE,
)


def _read(source: Source) -> Draft:
    return interpret(_read_matrix(source.table), source.options)


def _recognises(source: Source) -> bool:
    if source.options.places_the_names or source.options.score_column is not None:
        return False
    return not _has_edge_header(source.table) and _looks_like_matrix(source.table)


def _has_edge_header(table: Table) -> bool:
    """A header such as from,to, unless these are among the nodes of a matrix."""
    columns = header_of(table, with_row_numbers_headed(table.head))
    if not columns or not columns.header:
        return False
    below = [row for row in table.head if row.line > columns.header.line]
    if 2 * sum(_value(row.cell(columns.target)) is None for row in below) > len(below):
        return True
    width = table.width()
    if columns.naming is not Naming.USUAL:
        return width < _WIDEST_LIST and not _is_square(table)
    cells = {cell for row in below for cell in row.cells[1:]}
    return not cells or not cells <= {"0", "1", "-1"} or width < 3


def _is_square(table: Table) -> bool:
    try:
        _read_matrix(table)
    except InputError:
        return len(table.head) == table.width() + 1
    return True


def _looks_like_matrix(table: Table) -> bool:
    """Whether the table is a matrix, sound or not, and not an edge list."""
    if _pivot_header(table):
        return True
    if table.width() > 3:
        rows = [row for row in table.head if len(row.cells) > 3]
        return 2 * sum(_value(row.cells[1]) is not None for row in rows) >= len(rows)
    if len(table.head) > 10:
        return False
    # Up to three columns could be edges between numbered nodes.
    try:
        matrix = _read_matrix(table)
    except InputError:
        cells = [cell for row in table.head[1:] for cell in row.cells[1:]]
        zeros = sum(row.cell(1) == "0" for row in table.head)
        return zeros > 1 and {"0", "1", "-1"}.issuperset(cells)
    entries = matrix.entries
    if len(matrix.names) == 1 and table.head[-1].cells[-1].isalpha():
        return False  # T and F are names too.
    return all(i != j for i, j in entries) or {1, -1}.issuperset(entries.values())


def _pivot_header(table: Table) -> Row | None:
    """The header of a matrix, sound or not, that has empty cells in place of all its zeros."""
    for at, top in enumerate(table.head[:MOST_TITLE_ROWS]):
        rows = table.head[at + 1 :]
        shared = {row.cells[0] for row in rows}.intersection(top.cells[1:])
        if len(shared) > max(2, len(rows) / 2) and _value(top.cells[0]) is None:
            filled = [cell for row in rows for cell in row.cells[1:] if cell]
            if len(filled) >= len(rows) * (len(top.cells) - 1):
                return None
            values = list(map(_value, filled))
            return top if 0 not in values and 2 * values.count(None) < len(values) else None
        if any(_value(cell) is not None for cell in top.cells[1:]):
            break  # No title.
    return None


def _read_matrix(table: Table) -> Matrix:
    if pivot := _pivot_header(table):
        titles = table.head[: table.head.index(pivot)]
        rows, notes = _with_zeros(table, pivot), [*title_notes(titles), "an empty cell is no edge"]
        height, width = sum(1 for _ in table.rows()) - len(titles), len(pivot.cells)
    else:
        rows, notes = table.below_title()
        height, width = sum(1 for _ in table.below_title()[0]), table.width()
    top = next(rows)
    has_numbers_first = any(_value(row.cells[0]) is not None for row in table.head)
    header, has_row_names = _layout(top, height, width, has_numbers_first)
    p = width - has_row_names
    limits.NODES.check(p)
    row_names: list[str] = []
    entries: dict[tuple[int, int], float] = {}
    for i, row in enumerate(rows if header else chain([top], rows)):
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells where the matrix has {width}; "
                "fill every cell, with 0 for no edge"
            )
        row_names += map(checked_name, row.cells[:has_row_names])
        entries.update(((i, j), value) for j, value in _nonzero(row, has_row_names))
        limits.EDGES.check(len(entries) // 2)
    if not header and not has_row_names and (header := table.commented_header(top)):
        notes.append("names from the comment above it")
    if header and row_names:
        names, place = _match_by_name(_distinct(row_names), _distinct(header))
        entries = {(place[i], j): value for (i, j), value in entries.items()}
    elif header or row_names:
        names = _distinct(header or row_names)
    else:
        names = numbered_names("X", p, notes)
    is_reversed = has_row_names and bool(_COLUMNS_ARE_CAUSES.match(top.cells[0]))
    return Matrix(names, entries, notes, is_reversed)


def _with_zeros(table: Table, top: Row) -> Iterator[Row]:
    yield top
    for row in (own for own in table.rows() if own.line > top.line):
        width = max(len(top.cells), len(row.cells))
        yield Row(row.line, [row.cells[0], *(row.cell(at) or "0" for at in range(1, width))])


def _value(cell: str) -> float | None:
    number = number_in(cell)
    return _WORDS.get(cell.casefold()) if number is None else number


def _layout(
    top: Row, height: int, width: int, has_numbers_first: bool
) -> tuple[list[str] | None, bool]:
    """The column names, and whether rows start with a name.

    Names may be numbers, so it is mostly the table's shape that tells.
    """
    is_numeric = [_value(cell) is not None for cell in top.cells]
    if height == width and len(top.cells) == width - 1:
        return top.cells, True
    if len(top.cells) == width:
        if height == width and not is_numeric[0] and width > 1:
            return top.cells[1:], True
        if height == width:
            return None, False
        are_names = top.cells[0] and len(set(top.cells)) == width
        if height == width + 1 and are_names and has_numbers_first:
            return top.cells, False
        if height == width - 1 and not is_numeric[0] and all(is_numeric[1:]):
            return None, True
    raise InputError(
        f"{height} rows of {width} cells are not a square matrix with distinct names; give a "
        "table of samples with --data, and an edge list with --format edges, or with "
        "--source-column and --target-column"
    )


def _nonzero(row: Row, start: int) -> list[tuple[int, float]]:
    cells = row.cells[start:]
    values = {}
    for cell in dict.fromkeys(cells):
        value = _value(cell)
        if value is None:
            raise InputError(f"line {row.line}: {cell[:40]!r} is not a number; write 0 for no edge")
        if value:
            values[cell] = value
    return [(j, values[cell]) for j, cell in enumerate(cells) if cell in values]


def _distinct(names: list[str]) -> list[str]:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(
            f"the matrix repeats the name {listed(repeated)}; it needs one row and column each"
        )
    return names


def _match_by_name(rows: list[str], columns: list[str]) -> tuple[list[str], list[int]]:
    """The nodes in the columns' order, and the node of each row."""
    place = {name: j for j, name in enumerate(columns)}
    if place.keys() == set(rows):
        return columns, [place[name] for name in rows]
    in_order = list(range(len(rows)))
    if any(rows == [str(i + first) for i in in_order] for first in (0, 1)):
        return columns, in_order
    for respell in (str.casefold, _as_r_column):
        as_written = {respell(name): name for name in rows}
        respelt = {respell(name): j for j, name in enumerate(columns)}
        if len(respelt) == len(rows) and respelt.keys() == as_written.keys():
            return [as_written[key] for key in respelt], [respelt[key] for key in as_written]
    raise InputError(
        f"the matrix's rows and columns name different nodes: "
        f"{listed(sorted(place.keys() ^ set(rows)))}; use the same names for both"
    )


def _as_r_column(name: str) -> str:
    """What R makes of a name in a data frame's header: NKX2-5 becomes NKX2.5."""
    return ("" if name[:1].isalpha() else "X") + re.sub(r"[^\w.]", ".", name)


READER = Reader(MATRICES, _read, _recognises, is_loose=True)
