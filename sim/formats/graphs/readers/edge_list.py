"""Edge lists: a row for each edge, with an optional header and columns that qualify the edge.

This reader gets what no other recognises, so it must earn its reading: `lists` refuses a first
row, a column or a name that leaves a doubt.
"""

import re

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.table import Row, Table, title_notes
from sim.formats.graphs.doubts import check_names
from sim.formats.graphs.draft import LINE, Draft
from sim.formats.graphs.lists.edges import add_rows
from sim.formats.graphs.lists.further_columns import EdgeRows
from sim.formats.graphs.lists.headers import Columns, Naming, with_row_numbers_headed
from sim.formats.graphs.lists.layout import body_of, columns_of
from sim.formats.graphs.lists.words import header_word, qualifies_an_edge
from sim.formats.graphs.options import Options
from sim.formats.graphs.source import EDGE_LISTS, Reader, Source

# The comments of SNAP and KONECT, and the terms of PSI-MI's tables of protein interactions.
_SAYS_UNDIRECTED = re.compile(
    r"^# *+undirected (?:graph|network)\b|^% sym\b|\tpsi-mi:", re.I | re.M
)
_SINGLE_QUOTED = re.compile(r"'[^']+'")
_LISTS_OF_NAMES = ("targets", "targetgenes", "children", "parents", "regulators")


def _read(source: Source) -> Draft:
    return read_edge_list(source, source.table, source.options)


def read_edge_list(source: Source, table: Table, options: Options) -> Draft:
    rows = with_row_numbers_headed(_all_rows(table))
    columns = columns_of(table, rows, options)
    body = body_of(rows, columns)
    top = (columns.header or body[0]).line
    titles = title_notes([row for row in rows[:50] if row.line < top])
    draft = Draft([f"edge list {table.layout}", _describe(columns), *titles], has_columns=True)
    for row in body:
        _check_row(row, columns, table.separator)
    edges = EdgeRows(body, columns)
    if not options.format:
        _refuse_lists_of_names(edges)
        _refuse_a_total(edges)
    is_undirected = _SAYS_UNDIRECTED.search(source.text.content, 0, 8192)
    add_rows(draft, edges, options, LINE if is_undirected else None)
    if draft.links and not any(link.is_directed for link in draft.links):
        draft.notes[1] = draft.notes[1].replace(" -> ", " -- ")
    if not columns.header and options.header is None:
        _note_a_first_row_apart(edges, draft)
    _check_lone_names(body, draft)
    check_names(draft, source)
    return draft


def _all_rows(table: Table) -> list[Row]:
    """The rows, refused early if a table of two columns has too many names."""
    rows, names = [], set()
    for row in table.rows():
        rows.append(row)
        if len(row.cells) == 2:
            names.add(row.cells[1])
            limits.NODES.check(len(names) - 1)
    if all(_SINGLE_QUOTED.fullmatch(cell) for row in rows[1:] or rows for cell in row.cells[:2]):
        return [Row(row.line, list(map(_unquoted, row.cells))) for row in rows]
    return rows


def _unquoted(cell: str) -> str:
    return cell[1:-1] if _SINGLE_QUOTED.fullmatch(cell) else cell


def _describe(columns: Columns) -> str:
    ends = columns.source, columns.target
    if not columns.header:
        if ends == (0, 1):
            return "no header, first column -> second"
        return f"no header, column {ends[0] + 1} -> column {ends[1] + 1}"
    header = columns.header
    source, target = (repr(header.cell(at)[:40]) if header.cell(at) else at + 1 for at in ends)
    origin = f", as {columns.database.name} writes them" if columns.database else ""
    return f"column {source} -> column {target}{origin}"


def _check_row(row: Row, columns: Columns, separator: str) -> None:
    if columns.header and len(row.cells) > len(columns.header.cells):
        raise InputError(
            f"line {row.line} has more cells than the header; name them all, and quote names that "
            f"hold {separator!r}"
        )
    is_guessed = separator == " " and not columns.header and columns.naming is not Naming.CHOSEN
    if is_guessed and not qualifies_an_edge(row.cell(columns.target + 1)):
        raise InputError(
            f"line {row.line} has more than two names; separate names that have spaces with "
            "tabs or commas, and start a title with #"
        )
    u, v = row.cell(columns.source), row.cell(columns.target)
    if not u or (not v and len(row.cells) > columns.source + 1):
        raise InputError(f"line {row.line}: an edge needs a name at each end")


def _refuse_lists_of_names(edges: EdgeRows) -> None:
    for at in (edges.columns.source, edges.columns.target) if edges.heads else ():
        if header_word(edges.heads[at]) in _LISTS_OF_NAMES:
            for row in edges.rows:
                if re.search(r"[,;|]", row.cell(at)):
                    raise InputError(
                        f"line {row.line}: {row.cell(at)[:60]!r} may be several names; write one "
                        "edge on each line, or give --format edges if it is one name"
                    )


def _refuse_a_total(edges: EdgeRows) -> None:
    for row in edges.rows[1:][-1:]:
        u, v = edges.ends(row)
        if header_word(u) in ("total", "grandtotal", "sum", "count") and v.isdigit():
            raise InputError(
                f"line {row.line} may be a total; remove it, or for an edge give --format edges"
            )


def _note_a_first_row_apart(edges: EdgeRows, draft: Draft) -> None:
    """An unknown header may look like any edge, but its words never come again."""
    top, *below = edges.rows
    ends = set(edges.ends(top))
    if not below or not all(name.replace("_", "").isalpha() for name in ends):
        return
    if all(ends.isdisjoint(edges.ends(row)) for row in below):
        draft.notes.append(
            f"line {top.line} is taken as an edge, though no other has its names (see --header)"
        )


def _check_lone_names(rows: list[Row], draft: Draft) -> None:
    """A name alone in its row is a node without edges, or an edge with another separator."""
    lone = [row for row in rows if len(row.cells) == 1]
    if lone and len(lone) == len(rows):
        raise InputError("it has no edges; write two names on each line, or A -> B")
    linked = {name for link in draft.links for name in link[:2]}
    lone = [row for row in lone if row.cells[0] not in linked]
    for line, (name,) in lone:
        words = re.split(r"[\s,;]+", name)
        if len(words) > 1 and linked.intersection(words):
            raise InputError(f"line {line}: {name[:60]!r} is not separated like the other rows")
    if lone:
        draft.notes.append(f"a name alone in its row, such as {lone[0].cells[0][:40]!r}, is a node")


READER = Reader(EDGE_LISTS, _read, lambda _: True, is_loose=True)
