"""Decide which rows of a table are edges, and which two columns hold their ends."""

from collections.abc import Sequence
from dataclasses import replace

from sim.errors import InputError, unknown
from sim.formats.common.table import MOST_TITLE_ROWS, Row, Table
from sim.formats.graphs.lists import words
from sim.formats.graphs.lists.first_row import doubt_on, is_header, letter_case
from sim.formats.graphs.lists.headers import (
    Columns,
    Naming,
    header_in_comment,
    header_of,
    named_columns,
    names_nodes,
)
from sim.formats.graphs.lists.words import header_word, qualifies_an_edge
from sim.formats.graphs.marks import ends_of
from sim.formats.graphs.options import Options

_SAMPLED_ROWS = 2000
CHOOSE = "choose the columns with --source-column and --target-column"


def columns_of(table: Table, rows: list[Row], options: Options) -> Columns:
    chosen = options.source_column, options.target_column
    if any(isinstance(own, str) and not own.isdigit() for own in chosen):
        columns = Columns(header=_header_with(chosen, table, rows))
    else:
        columns = _header(table, rows, options)
    if options.source_column is not None and options.target_column is not None:
        heads = columns.header.cells if columns.header else []
        width = max(len(row.cells) for row in rows)
        u, v = (
            position_of(own, heads, width) for own in (options.source_column, options.target_column)
        )
        if u == v:
            raise InputError("--source-column and --target-column name the same column")
        named = columns.header and named_columns(columns.header, rows[1:50])
        return Columns(u, v, columns.header, Naming.CHOSEN, named.database if named else None)
    if columns.naming is Naming.POSITION:
        columns = _by_position(columns, table, rows, options)
    _refuse_measurements(columns, body_of(rows, columns)[:_SAMPLED_ROWS], options)
    return columns


def body_of(rows: list[Row], columns: Columns) -> list[Row]:
    """The rows below the header or the title."""
    if header := columns.header:  # Joined files repeat it.
        return [row for row in rows if row.line > header.line and row.cells != header.cells]
    # Without a header, a title is a lone phrase at the top that no edge mentions.
    names = {cell for row in rows if len(row.cells) > 1 for cell in row.cells[:2]}
    is_title = (len(r.cells) == 1 and " " in r.cells[0] and r.cells[0] not in names for r in rows)
    return rows[next((position for position, title in enumerate(is_title) if not title), 0) :]


def position_of(column: object, heads: Sequence[str], width: int) -> int:
    """The position of a column that the user gave by name, or by number from 1."""
    name = str(column)
    if name.isdecimal():
        if len(name) > 9 or not 1 <= int(name) <= width:
            raise InputError(f"there is no column {name[:40]}: they count from 1 to {width}")
        return int(name) - 1
    if name in heads:
        return heads.index(name)
    if header_word(name) in (known := list(map(header_word, heads))):
        return known.index(header_word(name))
    if not heads:
        raise InputError(f"without a header there is no column {name[:40]!r}; give its number")
    raise unknown("column", name, filter(None, heads))


def _header_with(chosen: Sequence[object], table: Table, rows: list[Row]) -> Row:
    """The row that has the most of the names that the user gave."""
    wanted = {header_word(str(own)) for own in chosen}
    comment = header_in_comment(table, rows)
    candidates = [row for row in rows[:MOST_TITLE_ROWS] if len(row.cells) > 1] or rows[:1]
    return max(
        [*candidates, *([comment] if comment else [])],
        key=lambda row: len(wanted.intersection(map(header_word, row.cells))),
    )


def _header(table: Table, rows: list[Row], options: Options) -> Columns:
    wide = [row for row in rows if len(row.cells) > 1]
    if options.header is False or not wide:
        return Columns()
    if columns := header_of(table, rows):
        header = columns.header
        is_alone = header in wide[:1] and len(wide[0].cells) == 2
        if header and is_alone and options.header is None and names_nodes(columns, rows):
            raise doubt_on(header, "looks like a header, but other rows have its words as nodes")
        return columns
    if options.header:
        return named_columns(wide[0], wide[1:50]) or Columns(header=wide[0])
    return Columns(header=wide[0] if is_header(wide[0], wide[1:]) else None)


def _by_position(columns: Columns, table: Table, rows: list[Row], options: Options) -> Columns:
    """The first two columns of names, unless another could as well be an end."""
    body = [row for row in body_of(rows, columns)[:_SAMPLED_ROWS] if len(row.cells) > 1]
    heads = list(map(header_word, columns.header.cells)) if columns.header else []
    if heads[:1] in (["id"], ["name"], ["node"]) and heads[1] in ("label", "name", "type", "group"):
        raise InputError(f"it looks like a table of nodes; give that of the edges, or {CHOOSE}")
    first = int(has_row_numbers(body) or _has_row_labels(heads, body))
    cells = [row.cells[first:] for row in body]
    if options.format:  # --format edges means the first two.
        return replace(columns, source=first, target=first + 1)
    if has_type_in_the_middle(cells, table.separator):
        return replace(columns, source=first, target=first + 2)
    # Between spaces, the reader refuses any third name.
    if heads or table.separator != " " or all(row[-1].isdigit() for row in cells):
        _refuse_further_names(cells, body, is_headed=bool(heads))
    else:
        _refuse_sentences(body)
    return replace(columns, source=first, target=first + 1)


