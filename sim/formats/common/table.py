"""From text to rows of cells: the one place that finds the separator and reads numbers."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.text import EMPTY, Text, is_comment

MOST_TITLE_ROWS = 10  # Above a header.
TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
# In order of preference.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SEPARATOR_OF_SUFFIX = {".csv": ",", ".tsv": "\t"}
_SAMPLED_ROWS = 50
_SAMPLED_CELLS = 250_000
_QUOTED = r'"((?:[^"]++|"")*+)"'
_CELL = {
    mark: re.compile(rf' *+(?:{_QUOTED} *+|(?!")([^{mark}]*+))(?:[{mark}]|(\Z))')
    for mark in "\t;,|"
} | {" ": re.compile(rf'\s*+(?:{_QUOTED}|(?!")(\S++))(?:\s*+(\Z)|\s)')}
_EXCEL_HINT = re.compile(r'"?sep=([\t;,|])"?\n', re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][+-]?\d++)?", re.ASCII)


class Row(NamedTuple):
    """A line's number and its trimmed cells, without the empty ones at the end."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def under_header(self, width: int, ends_in_list: bool = False) -> "Row":
        """Refuse more cells than the header has, unless they are a last list without quotes."""
        line, cells = self
        if len(cells) <= width:
            return self
        if not ends_in_list:
            raise InputError(
                f"line {line} has {len(cells)} cells under a header of {width}; "
                "name every column, and quote cells that hold the separator"
            )
        return Row(line, [*cells[: width - 1], ";".join(cells[width - 1 :])])


@dataclass(frozen=True)
class Table:
    """Text with a known separator. Rows are split on demand, to keep a large table small."""

    text: Text
    separator: str
    margin: int = 0  # Empty columns on the left.

    @property
    def layout(self) -> str:
        return f"separated by {_SEPARATORS[self.separator]}"

    def rows(self) -> Iterator[Row]:
        """The rows that are neither empty nor comments."""
        lines = self.text.lines()
        if _EXCEL_HINT.match(self.text.content):
            next(lines)
        for number, line in lines:
            if not _has_content(line):
                continue
            cells = _filled_cells(line, self.separator)
            if cells is None and line.count('"') % 2:
                cells = _filled_cells(_through_closing_quote(line, lines), self.separator)
            if cells is None:
                raise InputError(
                    f"line {number}: a quote is not closed at the end of its cell; "
                    'write a quote inside a name as ""'
                )
            if cells:
                yield Row(number, cells if any(cells[: self.margin]) else cells[self.margin :])

    @cached_property
    def head(self) -> list[Row]:
        """The first rows: fewer of them if they are very wide."""
        rows: list[Row] = []
        for row in islice(self.rows(), _SAMPLED_ROWS):
            rows.append(row)
            if len(rows) * len(row.cells) > _SAMPLED_CELLS:
                break
        return rows

    def width(self) -> int:
        """The most common number of cells in the first rows."""
        return _commonest([len(row.cells) for row in self.head])[0]

    def below_title(self) -> tuple[Iterator[Row], list[str]]:
        """The rows of a grid, which start with the first wide one, and a note on any above."""
        # R leaves out the header's first cell.
        width = self.width()
        least = width if width <= 2 else width - 1
        head = self.head
        titles = next((at for at, row in enumerate(head) if len(row.cells) >= least), 0)
        return islice(self.rows(), titles, None), title_notes(head[:titles])

    def commented_header(self, row: Row) -> list[str] | None:
        """The names in a comment just above `row`, where `numpy.savetxt` puts them."""
        cells = self.commented_cells(row)
        return cells if len(cells) == len(row.cells) else None

    def commented_cells(self, row: Row) -> list[str]:
        """The cells of the line just above `row`, if it is a comment."""
        above = next((line for number, line in self.text.lines() if number >= row.line - 1), "")
        return (_filled_cells(above[1:], self.separator) if above.startswith("#") else None) or []


