"""The Bayesian Interchange Format: `variable NAME` and `probability ( child | parents )`."""

import re

from sim.formats.common import limits
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.source import Reader, Source
from sim.formats.graphs.tokens import C_COMMENTS, Tokens, token_pattern

_TOKEN = token_pattern(C_COMMENTS, quoted=r'"[^"\n]*+"', word=r'(?:[^\s"(){}|,;/]|/(?!\*))++')
_BRACE = re.compile(r'"[^"\n]*+"|(?<![^\s;{}])//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)|[{}]')
_OPENING = r"(?:network|variable)\b[^\n{,\t]*+\s*+\{"


def _read(source: Source) -> Draft:
    tokens = Tokens(source.text, _TOKEN, "BIF")
    draft = Draft(["BIF"])
    families: dict[str, list[str]] = {}
    arcs = 0
    while tokens.kind != "end":
        block = tokens.value.lower()
        if block not in ("network", "variable", "probability"):
            raise tokens.unexpected("'network', 'variable' or 'probability'")
        tokens.take()
        if block == "probability":
            child, parents = _family(tokens)
            families.setdefault(child, []).extend(parents)
            arcs += len(parents)
            limits.EDGES.check(arcs)
            limits.NODES.check(len(families))
        elif block == "variable":
            draft.add_node(_name(tokens))
        elif tokens.kind != "{":
            _name(tokens)
        tokens.skip_block(_BRACE)
    draft.add_families(families)
    return draft


def _family(tokens: Tokens) -> tuple[str, list[str]]:
    tokens.expect("(")
    names = [_name(tokens)]
    # The first version of the format has quoted names, and neither bar nor commas.
    while not tokens.accept(")"):
        if not tokens.accept("|"):
            tokens.accept(",")
        if tokens.kind != ")":
            names.append(_name(tokens))
        limits.NODES.check(len(names))
    return names[0], names[1:]


def _name(tokens: Tokens) -> str:
    if tokens.kind == "quoted":
        return tokens.take()[1:-1]
    if tokens.kind != "word":
        raise tokens.unexpected("a name")
    start = end = tokens.start
    while tokens.kind == "word":
        end = tokens.start + len(tokens.take())
        limits.NAME_LENGTH.check(end - start)
    return tokens.text.content[start:end]


READER = Reader(("bif",), _read, lambda source: source.opens_with(_OPENING), (".bif",))
