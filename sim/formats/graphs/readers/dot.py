"""Graphviz's DOT language, as far as it describes nodes and the ends of edges.

pydot takes milliseconds for each edge, which is too slow for a prompt answer.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise, product

from sim.formats.common import limits
from sim.formats.graphs.draft import BothWays, Draft, End, Ends, names_of_ids
from sim.formats.graphs.source import Reader, Source
from sim.formats.graphs.tokens import C_COMMENTS, Tokens, token_pattern

_LETTER = r"(?:[\w.]|[^\x00-\x7f\s])"  # A no-break space from a web page is none.
NAMES = {
    "quoted": r'"(?:[^"\\]++|\\(?s:.))*+"',
    # Graphviz would split NKX2-5 and HLA.A; whoever left them unquoted meant one name.
    "word": rf"-?{_LETTER}(?:{_LETTER}++|-(?![->]))*+",
}
_TOKEN = token_pattern(C_COMMENTS, link=r"->|--", **NAMES)
_OPENING = r'(?:strict\s++)?(?:di)?graph\s*+(?:"[^"\n]*+"|[^\s{]++)?\s*+\{'
_ANGLE = re.compile(r"[<>]")
_MEANINGFUL = {"label", "name", "latent", "dir", "arrowhead", "arrowtail", "style"}

Attributes = dict[str, str]


def _read(source: Source) -> Draft:
    parser = Parser(Tokens(source.text, _TOKEN, "DOT"), _ends)
    parser.graph("digraph", "graph")
    draft = Draft(["DOT"], BothWays.USUALLY_UNDIRECTED)
    # igraph numbers its nodes, and keeps each one's name in an attribute.
    are_numbered = all(map(str.isdigit, parser.nodes))
    labels = {node: _label(own, are_numbered) for node, own in parser.nodes.items()}
    names = names_of_ids(labels, draft)
    for u, v, ends in parser.links:
        draft.add_edge(names[u], names[v], *ends)
    return draft


def _label(attributes: Attributes, is_numbered: bool) -> str | None:
    label = attributes.get("label")
    return (label if label != r"\N" else None) or (attributes.get("name") if is_numbered else None)


def _ends(link: str, attributes: Attributes) -> Ends:
    direction = attributes.get("dir", "").lower()
    # Tetrad sets both marks and no `dir`.
    has_tail = direction in ("back", "both") or (not direction and "arrowtail" in attributes)
    has_head = direction in ("forward", "both") or (not direction and link == "->")
    return (
        _end(attributes.get("arrowtail", "")) if has_tail else End.TAIL,
        _end(attributes.get("arrowhead", "")) if has_head else End.TAIL,
    )


def _end(shape: str) -> End:
    return {"none": End.TAIL, "odot": End.CIRCLE}.get(shape.lower(), End.ARROW)


@dataclass
class Parser:
    """Also reads dagitty, which has more kinds of link, and in which `node` is a name."""

    tokens: Tokens
    ends_of: Callable[[str, Attributes], Ends]
    has_keywords: bool = True
    nodes: dict[str, Attributes] = field(default_factory=dict)
    links: list[tuple[str, str, Ends]] = field(default_factory=list)
    _subgraphs: dict[str, dict[str, None]] = field(default_factory=dict)
    _recalled: int = 0  # Nodes that a subgraph's name has stood for.

    def graph(self, *kinds: str) -> None:
        self._keyword("strict")
        if self.tokens.value.lower() not in kinds:
            raise self.tokens.unexpected(" or ".join(map(repr, kinds)))
        self.tokens.take()
        self._block({}, 1)
        self.tokens.accept(";")
        if self.tokens.kind != "end":
            raise self.tokens.unexpected("only one graph")

    def _keyword(self, word: str) -> bool:
        return (
            self.has_keywords and self.tokens.value.lower() == word and self.tokens.accept("word")
        )

    def _block(self, inherited: Attributes, depth: int) -> list[str]:
        """Read `[name] { statements }`, and return the nodes in it."""
        limits.NESTING.check(depth)
        tokens = self.tokens
        members: dict[str, None] = {}
        if tokens.kind != "{":
            name = self._identifier()
            if depth > 1:  # A subgraph of the same name is the same subgraph.
                members = self._subgraphs.setdefault(name, members)
                self._recalled += len(members)
                limits.EDGES.check(self._recalled)
                if tokens.kind != "{":
                    return list(members)
        tokens.expect("{")
        defaults = dict(inherited)
        while not tokens.accept("}"):
            if self._keyword("edge"):
                defaults |= self._attributes()
            elif self._keyword("node") or self._keyword("graph"):
                self._attributes()
            elif not tokens.accept(";"):
                members |= dict.fromkeys(self._statement(defaults, depth))
        return list(members)

    def _statement(self, defaults: Attributes, depth: int) -> list[str]:
        groups = [self._group(defaults, depth)]
        links = []
        while self.tokens.kind == "link":
            links.append(self.tokens.take())
            limits.EDGES.check(len(links))
            groups.append(self._group(defaults, depth))
        own = self._attributes()
        if not links and own:
            for node in groups[0]:
                self.nodes[node] |= own
        attributes = defaults | own
        if "invis" not in attributes.get("style", ""):  # Such edges only steer the layout.
            for link, (tails, heads) in zip(links, pairwise(groups), strict=True):
                limits.EDGES.check(len(self.links) + len(tails) * len(heads))
                ends = self.ends_of(link, attributes)
                self.links += [(u, v, ends) for u, v in product(tails, heads)]
        return [node for group in groups for node in group]

    def _group(self, defaults: Attributes, depth: int) -> list[str]:
        """The nodes at one end of an edge; none if the statement sets an option of the graph."""
        tokens = self.tokens
        if self._keyword("subgraph") or tokens.kind == "{":
            return self._block(defaults, depth + 1)
        nodes: list[str] = []
        while not nodes or tokens.accept(","):
            node = self._identifier()
            if tokens.accept("="):
                self._identifier()
                break
            while tokens.accept(":"):
                self._identifier()  # A port.
            self.nodes.setdefault(node, {})
            nodes.append(node)
            limits.NODES.check(max(len(self.nodes), len(nodes)))
        return nodes

    def _attributes(self) -> Attributes:
        tokens = self.tokens
        found = {}
        while tokens.accept("["):
            while not tokens.accept("]"):
                key = self._identifier().lower()
                if tokens.accept("="):
                    is_markup = tokens.kind == "<"
                    value = self._identifier()
                    if key in _MEANINGFUL and not is_markup:
                        found[key] = value
                elif key in _MEANINGFUL:
                    found[key] = ""
                if not tokens.accept(","):
                    tokens.accept(";")
        return found

    def _identifier(self) -> str:
        tokens = self.tokens
        if tokens.kind == "word":
            return tokens.take()
        if tokens.kind == "<":
            return self._markup()
        parts: list[str] = []
        while not parts or tokens.accept("+"):
            if tokens.kind != "quoted":
                raise tokens.unexpected("a name")
            parts.append(tokens.take()[1:-1].replace("\\\n", "").replace('\\"', '"'))
        return "".join(parts)

    def _markup(self) -> str:
        content, start = self.tokens.text.content, self.tokens.start
        depth = 0
        for angle in _ANGLE.finditer(content, start):
            depth += 1 if angle[0] == "<" else -1
            limits.NESTING.check(depth)
            if not depth:
                self.tokens.resume_at(angle.end())
                return content[start + 1 : angle.start()]
        raise self.tokens.unexpected("a name with a closing '>'")


READER = Reader(("dot",), _read, lambda source: source.opens_with(_OPENING), (".dot",))
