"""A graph file as its readers see it, and what a reader is."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from sim.errors import InputError, listed, unknown
from sim.formats.common import limits
from sim.formats.common.table import Table, keyword, split_table
from sim.formats.common.text import EMPTY, FilePath, Text, decode, sheet_texts
from sim.formats.common.workbook import is_workbook
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.options import Options
from sim.formats.graphs.printouts import without_print_marks
from sim.formats.graphs.tokens import C_COMMENTS

EDGE_LISTS = ("edges", "edges-feedback", "edges-cpdag")
_PREAMBLE = re.compile(rf"(?:\s++|{C_COMMENTS}|%[^\n]*+)*+")
_SHEETS_OF_EDGES = {"edges", "edgelist", "edgetable", "arcs", "links", "network", "interactions"}


@dataclass(frozen=True)
class Source:
    """The file's bytes, which are read once. Each view of them is made on first use."""

    path: FilePath
    raw: bytes
    options: Options
    notes: list[str]  # On what was assumed to get the text.

    @cached_property
    def text(self) -> Text:
        if is_workbook(self.raw):
            text = _sheet(self.raw, self.options.sheet)
        else:
            text = decode(self.raw, self.path, self.options.encoding)
        if not any(text.content_lines()):
            raise InputError(EMPTY)
        self.notes.extend(text.notes)
        return text

    @cached_property
    def opening(self) -> str:
        """The start of the text, below any comments."""
        preamble = _PREAMBLE.match(self.text.content)
        start = preamble.end() if preamble else 0
        return self.text.content[start : start + 4096]

    def opens_with(self, pattern: str) -> bool:
        return bool(re.match(pattern, self.opening, re.IGNORECASE))

    @cached_property
    def listing(self) -> Text:
        """The text of a format that has a line for each edge or row."""
        self.text.check_line_count(limits.EDGES)
        return without_print_marks(self.text)

    @cached_property
    def table(self) -> Table:
        return split_table(_without_stray_quotes(self.listing))


@dataclass(frozen=True)
class Reader:
    """`formats` are the values of `--format` that it serves; several readers may share one.

    A reader `is_loose` if its files have no signature. It is then asked only after the others,
    and after the extensions.
    """

    formats: tuple[str, ...]
    read: Callable[[Source], Draft]
    recognises: Callable[[Source], bool]
    suffixes: tuple[str, ...] = ()
    is_loose: bool = False


def _sheet(raw: bytes, wanted: str | None) -> Text:
    sheets = sheet_texts(raw, with_hidden=wanted is not None)
    if wanted is None:
        likely = [name for name in sheets if len(sheets) == 1 or keyword(name) in _SHEETS_OF_EDGES]
        if len(likely) != 1:
            raise InputError(f"it has the sheets {listed(sheets)}; choose one with --sheet")
        wanted = likely[0]
    if (text := sheets.get(str(wanted))) is None:
        raise unknown("sheet", wanted, sheets)
    return replace(text, notes=(f"sheet {wanted!r}", *text.notes))


def _without_stray_quotes(text: Text) -> Text:
    """The text without its quotes, if they do not enclose whole cells.

    Databases quote sentences in a cell and escape nothing. Equal counts of tabs show that.
    """
    if '\t"' not in text.content:
        return text
    lines = [line for _, line in text.lines() if "\t" in line]
    if len({line.count("\t") for line in lines}) > 1 or lines[0].count("\t") < 2:
        return text
    cells = (cell.strip() for line in lines for cell in line.split("\t"))
    if all(re.fullmatch(r'"(?:[^"]|"")*+"', cell) for cell in cells if cell.startswith('"')):
        return text
    return replace(text, content=text.content.replace('"', ""))
