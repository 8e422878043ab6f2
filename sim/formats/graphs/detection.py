"""Choose the parser for a graph file: by `format`, else by its content, else by its extension."""

import re
from collections.abc import Callable

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.table import Table, split_table
from sim.formats.common.text import EMPTY, Text
from sim.formats.graphs.draft import BothWays, Draft
from sim.formats.graphs.matrix_codings import CODINGS, interpret
from sim.formats.graphs.readers.arrows import looks_like_arrows, parse_arrows
from sim.formats.graphs.readers.bif import parse_bif
from sim.formats.graphs.readers.dot import parse_dot
from sim.formats.graphs.readers.edge_list import (
    find_header,
    has_type_in_the_middle,
    parse_edge_list,
)
from sim.formats.graphs.readers.gml import parse_gml
from sim.formats.graphs.readers.graphml import parse_graphml
from sim.formats.graphs.readers.matrix import looks_like_matrix, read_matrix
from sim.formats.graphs.readers.sif import parse_sif, sif_from_table
from sim.formats.graphs.readers.tetrad import NODES_HEADING, parse_tetrad
from sim.formats.graphs.tokens import C_COMMENTS

_PARSERS: dict[str, Callable[[Text], Draft]] = {
    "sif": parse_sif,
    "tetrad": parse_tetrad,
    "bif": parse_bif,
    "dot": parse_dot,
    "gml": parse_gml,
    "graphml": parse_graphml,
}
_EDGE_LISTS = {
    "edges": None,
    "edges-feedback": BothWays.FEEDBACK,
    "edges-cpdag": BothWays.UNDIRECTED,
}
FORMATS = (*_EDGE_LISTS, "matrix", *CODINGS, *_PARSERS)

_PREAMBLE = re.compile(rf"(?:\s++|{C_COMMENTS})*+")
_NAME = r'(?:"[^"\n]*+"|[^\s{]++)'
_OPENINGS = {
    "graphml": r"<(?:\?xml|!--|!doctype|(?:\w+:)?graphml)",
    "dot": rf"(?:strict\s++)?(?:di)?graph\s*+{_NAME}?\s*+\{{",
    "gml": r'(?:(?:creator|version)\s++(?:"[^"]*+"|\S++)\s++)*+graph\s*+\[',
    "bif": r"(?:network|variable)\b[^\n{,\t]*+\s*+\{",
}
_JSON = re.compile(r'\{\s*+"|\[\s*+[\[{]')
_FORMAT_OF_SUFFIX = {f".{name}": name for name in ("sif", "bif", "dot", "gml", "graphml")}


def parse_graph(text: Text, format: str | None) -> Draft:
    if not any(text.content_lines()):
        raise InputError(EMPTY)
    format = format or _evident_format(text)
    if format in _PARSERS:
        return _PARSERS[format](text)
    if format == "matrix" or format in CODINGS:
        return interpret(read_matrix(split_table(text)), format if format in CODINGS else None)
    text.check_line_count(limits.EDGES)
    if looks_like_arrows(text):
        draft = parse_arrows(text)
    else:
        table = split_table(text)
        if not format and not _has_edge_header(table) and looks_like_matrix(table):
            return interpret(read_matrix(table), None)
        if not format and has_type_in_the_middle(table):
            return sif_from_table(table)
        draft = parse_edge_list(table)
    draft.both_ways = _EDGE_LISTS[format or "edges"] or draft.both_ways
    return draft


def _has_edge_header(table: Table) -> bool:
    """A header such as from,to, unless these are among the nodes of a matrix."""
    if not find_header(table.head):
        return False
    cells = {cell for row in table.head[1:] for cell in row.cells[1:]}
    return not cells or not cells <= {"0", "1", "-1"} or table.width() < 3


def _evident_format(text: Text) -> str | None:
    preamble = _PREAMBLE.match(text.content)
    start = preamble.end() if preamble else 0
    opening = text.content[start : start + 4096]
    for format, pattern in _OPENINGS.items():
        if re.match(pattern, opening, re.IGNORECASE):
            return format
    if NODES_HEADING.search(text.content):
        return "tetrad"
    if _JSON.match(opening):
        raise InputError("it is JSON, which is not a graph format; save the edges as CSV")
    return _FORMAT_OF_SUFFIX.get(text.suffix)
