"""GraphML, read as a stream, so that neither entities nor deep nesting can exhaust memory.

networkx builds the whole tree, and refuses a graph with directed and undirected edges.
"""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.text import Text
from sim.formats.graphs.draft import BothWays, Draft, End, names_of_ids

# Ids of this shape are made up by igraph, yEd and Cytoscape, which keep the name elsewhere.
_GENERATED_ID = re.compile(r"n?\d+(?:::n\d+)*")


def parse_graphml(text: Text) -> Draft:
    reader = _Reader()
    parser = expat.ParserCreate(encoding="utf-8", namespace_separator=" ")
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.characters
    parser.StartDoctypeDeclHandler = _refuse_definitions
    content = text.content.lstrip()
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        problem = f"not valid XML: {expat.ErrorString(error.code)}"
        line = error.lineno + text.content.count("\n", 0, len(text.content) - len(content))
        raise InputError(f"line {line}: {problem}") from None
    if not reader.graphs:
        raise InputError("this XML is not GraphML: it has no <graph>; export it as GraphML")
    draft = Draft(["GraphML"], BothWays.USUALLY_UNDIRECTED)
    is_generated = all(map(_GENERATED_ID.fullmatch, reader.labels))
    names = names_of_ids(reader.labels if is_generated else dict.fromkeys(reader.labels), draft)
    for u, v, is_directed in reader.links:
        if u not in names or v not in names:
            raise InputError(f"an edge joins {u[:40]!r} and {v[:40]!r}, but one is no node's id")
        draft.add_edge(names[u], names[v], End.TAIL, End.ARROW if is_directed else End.TAIL)
    return draft


def _refuse_definitions(name: str, system: str | None, public: str | None, inline: int) -> None:
    if inline:
        raise InputError("it defines XML entities, which can expand without limit; remove the DTD")


@dataclass
class _Reader:
    labels: dict[str, str | None] = field(default_factory=dict)
    links: list[tuple[str, str, bool]] = field(default_factory=list)
    graphs: int = 0
    _name_keys: set[str] = field(default_factory=set)
    _open: list[tuple[str, dict[str, str]]] = field(default_factory=list)
    _label: str = ""

    def start(self, qualified: str, attributes: dict[str, str]) -> None:
        tag = qualified.rpartition(" ")[2]
        parent, inherited = self._open[-1] if self._open else ("", {})
        self._open.append((tag, attributes))
        limits.NESTING.check(len(self._open))
        self._label = ""
        if tag == "key" and attributes.get("attr.name", "").lower() in ("name", "label"):
            self._name_keys.add(attributes.get("id", ""))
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
            default = "false" if inherited.get("edgedefault") == "undirected" else "true"
            is_directed = attributes.get("directed", default).lower() in ("true", "1")
            u, v = _required(attributes, "source"), _required(attributes, "target")
            self.links.append((u, v, is_directed))
            limits.EDGES.check(len(self.links))

    def characters(self, data: str) -> None:
        if self._is_in_label():
            self._label += data
            limits.NAME_LENGTH.check(len(self._label))

    def end(self, qualified: str) -> None:
        if self._is_in_label():
            owners = (item for item in reversed(self._open) if item[0] in ("node", "edge", "graph"))
            tag, attributes = next(owners, ("", {}))
            if tag == "node" and (node := attributes.get("id", "")) in self.labels:
                self.labels[node] = self.labels[node] or self._label.strip()
        self._open.pop()

    def _is_in_label(self) -> bool:
        tag, attributes = self._open[-1]
        return tag == "NodeLabel" or (tag == "data" and attributes.get("key") in self._name_keys)


def _required(attributes: dict[str, str], name: str) -> str:
    if name not in attributes:
        raise InputError(f"not valid GraphML: a node or an edge has no {name}")
    return attributes[name]
