"""Edge lists: a row for each edge, with an optional header and columns that qualify the edge."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.table import Row, Table, keyword, number_in, title_notes
from sim.formats.graphs.draft import BothWays, Draft, End
from sim.formats.graphs.readers.arrows import ends_of

_SOURCES = {"from", "source", "src", "cause", "parent", "regulator", "tf", "upstream", "tail"}
_TARGETS = {"to", "target", "tgt", "dst", "destination", "effect", "child", "downstream", "head"}
_NUMBERED = re.compile(r"(?:node|gene|protein|var|variable|vertex)([1a2b])")
_DECORATION = re.compile(r"^(?:node|gene)|(?:node|gene)?(?:name|id|symbol)?$")
_FLAGS = {"flag", "weight", "edge", "value", "strength", "score", "coef", "coefficient", "present"}
_SIGNS = {"+", "-", "+-", "-+", "?"}
_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_INTERACTION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|(?:un)?directed|unknown|causes|binds|[+-]?1|[-+?]+|-+\|"
    r"|(?:activat|inhibit|repress|regulat|interact)(?:es?|s|ion|or)?(?:[ _-]with)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Columns:
    """Where the two names are, and the header's row if there is one."""

    source: int = 0
    target: int = 1
    header: Row | None = None


def find_header(rows: Sequence[Row]) -> Columns | None:
    """The row near the top that names a source and a target column."""
    widest = max((len(row.cells) for row in rows), default=0)
    for position, row in enumerate(rows[:10]):
        roles = [_role(cell) for cell in row.cells]
        if "source" in roles and "target" in roles:
            if position and len(rows[0].cells) == widest and _shares_a_name(row, rows):
                return None  # An edge between nodes that have such names.
            return Columns(roles.index("source"), roles.index("target"), row)
    return None


def _role(cell: str) -> str | None:
    word = _DECORATION.sub("", keyword(cell[:40]))
    return "source" if word in _SOURCES else "target" if word in _TARGETS else None


def _shares_a_name(row: Row, rows: Sequence[Row]) -> bool:
    names = set(row.cells[:2])
    return any(names.intersection(other.cells[:2]) for other in rows if other is not row)


def has_type_in_the_middle(table: Table) -> bool:
    """Whether rows of three cells without a header are SIF, and not an annotated edge list."""
    rows = [row.cells for row in table.head]
    if table.width() < 3 or not rows[0][0] or find_header(table.head):
        return False
    rows = [cells for cells in rows if len(cells) >= 3]
    # The top row may be a header that we do not know.
    middles, thirds = ({cells[at] for cells in rows[len(rows) > 1 :]} for at in (1, 2))
    if all(map(ends_of, middles)):
        return True
    if all(cells[1] == "-" for cells in rows):
        raise InputError(
            "A - B may be undirected, or a negative effect of A on B; write A -- B for the first, "
            "or give --format sif for the second"
        )
    if all(map(_qualifies_an_edge, thirds)):
        return False
    if all(map(_INTERACTION.fullmatch, middles)):
        return True
    firsts = {cells[0] for cells in rows}
    in_middle, in_third = (any(cells[at] in firsts for cells in rows) for at in (1, 2))
    if table.separator != " " and in_middle != in_third:
        return in_third
    raise InputError(
        "cannot tell which cells name the target; add the header from,to, or give --format edges "
        "(the second) or --format sif (the third). Names with spaces need tabs or commas"
    )


def _qualifies_an_edge(cell: str) -> bool:
    return bool(
        _strength(cell) is not None
        or cell in ("", "NA")
        or _INTERACTION.fullmatch(cell)
        or ends_of(cell)
        or cell.startswith("{")  # networkx writes an edge's attributes as a dict.
    )


def _strength(cell: str) -> float | None:
    return _TRUTH.get(cell.casefold(), number_in(cell))


def parse_edge_list(table: Table) -> Draft:
    rows = _all_rows(table)
    columns = find_header(rows[:50]) or _unnamed_columns(rows)
    header = columns.header
    top = rows.index(header) if header else _count_titles(rows)
    titles, rows = rows[:top], rows[top + bool(header) :]
    if header:
        rows = [row for row in rows if row.cells != header.cells]  # Joined files repeat it.
    if header and rows and all(len(row.cells) == len(header.cells) + 1 for row in rows):
        # R's write.table gives the row numbers no header.
        if not all(row.cells[0].isdigit() for row in rows):
            raise InputError(f"line {rows[0].line} has more cells than the header; name them all")
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    draft = Draft([f"edge list {table.layout}", _describe(columns), *title_notes(titles)])
    _refuse_measurements(rows, columns)
    flag = _flag_column(rows, columns)
    draft.both_ways = _meaning_of_both_ways(rows, columns, flag)
    absent = 0
    for row in rows:
        _check_width(row, columns, table.separator)
        u, v = row.cell(columns.source), row.cell(columns.target)
        if u and not v and len(row.cells) <= columns.source + 1:
            draft.add_node(u)
        elif not (u and v):
            raise InputError(f"line {row.line}: an edge needs a name at each end")
        elif flag is not None and _strength(row.cell(flag)) == 0:
            draft.add_node(u)
            draft.add_node(v)
            absent += 1
        else:
            draft.add_edge(u, v, *_ends(row, columns))
    if absent:
        draft.notes.append(f"{absent} rows marked 0 are not edges")
    _check_lone_names(rows, draft)
    return draft


