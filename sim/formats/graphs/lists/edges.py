"""From rows whose ends are known to the edges of a draft."""

from typing import NamedTuple

from sim.errors import InputError
from sim.formats.common.table import Row
from sim.formats.graphs.draft import ARC, LINE, BothWays, Draft, Ends
from sim.formats.graphs.lists.directions import Meanings, direction_columns, is_signed, usual_ends
from sim.formats.graphs.lists.further_columns import EdgeRows
from sim.formats.graphs.lists.headers import Columns, Naming
from sim.formats.graphs.lists.scores import Scores, ranking_of, scores_of
from sim.formats.graphs.lists.words import header_word
from sim.formats.graphs.options import Options

_MOST_ATTRIBUTES = 100


class Record(NamedTuple):
    """An edge with named attributes, as in JSON."""

    u: str
    v: str
    cells: dict[str, str]


def add_rows(draft: Draft, edges: EdgeRows, options: Options, usual: Ends | None = None) -> None:
    """Add a table's rows, some of which may be no edges. `usual` is what an unmarked one is."""
    directions = direction_columns(edges, options.settles_directions)
    scores = scores_of(edges, options, set(directions))
    if usual is None:
        usual = ARC if directions else usual_ends(edges, options.settles_directions)
    absent = _add(draft, edges, directions, scores, usual)
    if scores.floor is not None:
        draft.notes.append(
            f"bnlearn's arc strengths: pairs above {scores.floor:g} (see --threshold), "
            "each in its commoner direction"
        )
    elif absent:
        draft.notes.append(f"{absent} rows marked 0 are not edges")
    # bnlearn and causaldag list an undirected edge twice; gene networks have feedback.
    first = header_word(edges.heads[edges.columns.source]) if edges.heads else ""
    is_plain = not (directions or absent or is_signed(edges))
    is_cpdag = first in ("from", "source") and is_plain
    draft.both_ways = BothWays.USUALLY_UNDIRECTED if is_cpdag else BothWays.USUALLY_FEEDBACK


def add_records(draft: Draft, records: list[Record], options: Options, usual: Ends) -> None:
    """Add edges that their format declares, so that a weight of 0 does not remove one."""
    keys = list(dict.fromkeys(key for record in records for key in record.cells))[:_MOST_ATTRIBUTES]
    if not all(record.v for record in records):
        raise InputError("an edge needs a name at each end")
    rows = [Row(0, [u, v, *(cells.get(key, "") for key in keys)]) for u, v, cells in records]
    edges = EdgeRows(rows, Columns(0, 1, Row(0, ["", "", *keys]), Naming.CHOSEN))
    # An undirected graph lists the ends in any order, so no attribute can direct its edges.
    is_settled = options.settles_directions
    directions = {} if usual == LINE else direction_columns(edges, is_settled, allows_gaps=True)
    _add(draft, edges, directions, ranking_of(edges, options, set(directions)), usual)
    if directions or is_signed(edges):
        draft.both_ways = BothWays.USUALLY_FEEDBACK


def _add(
    draft: Draft, edges: EdgeRows, directions: dict[int, Meanings], scores: Scores, usual: Ends
) -> int:
    """Add each row's nodes and edges, and return the number of rows that are no edges."""
    draft.undirecting_format = "edges-cpdag"
    draft.lower_is_stronger = scores.lower_is_stronger
    if scores.column:
        draft.score_name = scores.column.label
    absent = 0
    for row in edges.rows:
        u, v = edges.ends(row)
        if not v:
            draft.add_node(u)
        elif scores.is_edge(row):
            for ends in _marked(row, directions) or (usual,):
                draft.add_edge(u, v, *ends, score=scores.of(row))
        else:
            draft.add_node(u)
            draft.add_node(v)
            absent += 1
    if directions:
        labels = (column.label for column in edges.further if column.at in directions)
        draft.notes.append(f"directions from {' and '.join(labels)}")
        _prefer_arcs(draft)
    return absent


def _marked(row: Row, directions: dict[int, Meanings]) -> tuple[Ends, ...]:
    """The edges that a row's marks stand for. Any other mark outweighs that of a plain arc."""
    found: tuple[Ends, ...] = ()
    for at, meanings in directions.items():
        found = meanings.get(row.cell(at), found)
        if found not in ((), (ARC,)):
            break
    return found


def _prefer_arcs(draft: Draft) -> None:
    """Drop an undirected edge whose pair has an arc too.

    A database has a row for each finding, and only some findings tell the direction.
    """
    arcs = {frozenset(link[:2]) for link in draft.links if link.is_directed}
    links = [link for link in draft.links if link.is_directed or frozenset(link[:2]) not in arcs]
    if len(links) < len(draft.links):
        draft.links = links
        draft.notes.append("a pair with a directed and an undirected row is directed")
