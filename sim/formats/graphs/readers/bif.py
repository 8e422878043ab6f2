"""The Bayesian Interchange Format: `variable NAME` and `probability ( child | parents )`."""

import re

from sim.errors import unknown
from sim.formats.common import limits
from sim.formats.common.text import Text
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.tokens import C_COMMENTS, Tokens, token_pattern

_TOKEN = token_pattern(C_COMMENTS, quoted=r'"[^"\n]*+"', word=r'[^\s"(){}|,;]++')
_BRACE = re.compile(r'"[^"\n]*+"|(?<!\S)//[^\n]*+|[{}]')


def parse_bif(text: Text) -> Draft:
    tokens = Tokens(text, _TOKEN, "BIF")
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
        _skip_body(tokens)
    for child, parents in families.items():
        for name in (child, *parents):
            if name not in draft.nodes:
                raise unknown("variable", name, draft.nodes)
        for parent in parents:
            draft.add_edge(parent, child)
    if missing := len(draft.nodes) - len(families):
        draft.notes.append(f"{missing} variables have no probability block, so no parents")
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


def _skip_body(tokens: Tokens) -> None:
    """Pass over the states and probabilities, which are most of the file, without tokens."""
    if tokens.kind != "{":
        raise tokens.unexpected("'{'")
    depth = 0
    for match in _BRACE.finditer(tokens.text.content, tokens.start):
        depth += {"{": 1, "}": -1}.get(match[0], 0)
        limits.NESTING.check(depth)
        if not depth:
            tokens.resume_at(match.end())
            tokens.accept(";")
            return
    raise tokens.text.error_at(tokens.start, "this '{' is never closed; is the file cut short?")
