"""Edges as Python prints them: `[('a', 'b'), ('b', 'c')]`, or one pair on each line."""

import re

from sim.formats.common import limits
from sim.formats.graphs.draft import ARC, LINE, BothWays, Draft
from sim.formats.graphs.lists.edges import Record, add_records
from sim.formats.graphs.python_text import SCALAR, attributes_in, text_of
from sim.formats.graphs.source import EDGE_LISTS, Reader, Source

_START = (
    r"(?:\s++|#[^\n]*+)*+(?:\w++\s*+=\s*+)?(?:(?P<view>\w++)\((?=[\[{]))?(?:[\[({]\s*+(?=[\[(]))?"
)
_PAIR = re.compile(
    rf"[(\[]\s*+({SCALAR})\s*+,\s*+({SCALAR})\s*+(?:,\s*+(\{{[^{{}}]*+\}}|{SCALAR})\s*+)?[)\]]"
    r"(?:[\s,;]++|#[^\n]*+)*+"
)


def _recognises(source: Source) -> bool:
    """Unless the pairs are names themselves, as those of a grid's nodes are."""
    start = re.match(_START, source.opening)
    first = start and _PAIR.match(source.opening, start.end())
    if not first or source.options.places_the_names:
        return False
    rest = source.opening[first.end() :]
    is_name = rest.startswith(("-", "<")) or bool(re.search(r"[)\]][ \t]+\Z", first[0]) and rest)
    return not is_name


def _read(source: Source) -> Draft:
    content = source.text.content
    start = re.match(_START, content)
    assert start  # All its parts are optional.
    records: list[Record] = []
    at = start.end()
    while pair := _PAIR.match(content, at):
        u, v, more = pair.groups("")
        cells = attributes_in(more) if more.startswith("{") else {"weight": text_of(more)}
        records.append(Record(text_of(u), text_of(v), cells))
        limits.EDGES.check(len(records))
        at = pair.end()
    rest = content[at:]
    if rest.strip("])} \t\n;") or (start[0].rstrip().endswith(("[", "(", "{")) and not rest):
        problem = f"expected a pair such as ('A', 'B') or the list's end, not {rest[:40]!r}"
        raise source.text.error_at(at, problem)
    # networkx calls the edges of a directed graph an OutEdgeView.
    is_undirected = (start["view"] or "").startswith(("Edge", "MultiEdge"))
    reading = "the edges of an undirected graph" if is_undirected else "first name -> second"
    draft = Draft(["list of pairs", reading], BothWays.USUALLY_FEEDBACK)
    add_records(draft, records, source.options, LINE if is_undirected else ARC)
    return draft


READER = Reader(EDGE_LISTS, _read, _recognises, is_loose=True)
