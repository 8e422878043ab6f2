"""Cytoscape's simple interaction format: `source type target [target ...]`, or a lone name."""

from dataclasses import replace

from sim.errors import InputError
from sim.formats.common.table import Table, split_table
from sim.formats.graphs.doubts import check_names
from sim.formats.graphs.draft import ARC, LINE, Draft
from sim.formats.graphs.lists import words
from sim.formats.graphs.lists.directions import SYMMETRIC_TYPES
from sim.formats.graphs.lists.first_row import is_header
from sim.formats.graphs.lists.headers import header_of, with_row_numbers_headed
from sim.formats.graphs.lists.layout import CHOOSE, has_row_numbers, has_type_in_the_middle
from sim.formats.graphs.marks import ends_of
from sim.formats.graphs.readers.edge_list import read_edge_list
from sim.formats.graphs.source import Reader, Source

_SELDOM_DIRECTED = {"pp", "ppi", "binds", "interacts", "interacts with", "interacts_with"}


def _recognises(source: Source) -> bool:
    """Under a header, or with a number for a type, such rows are an edge list."""
    table = source.table
    if source.options.places_the_names or table.width() < 3 or not table.head[0].cells[0]:
        return False
    if _has_header(table) or has_row_numbers(table.head):
        return False
    rows = [row.cells for row in table.head if len(row.cells) > 1]
    are_scores = all(words.strength_in(cells[1]) is not None for cells in rows)
    if are_scores and not {cells[1] for cells in rows} <= {"1", "-1", "+1"}:
        return False
    return has_type_in_the_middle(rows, table.separator)


def _has_header(table: Table, may_doubt: bool = True) -> bool:
    rows = with_row_numbers_headed(table.head)
    if header_of(table, rows):
        return True
    if not may_doubt:
        return False
    wide = [row for row in (table.rows() if rows is table.head else rows) if len(row.cells) > 1]
    return bool(wide) and is_header(wide[0], wide[1:])


def _read(source: Source) -> Draft:
    text, options = source.listing, source.options
    has_tab = any("\t" in line for _, line in text.content_lines())
    is_named = options.format == "sif" or text.suffix == ".sif"
    table = split_table(text, "\t") if has_tab and is_named else source.table
    is_table = is_named and options.header is None and _has_header(table, not options.format)
    if is_table or options.source_column is not None:
        return read_edge_list(source, table, replace(options, format=None))
    draft = Draft([f"SIF {table.layout}", "each line read as source -> target"], has_columns=True)
    rows = list(table.rows())[bool(options.header) :]
    for line, (first, *rest) in rows:
        if len(rest) == 1 or not first:
            raise InputError(
                f"line {line}: SIF needs a source, a type and a target; "
                "for two names on a line, use --format edges"
            )
        if any(map(words.is_fraction, rest[2:])):
            raise InputError(
                f"line {line}: a number after the target would be another target in SIF; "
                "remove it, or add a header such as source,type,target,weight"
            )
        draft.add_node(first)
        for target in filter(None, rest[1:]):
            ends = ends_of(rest[0]) or (
                LINE if rest[0] in (*SYMMETRIC_TYPES, "undirected") else ARC
            )
            draft.add_edge(first, target, *ends, score=words.strength_in(rest[0]))
    if not options.format and not (options.settles_directions or options.transpose):
        _refuse_passive_types({row.cell(1)[:40] for row in rows})
    if not options.format:
        _refuse_further_columns([row.cells for row in rows if len(row.cells) > 1], is_named)
    seldom = _SELDOM_DIRECTED.intersection(row.cell(1) for row in rows)
    if seldom and not options.settles_directions:
        draft.notes.append(f"{min(seldom)!r} too, which seldom has a direction (see --undirected)")
    check_names(draft, source, way="sif")
    return draft


def _refuse_passive_types(types: set[str]) -> None:
    if passive := sorted(filter(words.PASSIVE.fullmatch, types)):
        raise InputError(
            f"the type {passive[0]!r} may point from the second name to the first; give "
            "--transpose if all rows do, or --directed if none does"
        )


def _refuse_further_columns(rows: list[list[str]], is_named: bool) -> None:
    """Rows of equal length with more than one target are more often a table than SIF."""
    sources = {cells[0] for cells in rows}
    further = {cell for cells in rows for cell in cells[3:]}
    are_values = any(map(words.is_value, further)) and not any(map(str.isdigit, sources))
    is_grid = len(rows) > 1 and len(set(map(len, rows))) == 1 and further.isdisjoint(sources)
    if further and (are_values or (is_grid and not is_named)):
        raise InputError(
            f"cells such as {min(further)[:40]!r} may be further targets, or describe the edge; "
            f"give --format sif for the first, or {CHOOSE}"
        )
    if rows and all(words.is_fraction(cells[2]) for cells in rows):
        raise InputError("its targets would be numbers; for two names and a weight, --format edges")


READER = Reader(("sif",), _read, _recognises, (".sif",), is_loose=True)
