"""dagitty's model code: `dag { a -> { b c } }`, alone, in a call from R, or without `dag { }`."""

import re
from dataclasses import replace

from sim.errors import listed
from sim.formats.graphs.draft import Draft, End, Ends
from sim.formats.graphs.readers.dot import NAMES, Attributes, Parser
from sim.formats.graphs.source import Reader, Source
from sim.formats.graphs.tokens import C_COMMENTS, Tokens, token_pattern

_KINDS = ("dag", "pdag", "mag", "pag", "graph", "digraph")
_TOKEN = token_pattern(C_COMMENTS, link=r"[<@]-{1,2}[>@]?|-{1,2}[>@]|--", **NAMES)
_ENDS = {"<": End.ARROW, ">": End.ARROW, "@": End.CIRCLE, "-": End.TAIL}
_OPENING = rf"\s*+(?:{'|'.join(_KINDS)})(?:\s++\w++)?\s*+\{{(?!['}}])"
# The code in a string: an argument of dagitty(), or any that starts as code does.
_CALL = re.compile(
    rf"""(?:\bdagitty\s*+\(\s*+(?:x\s*+=\s*+)?|(?=["']{_OPENING}))(["'])((?:(?!\1)[^\\]|\\.)*+)\1"""
)
# What no plain list of arrows has: a group of nodes at one end, or a node's attributes.
_BARE = re.compile(
    r"(?:->|<-|--) *+\{|(?<![^\s;])\{[^{}]*+\} *+(?:->|<-|--)"
    r"|\s\[(?:pos=|(?:exposure|outcome|latent|adjusted)[,\]])"
)


def _recognises(source: Source) -> bool:
    opening = source.opening
    return source.opens_with(_OPENING) or "dagitty(" in opening or bool(_BARE.search(opening))


def _read(source: Source) -> Draft:
    code = source.text.content
    has_kind = source.opens_with(_OPENING)
    if not has_kind and (call := _CALL.search(code)):
        code = "\n" * code.count("\n", 0, call.start(2)) + call[2].replace('\\"', '"')
        has_kind = bool(re.match(_OPENING, code))
    text = replace(source.text, content=code if has_kind else f"dag {{ {code}\n}}")
    parser = Parser(Tokens(text, _TOKEN, "dagitty code"), _ends, has_keywords=False)
    parser.graph(*_KINDS)
    draft = Draft(["dagitty code"])
    for name in parser.nodes:
        draft.add_node(name)
    for u, v, ends in parser.links:
        draft.add_edge(u, v, *ends)
    if latent := [name for name, own in parser.nodes.items() if "latent" in own]:
        draft.notes.append(f"latent nodes count as measured ones ({listed(latent, most=6)})")
    return draft


def _ends(link: str, _: Attributes) -> Ends:
    return _ENDS[link[0]], _ENDS[link[-1]]


READER = Reader(("dagitty",), _read, _recognises, (".dagitty",))
