"""Find the header that names the two ends of each edge."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import permutations, product

from sim.formats.common.table import MOST_TITLE_ROWS, Row, Table
from sim.formats.graphs.lists import words
from sim.formats.graphs.lists.words import Database, header_word, role_of

_WIDEST_HEADER = 200
_SAMPLED_ROWS = 50


class Naming(Enum):
    """How a header tells the ends."""

    USUAL = "by the usual words, such as from and to"
    ROLES = "by words that may also be nodes, such as kinase and substrate"
    PAIR = "as a first and a second, such as gene1 and gene2"
    POSITION = "not at all"
    CHOSEN = "by the user's flags"


@dataclass(frozen=True)
class Columns:
    """Where the two names are, and the header's row if there is one."""

    source: int = 0
    target: int = 1
    header: Row | None = None
    naming: Naming = Naming.POSITION
    database: Database | None = None


def with_row_numbers_headed(rows: list[Row]) -> list[Row]:
    """R's write.table and most printouts give the row numbers no header. Add an empty one."""
    top = next((at for at, row in enumerate(rows[:MOST_TITLE_ROWS]) if _is_numbered(row)), 0)
    # pandas numbers the columns too.
    is_counted = (
        len(rows) > 1 and words.are_counted(rows[0].cells) and rows[1].cell(1)[:1].isalpha()
    )
    top = top or int(is_counted)
    if not top:
        return rows
    header, below = rows[top - 1], rows[top:]
    if (
        len(header.cells) > 1
        and max(len(row.cells) for row in below) == len(header.cells) + 1
        and (is_counted or not any(map(words.is_value, header.cells)))
        and all(map(_is_numbered, below))
        and len({row.cells[0] for row in below}) == len(below)
    ):
        return [*rows[: top - 1], Row(header.line, ["", *header.cells]), *below]
    return rows


def _is_numbered(row: Row) -> bool:
    return row.cells[0].removesuffix(":").isdigit()


def header_in_comment(table: Table, rows: Sequence[Row]) -> Row | None:
    """The comment just above the first full row, if it has a cell for each column."""
    sample = rows[:_SAMPLED_ROWS]
    width = max(len(row.cells) for row in sample)
    for row in sample[:MOST_TITLE_ROWS]:
        cells = table.commented_cells(row)
        if len(cells) > 1 and (
            len(cells) == width or (len(cells) > width and table.separator != " ")
        ):
            return Row(row.line - 1, cells)
        if len(row.cells) > 1 and all(row.cells[:2]):
            break  # No title.
    return None


def header_of(table: Table, rows: Sequence[Row]) -> Columns | None:
    """Like `find_header`, but also in a comment, where STRING and BioGRID have theirs."""
    if columns := find_header(rows):
        return columns
    comment = header_in_comment(table, rows)
    below = [row for row in rows[:_SAMPLED_ROWS] if comment and row.line > comment.line]
    return named_columns(comment, below) if comment else None


def find_header(rows: Sequence[Row]) -> Columns | None:
    """The row near the top that names a source and a target column."""
    sample = rows[:_SAMPLED_ROWS]
    widest = max((len(row.cells) for row in sample), default=0)
    for position, row in enumerate(sample[:MOST_TITLE_ROWS]):
        columns = named_columns(row, sample[position + 1 :])
        if not columns:
            continue
        if columns.naming is Naming.USUAL:
            is_edge = position and len(rows[0].cells) == widest and names_nodes(columns, sample)
            return None if is_edge else columns
        are_titles = all(len(above.cells) < len(row.cells) for above in sample[:position])
        if are_titles and _is_no_edge(columns, rows[position + 1 :]):
            return columns
    return None


def names_nodes(columns: Columns, rows: Sequence[Row]) -> bool:
    """Whether other rows have the header's words as names. TF is a gene too."""
    assert columns.header
    ends, header = (columns.source, columns.target), columns.header
    own = {header.cell(at) for at in ends} - {"TF"}
    return any(row.cell(at) in own for row in rows if row.cells != header.cells for at in ends)


