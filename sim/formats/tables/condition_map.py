"""The map from conditions to their targets: a table headed `condition,targets`, or a mapping."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.headed import rows_under
from sim.formats.common.table import Row
from sim.formats.common.text import FilePath, naming, read_texts
from sim.formats.tables.from_frame import cell_of
from sim.formats.tables.targets import NO_TARGET
from sim.names import folded

_HEADERS = {
    "condition": (
        *("condition", "conditions", "reagent", "file", "filename", "treatment", "experiment"),
        *("perturbation", "drug", "guide", "label", "sample", "name"),
    ),
    "targets": ("targets", "target", "targetgenes", "targetgene", "nodes", "node", "genes", "gene"),
}


class ConditionMap:
    """`targets` has the text that lists each condition's targets. Look-ups are remembered."""

    def __init__(self, targets: dict[str, str], notes: Iterable[str] = ()) -> None:
        self.targets = targets
        self.notes = list(notes)
        self.used: set[str] = set()
        uses = Counter(map(_loose, targets))
        self._alike = {_loose(key): key for key in targets if uses[_loose(key)] == 1}

    def find(self, spellings: Iterable[str]) -> str | None:
        """The condition that is written in one of these ways, the first if several."""
        for name in spellings:
            key = name if name in self.targets else self._alike.get(_loose(name))
            if key is not None:
                self.used.add(key)
                return key
        return None

    def unused(self) -> list[str]:
        return [key for key in self.targets if key not in self.used]


def _loose(name: str) -> str:
    # pandas turns a column of whole numbers with gaps into floats.
    return " ".join(folded(name).split()).removesuffix(".0")


def as_condition_map(
    given: FilePath | Mapping[Any, Any] | None, encoding: str | None
) -> ConditionMap | None:
    if given is None:
        return None
    if isinstance(given, str | os.PathLike):
        return _read(given, encoding)
    if not hasattr(given, "items") or hasattr(given, "columns"):
        raise InputError(
            "conditions must be a path, or a mapping from each condition to its targets, "
            f"not {type(given).__name__}"
        )
    return ConditionMap({cell_of(key): cell_of(targets) for key, targets in given.items()})


def _read(path: FilePath, encoding: str | None) -> ConditionMap:
    with naming(path):
        found = [
            (text, rows)
            for text in read_texts(path, encoding)
            if (rows := rows_under(text, _HEADERS, list_column="targets")) is not None
        ]
        if not found:
            raise InputError("expected the header condition,targets, above rows such as u0126,mek")
        # Of a workbook's sheets, that with the samples may have such columns too.
        text, rows = min(found, key=lambda own: len(own[0].content))
        text.check_line_count(limits.NODES)
        return ConditionMap(_merged(rows), text.notes)


def _merged(rows: Iterable[Row]) -> dict[str, str]:
    """A condition may take a row for each of its targets."""
    cells: dict[str, list[str]] = {}
    for line, (condition, targets) in rows:
        if not condition:
            if targets:
                raise InputError(f"line {line} has targets but no condition; name it")
            continue
        earlier = cells.setdefault(condition, [])
        if earlier and (earlier[0].casefold() in NO_TARGET) != (targets.casefold() in NO_TARGET):
            raise InputError(f"line {line}: {condition!r} is listed with and without targets")
        earlier.append(targets)
    return {condition: ";".join(dict.fromkeys(parts)) for condition, parts in cells.items()}