def has_row_numbers(body: Sequence[Row]) -> bool:
    """Distinct numbers before two columns of names."""
    return len({row.cells[0] for row in body}) == len(body) > 0 and all(
        row.cells[0].isdigit()
        and not qualifies_an_edge(row.cell(1))
        and not qualifies_an_edge(row.cell(2))
        for row in body
    )


def _has_row_labels(heads: list[str], body: Sequence[Row]) -> bool:
    """Whether the first column only labels the rows. In a melted matrix, it holds the sources."""
    if len(heads) < 3 or heads[0] not in ("", "id", "index"):
        return False
    are_values = [all(words.is_value(row.cell(at)) for row in body) for at in range(3)]
    return are_values != [False, False, True]


def has_type_in_the_middle(all_rows: Sequence[list[str]], separator: str) -> bool:
    """Whether rows of three cells are like SIF, and not an annotated edge list."""
    rows = [cells for cells in all_rows if len(cells) >= 3]
    if not rows or 2 * len(rows) < len(all_rows):
        return False
    firsts, middles, thirds = ({cells[at] for cells in rows} for at in range(3))
    if all(map(ends_of, middles)):
        return True
    if middles == {"-"}:
        raise InputError(
            "A - B may be undirected, or a negative effect of A on B; write A -- B for the first, "
            "or give --format sif for the second"
        )
    if all(map(qualifies_an_edge, thirds)):
        # Between numbered nodes, a type is the only word.
        return all(map(str.isdigit, firsts | thirds)) and all(
            words.INTERACTION.fullmatch(cell) and not cell.isdigit() for cell in middles
        )
    if all(qualifies_an_edge(cell) and (cell in "01" or not cell.isdigit()) for cell in middles):
        return not all(map(str.isdigit, firsts))
    in_middle, in_third = (not firsts.isdisjoint(own) for own in (middles, thirds))
    if separator != " " and in_middle != in_third:
        return in_third
    raise InputError(
        "cannot tell which cells name the target; add the header from,to, or give --format edges "
        f"(the second) or --format sif (the third), or {CHOOSE}. "
        "Names with spaces need tabs or commas"
    )


def _refuse_further_names(cells: list[list[str]], body: list[Row], is_headed: bool) -> None:
    """Refuse what may be an adjacency list, which has a node and all its children in a row."""
    names = {name for row in cells for name in row[:2]}
    further = [cell for row in cells for cell in row[2:] if not qualifies_an_edge(cell)]
    if set(further) <= {"U", "D"} and all(len(row) > 3 for row in cells):
        return  # SPRAS' directions.
    is_ragged = not is_headed and len(set(map(len, cells))) > 1
    # Letters may be grades, as in DoRothEA.
    suspects = {cell for cell in further if cell in names and (is_ragged or len(cell) > 1)}
    vary = is_ragged or (not is_headed and len(set(further)) == len(further))
    if vary and set(map(_shape, further)) <= set(map(_shape, names)):
        suspects.update(further)
    if is_ragged and all(cell.isdigit() for row in cells for cell in row):
        suspects.update(cell for row in cells for cell in row[2:])
    for own, row in zip(cells, body, strict=True):
        if cell := next((cell for cell in own[2:] if cell in suspects), None):
            raise InputError(
                f"line {row.line}: {cell[:40]!r} may be a further target, as in an adjacency "
                f"list; write one edge on each line, or {CHOOSE}"
            )


def _refuse_sentences(body: list[Row]) -> None:
    """In `B is activated by A`, the verb would pass for the sign of an edge from B to `is`."""
    sources = {row.cells[0] for row in body}
    for line, cells in body:
        if len(cells) < 4 or not words.SIGN_WORD.fullmatch(cells[2]):
            continue
        if cells[3] == "by" or (cells[-1] in sources and not words.is_value(cells[-1])):
            raise InputError(f"line {line} reads like a sentence; write A -> B, or {CHOOSE}")


def _shape(name: str) -> tuple[object, ...]:
    return letter_case(name), len(name) == 1, name.isalnum(), name[-1:].isdigit()


def _refuse_measurements(columns: Columns, body: list[Row], options: Options) -> None:
    ends = [
        [cell for row in body if (cell := row.cell(at))] for at in (columns.source, columns.target)
    ]
    if columns.naming is Naming.USUAL:  # Its names may be numbers, but not at one end only.
        numeric = [bool(own) and all(map(words.is_fraction, own)) for own in ends]
        if numeric[0] == numeric[1] or len(body) < 2:
            return
    fractions = [sum(map(words.is_fraction, own)) for own in ends]
    if 2 * sum(fractions) > sum(map(len, ends)):
        raise InputError(
            f"it holds measurements, not edges; give a table of samples with --data, or {CHOOSE}"
        )
    if len(body) < 2 or options.format:
        return
    values = [bool(own) and all(map(words.is_value, own)) for own in ends]
    is_lopsided = values[0] != values[1] and columns.naming is Naming.POSITION
    if is_lopsided or any(
        2 * count > len(own) > 1 for count, own in zip(fractions, ends, strict=True)
    ):
        raise InputError(f"one end of its edges would be numbers or signs, not names; {CHOOSE}")
