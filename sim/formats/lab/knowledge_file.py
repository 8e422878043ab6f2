"""Read required and forbidden arcs and tiers, from a file of Tetrad's or a plain table."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.headed import rows_under
from sim.formats.common.table import Row, keyword, number_in
from sim.formats.common.text import (
    EMPTY,
    FilePath,
    Text,
    naming,
    read_text,
    warn_if_encoding_assumed,
)
from sim.formats.lab.tetrad_knowledge import looks_like_tetrad_knowledge, parse_tetrad_knowledge
from sim.knowledge import Arc, Knowledge, Tier, knowledge_from_mapping

_ENDS = {
    "source": ("source", "from", "cause", "parent", "regulator", "tf", "node1", "tail"),
    "target": ("target", "to", "effect", "child", "node2", "head"),
}
_KIND = {"kind": ("kind", "constraint", "knowledge", "rule", "status", "type", "relation")}
_TIERS = {
    "node": ("node", "variable", "gene", "name", "protein", "column", "nodes", "variables"),
    "tier": ("tier", "layer", "level", "stage", "order"),
}
_REQUIRED = re.compile(r"required?|requiredirect|whitelist(?:ed)?|present|must|include|yes|true")
_FORBIDDEN = re.compile(
    r"forbid(?:den|direct)?|blacklist(?:ed)?|absent|ban(?:ned)?|prohibited|excluded?|no|false"
)


def as_knowledge(
    given: Knowledge | FilePath | Mapping[str, Any] | None, encoding: str | None = None
) -> Knowledge | None:
    """From a path, or a mapping with the keys `required`, `forbidden` and `tiers`."""
    if given is None or isinstance(given, Knowledge):
        return given
    if isinstance(given, Mapping):
        return knowledge_from_mapping(given)
    if isinstance(given, str | os.PathLike):
        return read_knowledge(given, encoding)
    raise InputError(
        "knowledge must be a path, or a mapping with the keys required, forbidden and tiers, "
        f"not {type(given).__name__}"
    )


def read_knowledge(path: FilePath, encoding: str | None = None) -> Knowledge:
    """Read Tetrad's format, or a table headed `source,target,kind` or `node,tier`."""
    with naming(path):
        text = read_text(path, encoding)
        text.check_line_count(limits.EDGES)
        knowledge = _parse(text)
    warn_if_encoding_assumed(path, "".join(text.notes))
    return knowledge


def _parse(text: Text) -> Knowledge:
    if not any(text.content_lines()):
        raise InputError(EMPTY)
    if looks_like_tetrad_knowledge(text):
        return parse_tetrad_knowledge(text)
    if (rows := rows_under(text, _ENDS | _KIND)) is not None:
        return _arcs(rows)
    if (rows := rows_under(text, _TIERS)) is not None:
        return Knowledge(tiers=tuple(_tier(row) for row in rows if row.cells[1]))
    if rows_under(text, _ENDS) is not None:
        raise InputError("it does not say if its arcs are required or forbidden; add a column kind")
    raise InputError(
        "expected a knowledge file of Tetrad's, or a table headed source,target,kind or node,tier"
    )


def _arcs(rows: Iterable[Row]) -> Knowledge:
    required: list[Arc] = []
    forbidden: list[Arc] = []
    for line, (source, target, kind) in rows:
        if not source or not target:
            raise InputError(f"line {line}: expected two nodes and a kind, as in A,B,required")
        if _REQUIRED.fullmatch(keyword(kind)):
            required.append((source, target))
        elif _FORBIDDEN.fullmatch(keyword(kind)):
            forbidden.append((source, target))
        else:
            raise InputError(
                f"line {line}: the kind must be required or forbidden, not {kind!r:.40}"
            )
    return Knowledge(tuple(required), tuple(forbidden))


def _tier(row: Row) -> Tier:
    node, tier = row.cells
    number = number_in(tier.rstrip("*"))
    if not node or number is None:
        raise InputError(f"line {row.line}: expected a node and its tier's number, as in A,1")
    return Tier(number, (node,), forbids_within=tier.endswith("*"))
