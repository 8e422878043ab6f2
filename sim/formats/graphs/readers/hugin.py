"""Hugin's NET language: `node NAME { ... }` and `potential ( child | parents ) { ... }`."""

import re

from sim.formats.common import limits
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.source import Reader, Source
from sim.formats.graphs.tokens import Tokens, token_pattern

_TOKEN = token_pattern(r"%[^\n]*+|//[^\n]*+", word=r"[^\s(){}|,;%]++")
_BRACE = re.compile(r'"(?:[^"\\\n]|\\.)*+"|%[^\n]*+|[{}]')
_OPENING = r"(?:net|(?:(?:discrete|continuous)\s++)?node\s++\w++)\s*+\{(?!')"


def _read(source: Source) -> Draft:
    tokens = Tokens(source.text, _TOKEN, "Hugin NET")
    draft = Draft(["Hugin NET"])
    families: dict[str, list[str]] = {}
    while tokens.kind != "end":
        if tokens.value in ("discrete", "continuous"):
            tokens.take()
        if tokens.value not in ("net", "node", "decision", "utility", "function", "potential"):
            raise tokens.unexpected("'net', 'node' or 'potential'")
        block = tokens.take()
        if block == "potential":
            child, parents = _family(tokens)
            families.setdefault(child, []).extend(parents)
            limits.NODES.check(len(families))
        elif block != "net":
            draft.add_node(_name(tokens))
        tokens.skip_block(_BRACE)
    draft.add_families(families)
    return draft


def _family(tokens: Tokens) -> tuple[str, list[str]]:
    tokens.expect("(")
    child, parents = _name(tokens), []
    if tokens.accept("|"):
        while tokens.kind != ")":
            parents.append(_name(tokens))
            tokens.accept(",")
            limits.NODES.check(len(parents))
    tokens.expect(")")
    return child, parents


def _name(tokens: Tokens) -> str:
    if tokens.kind != "word":
        raise tokens.unexpected("a name")
    return tokens.take()


READER = Reader(("hugin",), _read, lambda source: source.opens_with(_OPENING))
