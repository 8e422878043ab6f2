"""bnlearn's model string, `[A][B|A][C|A:B]`: alone, quoted, or in the printout of a network."""

import re

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.source import Reader, Source

_FAMILY = re.compile(r"\[([^\[\]|,\"'\n]++)(?:\|([^\[\]|\"\n]++))?\]")
_MODEL = rf"(?P<model>(?:{_FAMILY.pattern}\s*+)++)"
_ALONE = re.compile(
    r"""(?:\[1\] ++(?=")|"x"\s++(?:"1"[ ,])?|(?:[\w.]++ *+(?:<-|=) *+)?(?:model2network\()?)"""
    rf"""["']?{_MODEL}["']?\)?\s*+"""
)
_PRINTED = re.compile(rf"^ *+model: *+\n\s*+{_MODEL}nodes:", re.MULTILINE)


def _model(source: Source) -> str | None:
    if printed := _PRINTED.search(source.text.content):
        return printed["model"]
    if "[" not in source.opening:
        return None
    alone = _ALONE.fullmatch("\n".join(line for _, line in source.text.content_lines()))
    return alone["model"] if alone else None


def _recognises(source: Source) -> bool:
    model = _model(source) or ""
    return "|" in model or "][" in model or " directed graph]" in model or "[undirected" in model


def _read(source: Source) -> Draft:
    model = _model(source)
    if model is None:
        raise InputError("expected one model string, such as [A][B|A][C|A:B]")
    if model.rstrip().endswith("directed graph]"):
        raise InputError("bnlearn prints no edges of this graph; save arcs(x) with write.csv")
    draft = Draft(["bnlearn's model string"])
    families: dict[str, list[str]] = {}
    for family in _FAMILY.finditer(model):
        child = family[1].strip()
        if child in families:
            raise InputError(f"the node {child[:40]!r} comes twice; keep one model string")
        draft.add_node(child)
        parents = re.split("[:,]", family[2], maxsplit=limits.NODES.most) if family[2] else []
        families[child] = [name.strip() for name in parents]
    draft.add_families(families)
    return draft


READER = Reader(("model-string",), _read, _recognises)