def title_notes(titles: list[Row]) -> list[str]:
    if not titles:
        return []
    more = f" ({len(titles)} lines)" if len(titles) > 1 else ""
    return [f"skipped the title {' '.join(titles[0].cells).strip()[:40]!r}{more}"]


def split_table(text: Text, separator: str | None = None) -> Table:
    table = Table(text, separator or _find_separator(text))
    head = table.head
    if not head:
        raise InputError(EMPTY)
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in head)
    return Table(text, table.separator, margin) if margin else table


def _has_content(line: str) -> bool:
    return bool(line.strip()) and not is_comment(line)


def _filled_cells(line: str, separator: str) -> list[str] | None:
    cells = _cells(line, separator)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _cells(line: str, separator: str) -> list[str] | None:
    """A line's cells, or None if its quotes do not fit the separator."""
    if '"' not in line:
        parts = line.split(None if separator == " " else separator, limits.ROW_CELLS.most)
        limits.ROW_CELLS.check(len(parts))
        is_bare = " " not in line and line.isprintable()
        cells = parts if is_bare else list(map(str.strip, parts))
    else:
        cells, position = [], 0
        while True:
            match = _CELL[separator].match(line, position)
            if not match:
                return None
            quoted, bare, end = match.groups()
            cells.append(bare.strip() if quoted is None else quoted.replace('""', '"'))
            if end is not None:
                break
            position = match.end()
            limits.ROW_CELLS.check(len(cells))
    return cells


def number_in(cell: str) -> float | None:
    """The number in a cell, with a decimal point or comma."""
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def keyword(cell: str) -> str:
    """A header cell without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", cell.casefold())


def _through_closing_quote(start: str, lines: Iterator[tuple[int, str]]) -> str:
    parts, length = [start], len(start)
    for _, line in lines:
        parts.append(line)
        length += len(line) + 1
        if line.count('"') % 2 or length > limits.LINE_LENGTH.most:
            break
    return "\n".join(parts)


def _commonest(widths: list[int]) -> tuple[int, int]:
    """The most common width, the larger of equals, and how often it occurs."""
    return max(Counter(widths).items(), key=lambda item: item[::-1], default=(0, 0))


def _find_separator(text: Text) -> str:
    """The separator that splits most lines into equally many cells."""
    if hint := _EXCEL_HINT.match(text.content):
        return hint[1]
    head = dict(islice((each for each in text.lines() if _has_content(each[1])), _SAMPLED_ROWS))
    tail = islice(filter(_has_content, text.last_lines(max(head, default=0))), _SAMPLED_ROWS)
    sample = [*head.values(), *reversed(list(tail))]
    sample = sample[: max(3, _SAMPLED_CELLS * 10 // max(map(len, sample), default=1))]
    split, regular = {}, {}
    for mark in _SEPARATORS:
        rows = (_cells(line, mark) or [] for line in sample if mark in line)
        widths = [len(cells) for cells in rows if sum(map(bool, cells)) > 1]
        split[mark], regular[mark] = len(widths), _commonest(widths)[1]
    most = max(split.values())
    if not most:
        return next((mark for mark in "\t;," if any(mark in line for line in sample)), "\t")
    usual = _SEPARATOR_OF_SUFFIX.get(text.suffix)
    marks = [mark for mark in "\t;,|" if 2 * split[mark] >= most or (mark == usual and split[mark])]
    if "\t" in marks:
        return "\t"
    if ";" in marks and 2 * sum(map(_has_other_commas, sample)) < split[";"]:
        return ";"
    is_spaced = "," in marks and regular[" "] > regular[","]
    if is_spaced and not any(_has_other_commas(line, " ") for line in sample):
        return " "
    best = max(marks, key=regular.__getitem__, default=" ")
    if best == ";" and regular[","] == len(sample):
        raise InputError(
            "both commas and semicolons could separate its cells; quote the names, or use tabs"
        )
    return best


def _has_other_commas(line: str, separator: str = ";") -> bool:
    """Whether a line, split at `separator`, has commas that are not decimal marks."""
    cells = _cells(line, separator)
    return cells is None or any("," in cell and number_in(cell) is None for cell in cells)
