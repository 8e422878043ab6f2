"""Tetrad's knowledge files: a line `/knowledge`, then sections of tiers, arcs and groups."""

import re
from collections.abc import Iterator
from itertools import product

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.table import Row
from sim.formats.common.text import Text
from sim.knowledge import Arc, Knowledge, Tier

_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect", "forbiddengroup", "requiredgroup")
_HEADING = re.compile(rf"({'|'.join(_SECTIONS)})[\s,;]*|(tierstructure)(?:\s.*)?", re.IGNORECASE)
_OPENING = re.compile(r"/knowledge\b.*", re.IGNORECASE)
_TIER = re.compile(r"(\d{1,9})([*-]*)(?:[\s,;]+(.*))?")
_NAME = re.compile(r'"([^"]*)"|([^\s,;"]+)')
_NAME_BETWEEN_COMMAS = re.compile(r'"([^"]*)"|([^\s,"][^,"]*)')


def looks_like_tetrad_knowledge(text: Text) -> bool:
    return any(
        _OPENING.fullmatch(line) or _HEADING.fullmatch(line) for _, line in text.content_lines()
    )


def parse_tetrad_knowledge(text: Text) -> Knowledge:
    required: list[Arc] = []
    forbidden: list[Arc] = []
    tiers: list[Tier] = []
    for section, rows in _sections(text):
        if section == "addtemporal":
            tiers += map(_tier, rows)
            continue
        arcs = required if section.startswith("require") else forbidden
        for sources, targets in _blocks(section, rows):
            limits.EDGES.check(len(arcs) + len(sources) * len(targets))
            arcs += product(sources, targets)
    return Knowledge(tuple(required), tuple(forbidden), tuple(tiers))


def _sections(text: Text) -> list[tuple[str, list[Row]]]:
    """Each section's rows of names. A tier's row starts with its number and its marks."""
    sections: list[tuple[str, list[Row]]] = []
    name = _NAME
    for number, line in text.content_lines():
        if _OPENING.fullmatch(line):
            name = _NAME_BETWEEN_COMMAS if "comma" in line.lower() else _NAME
        elif heading := _HEADING.fullmatch(line):
            sections.append(((heading[1] or heading[2]).lower(), []))
        elif not sections:
            raise InputError(f"line {number}: expected a section, one of {', '.join(_SECTIONS)}")
        else:
            section, rows = sections[-1]
            start = []
            if section in ("addtemporal", "tierstructure"):
                if not (tier := _TIER.fullmatch(line)):
                    raise InputError(
                        f"line {number}: expected a tier's number and its nodes, as in 1 A B, "
                        f"or a section such as forbiddirect, not {line[:40]!r}"
                    )
                start, line = [tier[1], tier[2]], tier[3] or ""
            names = [quoted or bare.strip() for quoted, bare in name.findall(line)]
            if start or names:
                rows.append(Row(number, start + names))
    return sections


def _tier(row: Row) -> Tier:
    number, marks, *names = row.cells
    return Tier(int(number), tuple(names), "*" in marks, "-" in marks)


def _blocks(section: str, rows: list[Row]) -> Iterator[tuple[list[str], list[str]]]:
    """Pairs of lists, each of which stands for all arcs from the first to the second."""
    if section == "tierstructure":
        yield from _against_order(rows)
    elif section.endswith("group"):
        if len(rows) % 2:
            raise InputError(f"line {rows[-1].line}: a group's causes need a line of effects below")
        for sources, targets in zip(rows[::2], rows[1::2], strict=True):
            yield sources.cells, targets.cells
    else:
        for line, names in rows:
            if len(names) != 2:
                raise InputError(
                    f"line {line}: expected a cause and its effect, as in A B, or a section such "
                    f"as requiredirect, not {' '.join(names)[:40]!r}; quote names that have spaces"
                )
            yield names[:1], names[1:]


def _against_order(rows: list[Row]) -> Iterator[tuple[list[str], list[str]]]:
    """What a further set of tiers forbids. It is independent of the main one."""
    limits.EDGES.check(len(rows) ** 2)
    for tier, other in product(list(map(_tier, rows)), repeat=2):
        steps = other.number - tier.number
        if (
            steps < 0
            or (tier.causes_only_next and steps > 1)
            or (tier.forbids_within and not steps)
        ):
            yield list(tier.names), list(other.names)
