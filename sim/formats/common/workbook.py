"""The sheets of an Excel or OpenDocument workbook as tab-separated text, a line for each row."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from typing import Any, NamedTuple

from sim.errors import InputError, listed
from sim.formats.common import limits

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Excel reads SEPT2 as the second of September, or in some countries as September 2002.
_GENES_OF_MONTH = {2: ("FEB", 11), 3: ("MARCH", 11), 4: ("APR", 3), 9: ("SEPT", 15)}
_GENES_OF_MONTH |= {10: ("OCT", 11), 11: ("NOV", 2), 12: ("DEC", 2)}
_NAMES_A_DATE = re.compile(r"date|time|day|when", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[+-]?(?![1-9]\d{0,2},\d{3}\Z)\d+,\d+")
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


class Worksheet(NamedTuple):
    name: str
    content: str
    notes: tuple[str, ...]


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _COMPOUND_FILE))


def worksheets(raw: bytes, with_hidden: bool = False) -> list[Worksheet]:
    """The sheets that hold anything. A formula counts as the value that was saved with it."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if raw.startswith(_ZIP):
            _check_size(raw)
        with CalamineWorkbook.from_filelike(io.BytesIO(raw)) as book:
            sheets = [
                _worksheet(own.name, book.get_sheet_by_name(own.name).to_python(False))
                for own in book.sheets_metadata
                if own.typ == SheetTypeEnum.WorkSheet
                and (with_hidden or own.visible == SheetVisibleEnum.Visible)
            ]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
        raise InputError(
            "it is a zip archive, or a spreadsheet that is damaged or has a password; "
            "save it as .xlsx or CSV"
        ) from None
    if not (filled := [own for own in sheets if own.content.strip()]):
        raise InputError("the workbook is empty")
    return filled


def _check_size(raw: bytes) -> None:
    """The reader fills the whole rectangle, and aborts if one far cell makes that too large."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        limits.WORKBOOK_BYTES.check(sum(own.file_size for own in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                sheet = archive.read(name)
                extent = _EXTENT.findall(sheet[:4096])
                if not extent or _area(extent) > limits.SAMPLE_CELLS.most:
                    cells = (own.groups() for own in _FILLED_CELL.finditer(sheet))
                    limits.SAMPLE_CELLS.check(_area(cells))


def _area(cells: Iterable[Sequence[bytes]]) -> int:
    columns, height = set(), 0
    for letters, row in cells:
        columns.add(letters)
        height = max(height, int(row))
    widths = (sum((own - 64) * 26**at for at, own in enumerate(name[::-1])) for name in columns)
    return max(widths, default=0) * height


def _worksheet(name: str, rows: list[list[Any]]) -> Worksheet:
    restored = _restore_genes(rows)
    columns = [_texts(column) for column in zip(*rows, strict=True)]
    content = "".join("\t".join(row) + "\n" for row in zip(*columns, strict=True))
    note = f"took dates for the genes that Excel made them from ({listed(restored, most=6)})"
    return Worksheet(name, content, (note,) * bool(restored))


def _restore_genes(rows: list[list[Any]]) -> list[str]:
    """Dates become genes in a header, or in a column, all of whose dates could be genes."""
    filled = [sum(cell != "" for cell in row) for row in rows[:20]]
    top = next((at for at, count in enumerate(filled) if 2 * count > max(filled)), 0)
    lines: dict[int, list[tuple[int, int]]] = {}
    for down, row in enumerate(rows[top:], top):
        if not {date, datetime}.isdisjoint(map(type, row)):
            for across in (at for at, cell in enumerate(row) if isinstance(cell, date)):
                lines.setdefault(-1 if down == top else across, []).append((down, across))
    restored: dict[str, None] = {}
    for line, places in lines.items():
        genes = [_gene_of(rows[down][across]) for down, across in places]
        if all(genes) and (line < 0 or not _NAMES_A_DATE.search(str(rows[top][line]))):
            for (down, across), gene in zip(places, genes, strict=True):
                rows[down][across], restored[gene] = gene, None
    return list(restored)


def _gene_of(day: date) -> str:
    if isinstance(day, datetime) and day.time() != time():
        return ""
    family, members = _GENES_OF_MONTH.get(day.month, ("", 0))
    number = day.year - 2000 if day.day == 1 and 0 < day.year - 2000 <= members else day.day
    return f"{family}{number}" if number <= members else ""


def _texts(column: Sequence[Any]) -> list[str]:
    has_fractions = any(isinstance(cell, float) and not cell.is_integer() for cell in column)
    return [_text(cell, has_fractions) for cell in column]


def _text(cell: Any, is_among_fractions: bool) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    text = " ".join(str(cell).split())
    if is_among_fractions and _DECIMAL_COMMA.fullmatch(text):
        return text.replace(",", ".")
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
