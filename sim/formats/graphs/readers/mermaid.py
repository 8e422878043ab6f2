"""Mermaid's flowcharts: `graph TD`, then lines such as `a[Label] -->|text| b & c`."""

import re
from itertools import product

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.graphs.draft import Draft, End, Ends, names_of_ids
from sim.formats.graphs.source import Reader, Source

_HEADING = re.compile(
    r"^ *+(?:flowchart|(?:graph|flowchart) ++(?:TD|TB|BT|LR|RL)) *+(?:;|$)", re.MULTILINE
)
_NODE = re.compile(
    r"\s*+(?P<id>\w++(?:[-.]\w++)*+)"
    r'(?:[\[({>]++[/\\]?(?:"(?P<quoted>[^"]*+)"|(?P<label>[^\])}]*?))[/\\]?[\])}]++)?'
    r"(?::::\w++)?\s*+(?P<more>&)?"
)
_LINK = re.compile(
    r"(?P<left><?)(?:(?:--|==|-\.)\s[^>|;]{1,200}?\s)?(?P<line>-{2,}+|={2,}+|-?\.++-|~{3,}+)"
    r"(?P<right>>|[xo](?=[\s|])|)\s*+(?:\|[^|]*+\|)?"
)
_STYLING = re.compile(
    r"%%|(?:style|classDef|class|click|linkStyle|direction)\s++\w|acc\w+ ?:|end;?$"
)
_SUBGRAPH = re.compile(r"subgraph\s++(\w*+)")

_Links = list[tuple[str, str, Ends]]


def _read(source: Source) -> Draft:
    content = source.text.content
    heading = _HEADING.search(content)
    if not heading:
        raise InputError("a Mermaid flowchart starts with a line such as 'graph TD'")
    first = content.count("\n", 0, heading.start()) + 1
    labels: dict[str, str | None] = {}
    links: _Links = []
    subgraphs = set()
    for number, line in source.text.lines():
        line = (line.partition(";")[2] if number == first else line).strip()
        if number > first and line.startswith("```"):
            break
        if subgraph := _SUBGRAPH.match(line):
            subgraphs.add(subgraph[1])
        elif number >= first and not _STYLING.match(line):
            _read_line(line, number, labels, links)
    if linked := subgraphs.intersection(labels):
        raise InputError(f"an edge ends at the subgraph {min(linked)[:40]!r}; link its nodes")
    draft = Draft(["Mermaid flowchart"])
    names = names_of_ids(labels, draft)
    for u, v, ends in links:
        draft.add_edge(names[u], names[v], *ends)
    return draft


def _read_line(line: str, number: int, labels: dict[str, str | None], links: _Links) -> None:
    at = 0
    tails: list[str] = []
    link = None
    while link or (at < len(line) and not line[at : at + 80].lstrip().startswith("%%")):
        heads: list[str] = []
        while node := _NODE.match(line, at):
            labels[node["id"]] = node["quoted"] or node["label"] or labels.get(node["id"])
            heads.append(node["id"])
            limits.NODES.check(max(len(labels), len(heads)))
            at = node.end()
            if not node["more"]:
                break
        if link and not link["line"].startswith("~"):  # Those only steer the layout.
            limits.EDGES.check(len(links) + len(tails) * len(heads))
            at_u, at_v = (End.ARROW if link[side] else End.TAIL for side in ("left", "right"))
            links += [(u, v, (at_u, at_v)) for u, v in product(tails, heads)]
        tails, link = heads, _LINK.match(line, at)
        if not heads or not (link or line[at : at + 1] in ("", ";", "%")):
            raise InputError(f"line {number}: expected nodes and links, not {line[at:][:40]!r}")
        at = link.end() if link else at + line.startswith(";", at)


READER = Reader(
    ("mermaid",), _read, lambda source: bool(_HEADING.search(source.opening)), (".mmd",)
)
