"""The text of Tetrad and causal-learn: `Graph Nodes:`, then `Graph Edges:` and numbered edges."""

import re
from collections.abc import Collection

from sim.errors import InputError, unknown
from sim.formats.common import limits
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.marks import MARK, ends_of
from sim.formats.graphs.source import Reader, Source

_NODES_HEADING = re.compile(r"^[ \t]*+graph nodes:", re.IGNORECASE | re.MULTILINE)
_EDGES_HEADING = re.compile(r"graph edges:", re.IGNORECASE)
_NUMBERING = re.compile(r"\d+\.\s+")
_SPACED_MARK = re.compile(rf"\s({MARK})\s")


def _read(source: Source) -> Draft:
    draft = Draft(["Tetrad text"])
    lines = source.text.content_lines()
    listing: list[str] = []
    for _, line in lines:
        if heading := _NODES_HEADING.match(line):
            listing.append(line[heading.end() :])
        elif listing and _EDGES_HEADING.match(line):
            break
        elif listing:
            listing.append(line)
    else:
        raise InputError("Tetrad text needs the lines 'Graph Nodes:' and 'Graph Edges:'")
    separator = ";" if any(";" in line for line in listing) else ","
    for line in listing:
        for name in filter(None, map(str.strip, line.split(separator))):
            draft.add_node(name)
    for number, line in lines:
        numbering = _NUMBERING.match(line)
        edge = line[numbering.end() :] if numbering else line
        mark = _SPACED_MARK.search(edge)
        if mark:
            u = _leading_name(edge[: mark.start()].strip(), draft.nodes)
            v = _leading_name(edge[mark.end() :].strip(), draft.nodes)
            draft.add_edge(u, v, *ends_of(mark[1]) or ())
        elif not numbering and ":" in line:
            break  # The heading of another section.
        else:
            raise InputError(f"line {number}: expected an edge such as '1. A --> B'")
    return draft


def _leading_name(words: str, names: Collection[str]) -> str:
    """The longest name that starts `words`: names may have spaces, and text may follow."""
    if words in names:
        return words
    for space in reversed(list(re.finditer(r"\s", words[: limits.NAME_LENGTH.most + 1]))):
        if words[: space.start()] in names:
            return words[: space.start()]
    raise unknown("node", words, names)


READER = Reader(("tetrad",), _read, lambda source: bool(_NODES_HEADING.search(source.text.content)))
