"""Read the numbers of one table, whose decimal mark may be a point or a comma but not both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sim.errors import InputError
from sim.formats.common.table import number_in

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:[,.'\s]\d{3})+(?:[.,]\d+)?")
_WAY_OUT = "save the numbers with a decimal point and no thousands separator"


@dataclass
class Decimals:
    """Call `read` on the cells, and `finish` after the last."""

    separator: str
    _with_point: str = ""
    _with_comma: str = ""
    _comma_is_decimal: bool = False

    def read(self, cells: Sequence[str], lines: Sequence[int]) -> list[float | None]:
        """Each cell's number, or None where it holds none. `lines` says where each cell stands."""
        joined = "".join(cells)
        if not self._with_point and "." in joined:
            self._with_point = _example(cells, ".", lines)
        if "," in joined:
            self._with_comma = self._with_comma or _example(cells, ",", lines)
            self._comma_is_decimal = self._comma_is_decimal or any(
                "," in cell and not _THOUSANDS.fullmatch(cell) and number_in(cell) is not None
                for cell in cells
            )
        # `float` is fast, but takes 1_000 for a number.
        if "_" not in joined:
            try:
                pointed = [cell.replace(",", ".") for cell in cells] if "," in joined else cells
                return list(map(float, pointed))
            except ValueError:
                pass
        numbers = [number_in(cell) for cell in cells]
        for cell, number, line in zip(cells, numbers, lines, strict=True):
            if number is None and _GROUPED.fullmatch(cell):
                raise InputError(f"line {line}: {cell[:40]!r} has grouped digits; {_WAY_OUT}")
        return numbers

    def finish(self) -> list[str]:
        """Refuse marks that are ambiguous, and return a note on the rest."""
        if not self._with_comma:
            return []
        if self._with_point:
            raise InputError(f"{self._with_comma} and {self._with_point} disagree; {_WAY_OUT}")
        # Spreadsheets separate with semicolons only where the comma is the decimal mark.
        if not self._comma_is_decimal and self.separator != ";":
            raise InputError(f"the comma of {self._with_comma} may mark thousands; {_WAY_OUT}")
        return ["decimal commas"]


def _example(cells: Sequence[str], mark: str, lines: Sequence[int]) -> str:
    """The first number with this mark, if there is one."""
    for cell, line in zip(cells, lines, strict=True):
        if mark in cell and number_in(cell) is not None:
            return f"{cell[:40]!r} in line {line}"
    return ""
