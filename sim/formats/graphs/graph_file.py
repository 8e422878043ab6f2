"""Read a graph from a file in any format, and refuse it if no DAG fits it."""

import os
import warnings
from dataclasses import dataclass
from typing import Any

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.text import FilePath, naming, read_bytes, warn_if_encoding_assumed
from sim.formats.common.workbook import is_workbook
from sim.formats.graphs.detection import FORMATS, reader_of
from sim.formats.graphs.doubts import note_on_lookalikes
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.options import Options
from sim.formats.graphs.ranking import keep_strongest
from sim.formats.graphs.settling import NamedArc, first_edges, settle
from sim.formats.graphs.source import Source
from sim.graphs.graph import Graph

__all__ = ["FORMATS", "GraphFile", "load_graph", "read_graph"]


@dataclass(frozen=True)
class GraphFile:
    """A graph as written, a line on how it was read, and the arcs dropped to break cycles."""

    graph: Graph
    how: str
    dropped: tuple[NamedArc, ...]
    first_edges: str  # A sentence, by which a user can see a misreading.
    caution: str | None  # It is part of `how` too.


def read_graph(
    path: FilePath,
    *,
    format: str | None = None,
    transpose: bool = False,
    break_cycles: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    source_column: str | int | None = None,
    target_column: str | int | None = None,
    score_column: str | int | None = None,
    directed: bool = False,
    undirected: bool = False,
    threshold: float | None = None,
    top: int | None = None,
) -> Graph:
    r"""Read an edge list, an adjacency matrix, or the graph file of another tool.

    The file may be gzipped, or be a workbook, of which `sheet` names one sheet. Its content and
    extension tell the format, unless `format` names it. `transpose` reverses every arc, and
    `break_cycles` drops self-loops and a small set of feedback arcs. The graph is returned as
    written, not closed under the Meek rules.

    A file that leaves a doubt is refused, and these settle it. `header` says whether the first
    row is one. `source_column` and `target_column` hold an edge's ends, by name or by number from
    1. A 0 in `score_column` is no edge; with "none", every row is an edge. `directed` and
    `undirected` say what all edges are. `threshold` keeps the edges whose score is at least that
    in size, and `top` that many of the strongest.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "network.txt")
    ...     _ = path.write_text("raf -- mek\nmek -> erk\n")
    ...     graph = read_graph(path)
    >>> graph.directed, graph.undirected
    ((('mek', 'erk'),), (('raf', 'mek'),))
    """
    loaded = load_graph(
        path,
        format=format,
        transpose=transpose,
        break_cycles=break_cycles,
        encoding=encoding,
        sheet=sheet,
        header=header,
        source_column=source_column,
        target_column=target_column,
        score_column=score_column,
        directed=directed,
        undirected=undirected,
        threshold=threshold,
        top=top,
    )
    warn_if_encoding_assumed(path, loaded.how)
    if loaded.caution:
        warnings.warn(f"{os.fspath(path)}: {loaded.caution}", stacklevel=2)
    return loaded.graph


def load_graph(path: FilePath, **keywords: Any) -> GraphFile:
    """Like `read_graph`, with an account of what was done."""
    options = Options(**keywords)
    if options.format is not None and options.format not in FORMATS:
        raise InputError(f"unknown format {options.format!r}; choose from {', '.join(FORMATS)}")
    with naming(path):
        draft = _draft_of(Source(path, read_bytes(path, limits.FILE_BYTES), options, []))
        if options.ranks:
            keep_strongest(draft, options)
        graph, dropped = settle(draft, options)
    caution = note_on_lookalikes(draft.nodes)
    how = "; ".join(filter(None, [*draft.notes, caution]))
    return GraphFile(graph, how, tuple(dropped), first_edges(draft, graph), caution)


def _draft_of(source: Source) -> Draft:
    options = source.options
    if options.sheet is not None and not is_workbook(source.raw):
        raise InputError("--sheet is for a workbook, such as an .xlsx file")
    draft = reader_of(source).read(source)
    if not draft.nodes:
        raise InputError("the graph has no nodes")
    if options.places_the_names and not draft.has_columns:
        raise InputError(f"it is {draft.notes[0]}, which has no header or columns to choose")
    draft.notes += source.notes
    return draft
