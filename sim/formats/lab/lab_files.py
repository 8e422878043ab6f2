"""A lab's own lists: nodes to exclude, weights of edges, a number for each node, and groups."""

import math
import re
from collections.abc import Collection, Container, Hashable, Iterable

from sim.errors import InputError, unknown
from sim.formats.common import limits
from sim.formats.common.decimals import Decimals
from sim.formats.common.node_names import checked_name
from sim.formats.common.table import MOST_TITLE_ROWS, Row, keyword, split_table
from sim.formats.common.text import EMPTY, FilePath, Text, naming, read_text
from sim.formats.graphs.lists.headers import Columns, find_header
from sim.formats.lab.batch_file import batch_from_csv, batch_from_json, is_json

_NAME_HEADER = re.compile(r"(?:gene|node)(?:s|names?|symbols?|ids?)?|names?|symbols?|excluded?")
_GROUP_HEADER = re.compile(
    r"(?:gene|node|target|name|symbol|candidate|experiment|pair|construct)s?(?:names?|ids?|[\dab])?"
    r"|first|second|from|to|source|apart"
)


def read_names(path: FilePath, *, encoding: str | None = None) -> list[str]:
    """Names, one on each line or with commas between them, or a column under a header."""
    with naming(path):
        text = read_text(path, encoding)
        if not any(text.content_lines()):
            return []
        text.check_line_count(limits.NODES)
        rows = list(split_table(text, _separator_of_names(text)).rows())
        names = [cell for row in rows for cell in row.cells]
        for top, row in enumerate(rows[:2]):
            column = _names_column(row)
            if column is not None and (not top or " " in rows[0].cells[0]):
                names = [row.cell(column) for row in rows[top + 1 :]]
                break
        distinct = dict.fromkeys(filter(None, names))
        limits.NODES.check(len(distinct))
        return [checked_name(name) for name in distinct]


def _separator_of_names(text: Text) -> str:
    """Spaces belong to names."""
    return next((mark for mark in "\t,;" if _has_unquoted(text, mark)), "\t")


def _has_unquoted(text: Text, mark: str) -> bool:
    return any(mark in "".join(line.split('"')[::2]) for _, line in text.content_lines())


def _names_column(row: Row) -> int | None:
    if row.cells == ["", "x"]:
        return 1  # A vector saved by R's write.csv.
    headers = (at for at, cell in enumerate(row.cells) if _NAME_HEADER.fullmatch(keyword(cell)))
    return next(headers, None)


def read_edge_weights(
    path: FilePath, *, encoding: str | None = None, nodes: Collection[Hashable] | None = None
) -> dict[tuple[str, str], float]:
    """Rows of two nodes and a weight, below an optional header. Names must be among `nodes`."""
    with naming(path):
        text = read_text(path, encoding)
        text.check_line_count(limits.EDGES)
        table = split_table(text)
        rows = list(table.rows())
        columns = find_header(rows[:50]) or _weight_columns(rows)
        weight_at = max(columns.source, columns.target) + 1
        if columns.header:
            words = [keyword(cell) for cell in columns.header.cells]
            weight_at = words.index("weight") if "weight" in words else weight_at
            rows = rows[rows.index(columns.header) + 1 :]
        elif len(rows) > 1 and len(rows[0].cells) == 1:
            rows = rows[1:]  # A title.
        width = len(columns.header.cells) if columns.header else 3
        decimals = Decimals(table.separator)
        weights: dict[tuple[str, str], float] = {}
        for row in rows:
            u, v = row.cell(columns.source), row.cell(columns.target)
            (weight,) = decimals.read([row.cell(weight_at)], [row.line])
            if not u or not v or weight is None or len(row.cells) > width:
                raise InputError(f"line {row.line}: expected two nodes and a weight, as in A,B,2.5")
            if not 0 <= weight < math.inf:
                raise InputError(f"line {row.line}: a weight must be finite and at least 0")
            _check_known(row, (u, v), nodes)
            edge = (v, u) if (v, u) in weights else (checked_name(u), checked_name(v))
            if weights.setdefault(edge, weight) != weight:
                raise InputError(f"line {row.line}: {u} - {v} has another weight above; keep one")
        decimals.finish()
        if not weights:
            raise InputError("it has no weights; write rows such as A,B,2.5")
        return weights


def _check_known(row: Row, names: Iterable[str], nodes: Collection[Hashable] | None) -> None:
    for name in names:
        if nodes is not None and name not in nodes:
            raise InputError(f"line {row.line}: {unknown('node', name, nodes)}")