def _all_rows(table: Table) -> list[Row]:
    """The rows, refused early if the second column, which holds names, has too many."""
    rows, names = [], set()
    for row in table.rows():
        rows.append(row)
        names.add(row.cell(1))
        limits.NODES.check(len(names) - 1)
    return rows


def _unnamed_columns(rows: list[Row]) -> Columns:
    """The first two columns, below a header if the top row is unlike the others."""
    wide = [row for row in rows if len(row.cells) > 1]
    if len(wide) < 2:
        return Columns()
    top, below = wide[0], wide[1:]
    if not top.cells[0] and len(top.cells) > 2:
        return Columns(1, 2, top)
    numbered = [_NUMBERED.fullmatch(keyword(cell)) for cell in top.cells[:2]]
    text_above_numbers = not _qualifies_an_edge(top.cell(2)) and all(
        _strength(row.cell(2)) is not None or row.cell(2) in _SIGNS for row in below
    )
    # gene1,gene2 is a header, unless the nodes are called gene1, gene2, gene3 and so on.
    are_names = any(re.match(r"node|gene|protein|var|vertex", keyword(r.cells[0])) for r in below)
    if text_above_numbers or (all(numbered) and not are_names and not _shares_a_name(top, wide)):
        return Columns(header=top)
    return Columns()


def _count_titles(rows: list[Row]) -> int:
    """Without a header, a title is a lone phrase at the top that no edge mentions."""
    names = {cell for row in rows if len(row.cells) > 1 for cell in row.cells[:2]}
    is_title = (len(r.cells) == 1 and " " in r.cells[0] and r.cells[0] not in names for r in rows)
    return next((position for position, title in enumerate(is_title) if not title), 0)


def _describe(columns: Columns) -> str:
    if not columns.header:
        return "no header, first column -> second"
    source, target = (columns.header.cell(at)[:40] for at in (columns.source, columns.target))
    return f"column {source!r} -> column {target!r}"


def _refuse_measurements(rows: list[Row], columns: Columns) -> None:
    names = [row.cell(at) for row in rows[:50] for at in (columns.source, columns.target)]
    fractions = sum(number_in(name) is not None and not name.isdigit() for name in names)
    if not columns.header and 2 * fractions > len(names):
        raise InputError("it holds measurements, not edges; give a table of samples with --data")


def _flag_column(rows: list[Row], columns: Columns) -> int | None:
    """The column in which 0 means that a row is no edge."""
    if not columns.header:
        return 2
    header = columns.header.cells
    others = [at for at in range(len(header)) if at not in (columns.source, columns.target)]
    named = next((at for at in others if keyword(header[at]) in _FLAGS), None)
    if named is None and others == [2] and keyword(header[2]) != "directed":
        values = {_strength(row.cell(2)) for row in rows}
        if values == {0, 1}:
            raise InputError(
                f"a 0 in the column {header[2][:40]!r} may mean no edge; "
                "if so call the column 'flag', and if not remove it"
            )
    return named


def _meaning_of_both_ways(rows: list[Row], columns: Columns, flag: int | None) -> BothWays:
    """bnlearn and causaldag list an undirected edge twice; gene networks have feedback."""
    header = columns.header
    if header and keyword(header.cell(columns.source)) in ("from", "source"):
        signed = any(_SIGNS.intersection(row.cells) for row in rows)
        flagged = flag is not None and any(_strength(row.cell(flag)) == 0 for row in rows)
        if not signed and not flagged:
            return BothWays.USUALLY_UNDIRECTED
    return BothWays.USUALLY_FEEDBACK


def _check_width(row: Row, columns: Columns, separator: str) -> None:
    if columns.header and len(row.cells) > len(columns.header.cells):
        raise InputError(
            f"line {row.line} has more cells than the header; quote names that hold {separator!r}"
        )
    if separator == " " and not columns.header and not _qualifies_an_edge(row.cell(2)):
        raise InputError(
            f"line {row.line} has more than two names; separate names that have spaces with "
            "tabs or commas, and start a title with #"
        )


def _ends(row: Row, columns: Columns) -> tuple[End, End]:
    """An arc, unless a cell such as `---` or `undirected` says otherwise."""
    for at, cell in enumerate(row.cells):
        if at in (columns.source, columns.target):
            continue
        if ends := ends_of(cell):
            return ends
        word = cell.casefold()
        if word == "bidirected":
            return End.ARROW, End.ARROW
        denied = columns.header and keyword(columns.header.cell(at)) == "directed"
        if word == "undirected" or (denied and _strength(cell) == 0):
            return End.TAIL, End.TAIL
    return End.TAIL, End.ARROW


def _check_lone_names(rows: list[Row], draft: Draft) -> None:
    """A name alone in its row is a node without edges, or an edge with another separator."""
    lone = [row for row in rows if len(row.cells) == 1]
    if lone and len(lone) == len(rows):
        raise InputError("it has no edges; write two names on each line, or A -> B")
    linked = {name for pair in (*draft.arcs, *draft.edges) for name in pair}
    lone = [row for row in lone if row.cells[0] not in linked]
    for line, (name,) in lone:
        words = re.split(r"[\s,;]+", name)
        if len(words) > 1 and linked.intersection(words):
            raise InputError(f"line {line}: {name[:60]!r} is not separated like the other rows")
    if lone:
        draft.notes.append(f"a name alone in its row, such as {lone[0].cells[0][:40]!r}, is a node")
