"""What each row's condition is called: by its cell in the targets column, or else by its file."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.formats.common.node_names import UNPRINTABLE
from sim.formats.tables.condition_map import ConditionMap
from sim.formats.tables.stack import Stack
from sim.samples import number_distinct


@dataclass(frozen=True)
class Label:
    """`text` may name targets, and `key` is the condition in the map, if it is there."""

    name: str
    text: str
    key: str | None
    is_file: bool = False


@dataclass(frozen=True, eq=False)
class Labels:
    """The label of a row is `distinct[codes[row]]`."""

    codes: NDArray[np.intp]
    distinct: list[Label]


def label_rows(stack: Stack, targets_column: str | None, known: ConditionMap | None) -> Labels:
    known = known or ConditionMap({})
    numbers: dict[Label, int] = {}
    codes = []
    for at, (source, sheet) in enumerate(zip(stack.sources, stack.sheets, strict=True)):
        column = None if targets_column is None else stack.part(targets_column, at)
        cells = column.labels if column and column.labels else [""] * sheet.rows
        within, firsts = number_distinct(cells)
        found = []
        for cell in (cells[row].strip() for row in firsts):
            if cell:
                label = Label(UNPRINTABLE.sub(" ", cell), cell, known.find([cell]))
            elif (key := known.find(source.spellings)) or (not column and len(stack.sheets) > 1):
                label = Label(source.label, source.stem, key, is_file=True)
            else:
                label = Label("", "", None)
            found.append(numbers.setdefault(label, len(numbers)))
        codes.append(np.array(found, dtype=np.intp)[within])
    return Labels(np.concatenate(codes), list(numbers))
