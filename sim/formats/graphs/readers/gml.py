"""The Graph Modelling Language: nested lists of keys and values.

networkx refuses GML that is not ASCII or repeats an edge, and has no limit on nesting.
"""

import html
import re
from collections.abc import Iterator

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.table import number_in
from sim.formats.graphs.draft import ARC, LINE, BothWays, Draft, names_of_ids
from sim.formats.graphs.lists.directions import denies_a_direction
from sim.formats.graphs.source import Reader, Source
from sim.formats.graphs.tokens import Tokens, token_pattern

_TOKEN = token_pattern(r"#[^\n]*+", quoted=r'"[^"]*+"', word=r'[^\s"\[\]]++')
_ENTITY = re.compile(r"&#?\w{1,10};")
_OPENING = r'(?:(?:creator|version)\s++(?:"[^"]*+"|\S++)\s++)*+graph\s*+\['


def _read(source: Source) -> Draft:
    tokens = Tokens(source.text, _TOKEN, "GML")
    draft = None
    for key in _keys(tokens, "end"):
        if key != "graph":
            _skip_value(tokens, 1)
        elif draft:
            raise InputError("it holds more than one graph; keep one")
        else:
            draft = _graph(tokens)
    if not draft:
        raise InputError("not valid GML: it has no 'graph [ ... ]'")
    return draft


def _graph(tokens: Tokens) -> Draft:
    labels: dict[str, str | None] = {}
    links: list[tuple[str, str, bool, float | None]] = []
    is_directed = False
    tokens.expect("[")
    for key in _keys(tokens, "]"):
        if key == "directed":
            is_directed = _scalar(tokens).lower() not in ("0", "false")
        elif key == "node":
            start, node = tokens.start, _record(tokens, "id")
            if node["id"] in labels:
                raise tokens.text.error_at(start, f"two nodes have the id {node['id'][:40]}")
            labels[node["id"]] = node.get("label") or node.get("name")
            limits.NODES.check(len(labels))
        elif key == "edge":
            edge = _record(tokens, "source", "target")
            is_line = any(denies_a_direction(*item) for item in edge.items())
            links.append(
                (edge["source"], edge["target"], is_line, number_in(edge.get("weight", "")))
            )
            limits.EDGES.check(len(links))
        else:
            _skip_value(tokens, 2)
    kind = "GML" if is_directed else "GML without 'directed 1', so undirected"
    draft = Draft([kind], BothWays.USUALLY_UNDIRECTED)
    names = names_of_ids(labels, draft)
    for u, v, is_line, score in links:
        if u not in names or v not in names:
            raise InputError(f"an edge joins the ids {u[:40]} and {v[:40]}, but one is no node's")
        draft.add_edge(
            names[u], names[v], *(ARC if is_directed and not is_line else LINE), score=score
        )
    return draft


def _keys(tokens: Tokens, closing: str) -> Iterator[str]:
    """The keys of a list. The caller reads each one's value."""
    while not tokens.accept(closing):
        if tokens.kind != "word":
            raise tokens.unexpected("a key")
        yield tokens.take().lower()


def _record(tokens: Tokens, *required: str) -> dict[str, str]:
    start = tokens.start
    tokens.expect("[")
    record = {}
    for key in _keys(tokens, "]"):
        if tokens.kind != "[":
            record[key] = _scalar(tokens)
        else:
            _skip_value(tokens, 3)
    for key in required:
        if key not in record:
            raise tokens.text.error_at(start, f"not valid GML: this entry has no {key}")
    return record


def _scalar(tokens: Tokens) -> str:
    if tokens.kind == "quoted":
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), tokens.take()[1:-1])
    if tokens.kind != "word":
        raise tokens.unexpected("a value")
    return tokens.take()


def _skip_value(tokens: Tokens, depth: int) -> None:
    if not tokens.accept("["):
        _scalar(tokens)
        return
    limits.NESTING.check(depth)
    for _ in _keys(tokens, "]"):
        _skip_value(tokens, depth + 1)


READER = Reader(("gml",), _read, lambda source: source.opens_with(_OPENING), (".gml",))
