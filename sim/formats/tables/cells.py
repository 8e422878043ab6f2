"""From cells of text to a column of numbers, a block of rows at a time."""

import sys
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sim.formats.common.decimals import Decimals
from sim.formats.common.table import TRUTHS, number_in
from sim.formats.tables.sheet import Column, Use

BLANK = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null"}
_WORDS = {
    **dict.fromkeys([*BLANK, "-nan", "none", "?", "-", ".", "*"], np.nan),
    **dict.fromkeys(["inf", "+inf", "-inf", "infinity", "-infinity"], np.inf),
}


@dataclass
class ColumnReader:
    """Call `extend` with each block's cells and their lines or rows, and then `column`."""

    use: Use
    decimals: Decimals
    unit: str = "line"
    _numbers: array = field(default_factory=lambda: array("d"))
    _labels: list[str] = field(default_factory=list)
    _text: str = ""
    _first_truth: str = ""  # TRUE and FALSE are 1 and 0, but only in a column of nothing else.
    _has_number: bool = False

    def extend(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        if self.use.keeps_labels:
            self._labels += map(sys.intern, cells)
        if self._text:
            return
        if self.use in (Use.NUMBERS, Use.BOTH):
            numbers = self.decimals.read(cells, lines)
        else:
            # Such cells may hold anything, so they have no say in the table's decimal mark.
            known = {cell: number_in(cell) for cell in set(cells)}
            if self.use is Use.IF_BINARY and set(known.values()) - {0, 1, None}:
                self._text = "it is not 0 or 1"
                return
            numbers = list(map(known.__getitem__, cells))
        block = np.array(numbers, dtype=np.float64)
        gaps = np.flatnonzero(np.isnan(block)).tolist()
        self._has_number |= len(gaps) < len(block)
        for at in gaps:
            block[at] = self._number_for(cells[at], lines[at])
        self._numbers.frombytes(block.tobytes())

    def _number_for(self, cell: str, line: int) -> float:
        word = cell.strip().casefold()
        if word in TRUTHS:
            self._first_truth = self._first_truth or f"{self.unit} {line} has {cell!r}"
            return TRUTHS[word]
        if word not in _WORDS and not self._text:
            self._text = f"{self.unit} {line} has {cell[:40]!r}"
        return _WORDS.get(word, np.nan)

    def column(self, rows: int) -> Column:
        text = self._text or (self._first_truth if self._has_number else "")
        numbers = np.broadcast_to(np.nan, rows) if text else np.frombuffer(self._numbers)
        return Column(numbers, self._labels if self.use.keeps_labels else None, text)