def _weight_columns(rows: list[Row]) -> Columns:
    """A row at the top is a header if it has a word where the weights are."""
    top = next((row for row in rows[:MOST_TITLE_ROWS] if len(row.cells) > 2), None)
    if top is None or not _is_word(top.cells[-1]):
        return Columns()
    return Columns(header=top) if top.cells[0] else Columns(1, 2, top)


def _is_word(cell: str) -> bool:
    return bool(re.fullmatch(r"(?!(?:na|nan|inf)\Z)[^\W\d].*", cell.lower()))


def read_node_numbers(
    path: FilePath,
    meaning: str,
    *,
    encoding: str | None = None,
    nodes: Collection[Hashable] | None = None,
) -> dict[str, float]:
    """Rows of a node and a number, such as its cost. A header may name the column of `meaning`."""
    with naming(path):
        text = read_text(path, encoding)
        text.check_line_count(limits.NODES)
        table = split_table(text)
        rows = list(table.rows())
        if len(rows) > 1 and len(rows[0].cells) == 1 and " " in rows[0].cells[0]:
            rows = rows[1:]  # A title.
        name_at, number_at, width = 0, 1, 2
        if rows and len(rows[0].cells) > 1 and _is_word(rows[0].cells[-1]):
            header, rows = rows[0], rows[1:]
            name_at, number_at = _number_columns(header, meaning)
            width = len(header.cells)
        decimals = Decimals(table.separator)
        numbers: dict[str, float] = {}
        for row in rows:
            name = row.cell(name_at)
            (number,) = decimals.read([row.cell(number_at)], [row.line])
            if not name or number is None or not math.isfinite(number) or len(row.cells) > width:
                raise InputError(f"line {row.line}: expected a node and its {meaning}, as in A,0.5")
            _check_known(row, [name], nodes)
            if numbers.setdefault(checked_name(name), number) != number:
                raise InputError(f"line {row.line}: {name} has another {meaning} above; keep one")
        decimals.finish()
        if not numbers:
            raise InputError(f"it gives no node a {meaning}; write rows such as A,0.5")
        return numbers


def _number_columns(header: Row, meaning: str) -> tuple[int, int]:
    """Those of the names and of the numbers. R and pandas may put row numbers first."""
    words = [keyword(cell) for cell in header.cells]
    if len(words) == 2 and meaning not in words[0]:
        return 0, 1
    numbers = [at for at, word in enumerate(words) if meaning in word]
    others = [at for at, word in enumerate(words) if word and at not in numbers]
    names = [at for at in others if _GROUP_HEADER.fullmatch(words[at])] or others
    if len(numbers) != 1 or len(names) != 1:
        raise InputError(f"line {header.line}: name one column node and one {meaning}")
    return names[0], numbers[0]


def read_groups(
    path: FilePath, nodes: Container[Hashable], *, encoding: str | None = None
) -> list[list[str]]:
    """Groups of names, such as pairs: one on each line, or in any form that `read_batch` takes.

    A row at the top is a header if it has only words such as `gene1` that are not among `nodes`.
    """
    with naming(path):
        text = read_text(path, encoding)
        if not any(text.content_lines()):
            raise InputError(EMPTY)
        text.check_line_count(limits.EDGES)
        if is_json(text):
            groups = batch_from_json(text)
        else:
            rows = list(split_table(text, _separator_of_names(text)).rows())
            if any({"experiment", "target"} <= set(map(keyword, own.cells)) for own in rows[:2]):
                groups = batch_from_csv(text)
            else:
                groups = _groups_below_header(rows, nodes)
        if not groups:
            raise InputError("it names no nodes; write rows such as A,B")
        return [[checked_name(name) for name in group] for group in groups]


def _groups_below_header(rows: list[Row], nodes: Container[Hashable]) -> list[list[str]]:
    first = 0
    for top, row in enumerate(rows[:3]):  # A title may come first.
        cells = list(filter(None, row.cells))
        if any(name in nodes for cell in cells for name in names_in(cell, nodes)):
            break
        if all(_GROUP_HEADER.fullmatch(keyword(cell)) for cell in cells):
            first, rows = int(not row.cells[0]), rows[top + 1 :]  # R and pandas number the rows.
            break
    return [
        [name for cell in filter(None, row.cells[first:]) for name in names_in(cell, nodes)]
        for row in rows
    ]


def names_in(cell: str, nodes: Container[Hashable]) -> list[str]:
    """One name, or the nodes of a cell such as `A+B`."""
    for mark in "" if cell in nodes else "+,;| ":
        names = [name.strip() for name in cell.split(mark) if name.strip()]
        if names and all(name in nodes for name in names):
            return names
    return [cell]