def _is_no_edge(columns: Columns, below: Sequence[Row]) -> bool:
    """gene1,gene2 is a header, unless the nodes are called gene1, gene2, gene3 and so on."""
    assert columns.header
    cells = columns.header.cells
    if not any(row.cell(columns.target) for row in below) or any(map(words.is_value, cells)):
        return False
    if columns.database or any(
        words.is_header_word(header_word(cell)) and words.is_value(below[0].cell(at))
        for at, cell in enumerate(cells)
        if at not in (columns.source, columns.target)
    ):
        return True
    stem = header_word(cells[columns.source])[:-1]
    names = (
        header_word(row.cell(at))
        for row in below[:_SAMPLED_ROWS]
        for at in (columns.source, columns.target)
    )
    are_alike = columns.naming is Naming.PAIR and any(name[:-1].startswith(stem) for name in names)
    return not are_alike and not names_nodes(columns, below)


def named_columns(row: Row, below: Sequence[Row]) -> Columns | None:
    """The ends that a row would name if it were the header."""
    heads = [header_word(cell) for cell in row.cells[:_WIDEST_HEADER]]
    if len(heads) < 2:
        return None
    for database in words.DATABASES:
        ends = [_filled(names, heads, below) for names in (database.sources, database.targets)]
        if database.mark in heads and ends[0] is not None and ends[1] is not None:
            return Columns(ends[0], ends[1], row, Naming.PAIR, database)
    if found := _by_roles(heads, below, words.USUAL_SOURCES, words.USUAL_TARGETS):
        return Columns(*found, row, Naming.USUAL)
    if len(heads) == 2 and words.PASSIVE.fullmatch(heads[1]):  # gene,regulated_by
        return Columns(1, 0, row, Naming.ROLES)
    if found := _as_a_pair(heads):
        return Columns(*found, row, Naming.PAIR)
    if found := _by_roles(heads, below, words.SOURCES, words.TARGETS) or _by_one_role(heads):
        return Columns(*found, row, Naming.ROLES)
    return None


def _filled(names: Sequence[str], heads: list[str], below: Sequence[Row]) -> int | None:
    found = [heads.index(name) for name in names if name in heads]
    return min(found, key=lambda at: not all(row.cell(at) for row in below), default=None)


def _by_roles(
    heads: list[str], below: Sequence[Row], sources: set[str], targets: set[str]
) -> tuple[int, int] | None:
    """The likeliest pair of columns whose headers name a source and a target.

    The cells decide among several, since `source` may also head a row's database, and `effect`
    its sign.
    """
    roles, decorations = zip(*map(role_of, heads), strict=True)
    pairs = [
        (u, v)
        for u, v in product(
            *(
                [at for at, role in enumerate(roles) if role in own][:8]
                for own in (sources, targets)
            )
        )
        if roles[v] != "effect" or roles[u] == "cause" or len(heads) == 2
    ]

    def merit(pair: tuple[int, int]) -> tuple[bool, ...]:
        u, v = pair
        firsts, seconds = ({row.cell(at) for row in below} - {""} for at in pair)
        return (
            not any(all(map(words.qualifies_an_edge, own)) for own in (firsts, seconds)),
            not firsts.isdisjoint(seconds),
            decorations[u] == decorations[v],
            u < v and roles[u] != "source",
        )

    return max(pairs, key=merit, default=None)


def _by_one_role(heads: list[str]) -> tuple[int, int] | None:
    """`TF,gene` or `gene,regulator`, among the first columns that do not describe the edge."""
    describing = (words.COUNTER, words.SIGN, words.TYPE, words.SCORE)
    first = [
        at for at, head in enumerate(heads) if not any(own.fullmatch(head) for own in describing)
    ]
    for at, other in (first[:2], first[1::-1]) if len(first) > 1 else ():
        role = role_of(heads[at])[0]
        if role and words.NODE_WORD.fullmatch(heads[other]):
            return (at, other) if role in words.SOURCES else (other, at)
    return None


def _as_a_pair(heads: list[str]) -> tuple[int, int] | None:
    """Two headers that differ only as 1 and 2, or that end in A and B, or in i and j."""
    for (u, first), (v, second) in permutations(enumerate(heads[:30]), 2):
        for one, two in ("12", "ab", "ij", "xy"):
            before, found, after = first.rpartition(one)
            is_pair = found and second == before + two + after and (one == "1" or not after)
            if is_pair and words.NAMES_NODES.search(before):
                return u, v
    return None
