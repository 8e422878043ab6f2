"""Names in a CSV file, written so that a spreadsheet keeps them as text."""

import re
from collections.abc import Hashable

# What a spreadsheet would run as a formula, or turn into another number, a date or a truth value.
_NOT_KEPT_AS_TEXT = re.compile(
    r"(?:[\s=+\-@'\uff1d\uff0b\uff0d\uff20].*|(?![1-9]\d{0,10}\Z|0\Z)[\d.][\d.,:/e+%-]*|true|false"
    r"|(?:jan|feb|mar|march|apr|april|may|jun|jul|aug|sep|sept|oct|nov|dec)-?\d+)",
    re.IGNORECASE | re.DOTALL,
)


def text_cell(name: Hashable) -> str:
    """A name for a CSV writer, behind an apostrophe if a spreadsheet would run or alter it.

    >>> text_cell("raf"), text_cell("=A1"), text_cell("SEPT2")
    ('raf', "'=A1", "'SEPT2")
    """
    return f"'{name}" if _NOT_KEPT_AS_TEXT.fullmatch(str(name)) else str(name)


def name_in(cell: str) -> str:
    """Undo `text_cell`."""
    return cell[1:] if cell.startswith("'") and _NOT_KEPT_AS_TEXT.fullmatch(cell[1:]) else cell
