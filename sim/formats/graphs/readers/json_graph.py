"""Graphs in JSON: networkx's node-link and adjacency data, Cytoscape's, and plain lists of edges.

networkx's own readers take a missing "directed" for false, make up the nodes that an edge
names, and lose the labels.
"""

import json
import re
from typing import Any

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.graphs.draft import ARC, LINE, BothWays, Draft, names_of_ids
from sim.formats.graphs.lists.edges import Record, add_records
from sim.formats.graphs.source import EDGE_LISTS, Reader, Source

_OPENING = r'\{\s*+"|\[\s*+(?:\{\s*+"|\[\s*+")'
_ENDS = (("source", "target"), ("from", "to"), ("parent", "child"), ("cause", "effect"))
_LISTS = ("links", "edges", "arcs")
_LABELS = ("name", "label", "shared_name")
# Ids of this shape are made up by the program, which keeps the name elsewhere.
_GENERATED_ID = re.compile(r"n?\d+|[0-9a-f]{8}-[-0-9a-f]{27}")
_EXPECTED = (
    'this JSON is no graph that we read: expected "nodes", and "edges" or "links" that each '
    'have a "source" and a "target"; save it so, or save the edges as CSV'
)


def _read(source: Source) -> Draft:
    graph = _graph_in(_parsed(source))
    is_cytoscape = "elements" in graph
    nodes, edges = _elements(graph["elements"]) if is_cytoscape else _nodes_and_edges(graph)
    kind = "Cytoscape JSON" if is_cytoscape else "node-link JSON"
    draft = Draft([kind], BothWays.USUALLY_UNDIRECTED)
    names = _add_nodes(nodes, draft)
    records = [_record(edge, names) for edge in edges]
    stated = graph.get("directed")
    if isinstance(options := graph.get("options"), dict) and options.get("type") == "undirected":
        stated = False
    is_undirected = stated in (False, "0", "false")
    if is_undirected or stated is None:
        draft.notes.append("marked undirected" if is_undirected else "source -> target")
    add_records(draft, records, source.options, LINE if is_undirected else ARC)
    return draft


