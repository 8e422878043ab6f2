"""GraphML, with the labels and arrowheads that yEd draws.

networkx builds the whole tree, and refuses a graph with directed and undirected edges.
"""

import re
from dataclasses import dataclass, field

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.table import number_in
from sim.formats.graphs.draft import ARC, LINE, BothWays, Draft, End, Ends, names_of_ids
from sim.formats.graphs.lists.directions import denies_a_direction
from sim.formats.graphs.source import Reader, Source
from sim.formats.graphs.xml_stream import Element, has_root, walk

# Ids of this shape are made up by igraph, yEd and Cytoscape, which keep the name elsewhere.
_GENERATED_ID = re.compile(r"n?\d+(?:::n\d+)*")


@dataclass(slots=True)
class _Edge:
    u: str
    v: str
    ends: Ends
    score: float | None = None


def _read(source: Source) -> Draft:
    found = _Contents()
    walk(source.text, found.start, found.end)
    if not found.graphs:
        raise InputError("this XML is not GraphML: it has no <graph>; export it as GraphML")
    draft = Draft(["GraphML"], BothWays.USUALLY_UNDIRECTED)
    is_generated = all(map(_GENERATED_ID.fullmatch, found.labels))
    names = names_of_ids(found.labels if is_generated else dict.fromkeys(found.labels), draft)
    for edge in found.edges:
        u, v = edge.u, edge.v
        if u not in names or v not in names:
            raise InputError(f"an edge joins {u[:40]!r} and {v[:40]!r}, but one is no node's id")
        draft.add_edge(names[u], names[v], *edge.ends, score=edge.score)
    return draft


@dataclass
class _Contents:
    labels: dict[str, str | None] = field(default_factory=dict)
    edges: list[_Edge] = field(default_factory=list)
    graphs: int = 0
    _names_of_keys: dict[str, str] = field(default_factory=dict)

    def start(self, path: list[Element]) -> None:
        tag, attributes, _ = path[-1]
        parent = path[-2].tag if len(path) > 1 else ""
        if tag == "key":
            self._names_of_keys[attributes.get("id", "")] = attributes.get("attr.name", "").lower()
        elif tag == "graph" and parent == "graphml":
            self.graphs += 1
            if self.graphs > 1:
                raise InputError("it holds more than one graph; keep one")
        elif tag == "hyperedge":
            raise InputError("it has a hyperedge; replace that with edges between two nodes")
        elif tag == "node" and parent == "graph":
            self.labels.setdefault(_required(attributes, "id"))
            limits.NODES.check(len(self.labels))
        elif tag == "edge" and parent == "graph":
            default = "false" if path[-2].attributes.get("edgedefault") == "undirected" else "true"
            is_directed = attributes.get("directed", default).lower() in ("true", "1")
            u, v = _required(attributes, "source"), _required(attributes, "target")
            self.edges.append(_Edge(u, v, ARC if is_directed else LINE))
            limits.EDGES.check(len(self.edges))

    def end(self, path: list[Element]) -> None:
        own = path[-1]
        if own.tag not in ("data", "NodeLabel", "Arrows"):
            return
        owner = next((one for one in path[::-1] if one.tag in ("node", "edge", "graph")), own)
        key = self._names_of_keys.get(own.attributes.get("key", ""), "")
        if owner.tag == "node" and (own.tag == "NodeLabel" or key in ("name", "label")):
            if (node := owner.attributes.get("id", "")) in self.labels:
                self.labels[node] = self.labels[node] or own.text
        elif owner.tag == "edge" and self.edges:
            edge = self.edges[-1]
            if own.tag == "Arrows":  # yEd calls every graph directed, whatever it draws.
                edge.ends = _drawn(own, "source"), _drawn(own, "target")
            elif key == "weight":
                edge.score = number_in(own.text)
            elif denies_a_direction(key, own.text):
                edge.ends = LINE


def _drawn(arrows: Element, end: str) -> End:
    return End.TAIL if arrows.attributes.get(end, "none") == "none" else End.ARROW


def _required(attributes: dict[str, str], name: str) -> str:
    if name not in attributes:
        raise InputError(f"not valid GraphML: a node or an edge has no {name}")
    return attributes[name]


READER = Reader(("graphml",), _read, lambda source: has_root(source.text, "graphml"), (".graphml",))
