"""Read a graph from a file in any format, and refuse it if no DAG fits it."""

from collections.abc import Iterable
from dataclasses import dataclass

from sim.errors import InputError
from sim.formats.common.text import FilePath, naming, read_text, warn_if_encoding_assumed
from sim.formats.graphs.detection import FORMATS, parse_graph
from sim.formats.graphs.draft import BothWays, Draft
from sim.graphs.feedback import feedback_arcs
from sim.graphs.graph import Graph
from sim.graphs.validation import closed_orientation

__all__ = ["FORMATS", "GraphFile", "load_graph", "read_graph"]

NamedArc = tuple[str, str]


@dataclass(frozen=True)
class GraphFile:
    """A graph as written, a line on how it was read, and the arcs dropped to break cycles."""

    graph: Graph
    how: str
    dropped: tuple[NamedArc, ...]


def read_graph(
    path: FilePath,
    *,
    format: str | None = None,
    transpose: bool = False,
    break_cycles: bool = False,
    encoding: str | None = None,
) -> Graph:
    r"""Read an edge list, SIF, an adjacency matrix, Tetrad text, BIF, DOT, GML or GraphML.

    The file may be gzipped. Its content and extension tell the format, unless `format` names one
    of `FORMATS`. `transpose` reverses every arc, and `break_cycles` drops self-loops and a small
    set of feedback arcs. The graph is returned as written, not closed under the Meek rules.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "network.txt")
    ...     _ = path.write_text("raf -- mek\nmek -> erk\n")
    ...     graph = read_graph(path)
    >>> graph.directed, graph.undirected
    ((('mek', 'erk'),), (('raf', 'mek'),))
    """
    loaded = load_graph(
        path, format=format, transpose=transpose, break_cycles=break_cycles, encoding=encoding
    )
    warn_if_encoding_assumed(path, loaded.how)
    return loaded.graph


def load_graph(
    path: FilePath,
    *,
    format: str | None = None,
    transpose: bool = False,
    break_cycles: bool = False,
    encoding: str | None = None,
) -> GraphFile:
    """Like `read_graph`, with an account of what was done."""
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    with naming(path):
        text = read_text(path, encoding)
        draft = parse_graph(text, format)
        if not draft.nodes:
            raise InputError("the graph has no nodes")
        draft.notes += text.notes
        draft.arcs = list(dict.fromkeys(_reversed(draft.arcs) if transpose else draft.arcs))
        if transpose:
            draft.notes.append("then transposed")
        return _settle(draft, transpose, break_cycles)


def _settle(draft: Draft, transposed: bool, break_cycles: bool) -> GraphFile:
    """Decide what pairs listed both ways mean, and drop feedback if that is allowed."""
    opposite = set(_reversed(draft.arcs))
    mutual = [(u, v) for u, v in draft.arcs if u != v and (u, v) in opposite]
    undirect = draft.both_ways in (BothWays.UNDIRECTED, BothWays.USUALLY_UNDIRECTED)
    arcs, edges = draft.arcs, draft.edges
    if undirect:
        arcs = [(u, v) for u, v in arcs if u == v or (u, v) not in opposite]
        edges = edges + mutual
    dropped: list[NamedArc] = []
    try:
        graph = _checked(draft, arcs, edges)
    except InputError as error:
        if not break_cycles:
            raise InputError(f"{error}{_way_out(error, draft, arcs, edges, transposed)}") from None
        if draft.both_ways is BothWays.USUALLY_UNDIRECTED:
            undirect, arcs, edges = False, draft.arcs, draft.edges
        dropped = feedback_arcs(arcs)
        gone = set(dropped)
        graph = _checked(draft, [arc for arc in arcs if arc not in gone], edges)
    notes = draft.notes
    if mutual:
        notes = [*notes, f"a pair given both ways is {'undirected' if undirect else 'feedback'}"]
    return GraphFile(graph, "; ".join(notes), tuple(dropped))


def _way_out(
    error: InputError, draft: Draft, arcs: list[NamedArc], edges: list[NamedArc], transposed: bool
) -> str:
    if draft.direction_is_assumed and _fits(draft, _reversed(arcs), edges):
        advice = "leave out" if transposed else "give"
        return f". The matrix is valid when transposed: {advice} --transpose"
    opposite = set(_reversed(draft.arcs))
    mutual = [arc for arc in draft.arcs if arc in opposite]
    if str(error).startswith("the graph has a cycle"):
        advice = ". To drop self-loops and feedback edges, give --break-cycles"
        one_way = [arc for arc in arcs if arc not in opposite]
        if draft.both_ways is BothWays.USUALLY_FEEDBACK and _fits(draft, one_way, edges + mutual):
            advice += "; if a pair listed both ways is an undirected edge, --format edges-cpdag"
        return advice
    if mutual and draft.both_ways is BothWays.USUALLY_UNDIRECTED:
        return ". Pairs given both ways were read as undirected; for feedback, give --break-cycles"
    return ". Direct or remove one of these edges"


def _checked(draft: Draft, arcs: list[NamedArc], edges: list[NamedArc]) -> Graph:
    graph = Graph(draft.nodes, arcs, edges)
    closed_orientation(graph)
    return graph


def _fits(draft: Draft, arcs: list[NamedArc], edges: list[NamedArc]) -> bool:
    try:
        _checked(draft, arcs, edges)
    except InputError:
        return False
    return True


def _reversed(arcs: Iterable[NamedArc]) -> list[NamedArc]:
    return [(v, u) for u, v in arcs]