def _parsed(source: Source) -> Any:
    content = source.text.content
    limits.JSON_GRAPH_ITEMS.check(content.count(","))
    try:
        # Numbers stay as written, because they may be names.
        return json.loads(content, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and error.colno == 1:
            raise InputError(
                "it is JSON Lines. That is not read as a graph; save the edges as one JSON list, "
                "or as CSV"
            ) from None
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("it is past the limit of nesting in JSON") from None


def _graph_in(document: Any) -> dict[str, Any]:
    if isinstance(document, list):
        keys = {key for item in document if isinstance(item, dict) for key in item}
        if keys & {"CXVersion", "numberVerification", "metaData"}:
            raise InputError(
                "it is NDEx's CX. That is not read as a graph; in Cytoscape, export the network "
                "as GraphML, SIF or .cyjs"
            )
        return {"elements" if "data" in keys else "edges": document}
    if not isinstance(document, dict):
        raise InputError(_EXPECTED)
    if "edgesSet" in document:
        raise InputError("it is Tetrad's JSON. That is not read; in Tetrad, save the graph as text")
    if "interventions" in document:
        raise InputError("this JSON is a plan, not a graph; give the graph first")
    if (rows := _rows_of_frame(document)) is not None:
        return {"edges": rows}
    inner = document.get("graph")  # The JSON Graph Format has one more level.
    return inner if isinstance(inner, dict) and "nodes" not in document else document


def _rows_of_frame(document: dict[str, Any]) -> Any:
    """The rows that pandas' to_json wrote as "table", "split" or "columns", or else None."""
    if document.keys() == {"schema", "data"}:
        return document["data"]
    if document.keys() - {"index"} == {"columns", "data"}:
        heads = list(map(str, _items(document["columns"])))
        return [dict(zip(heads, _items(row), strict=False)) for row in _items(document["data"])]
    if not any(set(keys) <= set(map(str.lower, document)) for keys in _ENDS):
        return None
    rows: dict[str, dict[str, Any]] = {}
    for head, column in document.items():
        for label, cell in _object(column).items():
            rows.setdefault(label, {})[head] = cell
    return list(rows.values())


def _elements(elements: Any) -> tuple[list[Any], list[Any]]:
    if isinstance(elements, dict):
        return _items(elements.get("nodes", [])), _items(elements.get("edges", []))
    nodes: list[Any] = []
    edges: list[Any] = []
    for item in _items(elements):
        is_edge = isinstance(item, dict) and {"source", "target"} <= item.keys()
        (edges if is_edge else nodes).append(item)
    return nodes, edges


def _nodes_and_edges(graph: dict[str, Any]) -> tuple[list[Any], list[Any]]:
    nodes = graph.get("nodes", [])
    if isinstance(nodes, dict):
        nodes = [
            {**(own if isinstance(own, dict) else {}), "id": key} for key, own in nodes.items()
        ]
    nodes = _items(nodes)
    if "adjacency" in graph:
        rows = _items(graph["adjacency"])
        if len(rows) != len(nodes):
            raise InputError(_EXPECTED)
        return nodes, [
            {**_object(edge), "source": _object(node).get("id"), "target": edge.get("id")}
            for node, row in zip(nodes, rows, strict=True)
            for edge in _items(row)
        ]
    lists = [key for key in graph if re.search("|".join(_LISTS), key.lower()) and graph[key]]
    if len([key for key in lists if isinstance(graph[key], list)]) > 1:
        raise InputError(f"it has several lists of edges ({', '.join(lists)[:80]}); keep one")
    found = [key for key in _LISTS if key in graph]
    if not found:
        raise InputError(_EXPECTED)
    return nodes, _items(graph[max(found, key=lambda key: key in lists)])


def _items(items: Any) -> list[Any]:
    """Cytoscape keeps an item's fields under "data", and graphology some under "attributes"."""
    if not isinstance(items, list):
        raise InputError(_EXPECTED)
    return [_flat(own) if isinstance(own, dict) else own for own in items]


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    inner = next((item[key] for key in ("data", "attributes") if key in item), None)
    return inner | item if isinstance(inner, dict) else item


def _object(item: Any) -> dict[str, Any]:
    if not isinstance(item, dict):
        raise InputError(_EXPECTED)
    return item


def _add_nodes(nodes: list[Any], draft: Draft) -> dict[str, str]:
    """The name that each id stands for. D3 refers to nodes by their positions."""
    labels: dict[str, str | None] = {}
    for node in nodes:
        fields = node if isinstance(node, dict) else {"id": node}
        label = next((fields[key] for key in _LABELS if isinstance(fields.get(key), str)), None)
        own = _name(fields.get("id", fields.get("key", label)))
        if own in labels:
            raise InputError(f"two nodes have the id {own[:40]!r}")
        labels[own] = label
    is_generated = all(map(_GENERATED_ID.fullmatch, labels))
    names = names_of_ids(labels if is_generated else dict.fromkeys(labels), draft)
    if any(map(str.isdigit, names)):
        return names
    return {str(at): name for at, name in enumerate(names.values())} | names


def _record(edge: Any, names: dict[str, str]) -> Record:
    if isinstance(edge, list) and len(edge) in (2, 3):
        more = edge[2] if edge[2:] else {}
        more = more if isinstance(more, dict) else {"weight": more}
        edge = more | {"source": edge[0], "target": edge[1]}
    fields = {key.lower(): value for key, value in _object(edge).items()}
    keys = next((keys for keys in _ENDS if set(keys) <= fields.keys()), None)
    if keys is None:
        raise InputError(_EXPECTED)
    u, v = (_name(fields.pop(key)) for key in keys)
    if names and (u not in names or v not in names):
        raise InputError(f"an edge joins {u[:40]!r} and {v[:40]!r}, but one is no node's id")
    cells = {key: str(value) for key, value in fields.items() if isinstance(value, str | bool)}
    return Record(names.get(u, u), names.get(v, v), cells)


def _name(value: Any) -> str:
    if isinstance(value, dict):  # D3 puts the node in place of its id.
        value = value.get("id")
    if not isinstance(value, str):
        raise InputError("in JSON, each node needs an id that is text or a number")
    return value


READER = Reader(
    ("json", *EDGE_LISTS), _read, lambda source: source.opens_with(_OPENING), (".cyjs",)
)
