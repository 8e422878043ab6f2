"""From a path to text: the one place that opens, unpacks and decodes a file."""

import codecs
import gzip
import io
import os
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import BinaryIO, TypeAlias

from sim.errors import InputError, listed
from sim.formats.common import limits
from sim.formats.common.workbook import is_workbook, worksheets

FilePath: TypeAlias = str | os.PathLike[str]

EMPTY = "the file is empty, or holds only comments"
_CHUNK = 2**20
# UTF-32 comes first, because its mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PAR1\x15": "a Parquet table",
    b"\x93NUMPY": "a NumPy array",
    b"\x89HDF": "an HDF5 file",
    b"X\n\x00\x00": "an R object",
    b"RDX3\n": "an R workspace",
    b"\xfd7zXZ": "an xz archive",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_FENCED = re.compile(r"(\s*+)```[^\n]*+(.*\n)```\s*+", re.DOTALL)
# Western text has few accents in a row, and does not use these bytes; other code pages do.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81-\x84\x86-\x90\x98\x9a\x9b\x9d-\x9f]")
_ASSUMED = "not UTF-8, so read as Windows-1252 (--encoding names another code page)"
_kept: ContextVar[dict[tuple[str, limits.Limit], bytes] | None] = ContextVar("kept", default=None)


@dataclass(frozen=True)
class Text:
    """A file's text with Unix line ends, its extension, and what was assumed to decode it."""

    content: str
    suffix: str
    notes: tuple[str, ...] = ()

    def lines(self) -> Iterator[tuple[int, str]]:
        """Every line with its number."""
        content, start = self.content, 0
        for number in count(1):
            end = content.find("\n", start)
            limits.LINE_LENGTH.check((len(content) if end < 0 else end) - start)
            if end < 0:
                yield number, content[start:]
                return
            yield number, content[start:end]
            start = end + 1

    def last_lines(self, after: int) -> Iterator[str]:
        """The lines below the one of that number, from the last upwards."""
        end = len(self.content)
        for _ in range(self.content.count("\n") + 1 - after):
            start = self.content.rfind("\n", 0, end)
            limits.LINE_LENGTH.check(end - start - 1)
            yield self.content[start + 1 : end]
            end = start

    def check_line_count(self, limit: limits.Limit) -> None:
        """Refuse a list that is too long before any of it is kept."""
        if self.content.count("\n") >= limit.most:
            limit.check(sum(1 for _ in self.content_lines()))

    def content_lines(self) -> Iterator[tuple[int, str]]:
        """The trimmed lines that are neither blank nor comments."""
        for number, line in self.lines():
            if (trimmed := line.strip()) and not is_comment(trimmed):
                yield number, trimmed

    def error_at(self, offset: int, problem: str) -> InputError:
        line = self.content.count("\n", 0, offset) + 1
        return InputError(f"line {line}: {problem}")


def is_comment(line: str) -> bool:
    # A spreadsheet's error values, such as #N/A, are cells.
    return line.lstrip().startswith(("#", "//", "% ", "```")) and not line.startswith(
        ("#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?")
    )


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name before the message of any refusal."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def warn_if_encoding_assumed(path: FilePath, how: str) -> None:
    """For callers who get no account of how the file was read."""
    if _ASSUMED in how:
        warnings.warn(f"{os.fspath(path)}: {_ASSUMED}", UnicodeWarning, stacklevel=3)


def read_text(path: FilePath, encoding: str | None = None) -> Text:
    """The text of a file, or of a workbook's only sheet."""
    return decode(read_bytes(path, limits.FILE_BYTES), path, encoding)


def read_texts(
    path: FilePath, encoding: str | None, size: limits.Limit = limits.FILE_BYTES
) -> list[Text]:
    """The text of a file, or of each sheet of a workbook, for a reader that knows its header."""
    raw = read_bytes(path, size)
    return list(sheet_texts(raw).values()) if is_workbook(raw) else [decode(raw, path, encoding)]


def sheet_texts(raw: bytes, with_hidden: bool = False) -> dict[str, Text]:
    return {own.name: Text(own.content, ".tsv", own.notes) for own in worksheets(raw, with_hidden)}


@contextmanager
def reading_once() -> Iterator[None]:
    """Keep what is read, for work that asks for a file many times. A pipe gives it only once."""
    token = _kept.set({})
    try:
        yield
    finally:
        _kept.reset(token)


def read_bytes(path: FilePath, size: limits.Limit) -> bytes:
    """The file's content, unpacked if it is gzipped. The path - is standard input."""
    kept, key = _kept.get(), (os.fspath(path), size)
    if kept is None:
        return _read_bytes(path, size)
    if key not in kept:
        kept[key] = _read_bytes(path, size)
    return kept[key]


def _read_bytes(path: FilePath, size: limits.Limit) -> bytes:
    try:
        with _opened(path) as file:
            size.check(os.fstat(file.fileno()).st_size)
            content = io.BytesIO()
            while chunk := file.read(_CHUNK):  # A pipe does not tell its size.
                content.write(chunk)
                size.check(content.tell())
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except IsADirectoryError:
        raise InputError("it is a folder; name a file in it") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot open it: {getattr(error, 'strerror', error)}") from None
    raw = content.getvalue()
    return _unpack(raw, size) if raw.startswith(b"\x1f\x8b") else raw


def is_standard_input(path: FilePath) -> bool:
    return os.fspath(path) == "-" and not Path("-").exists()


def _opened(path: FilePath) -> BinaryIO:
    if is_standard_input(path):
        return open(0, "rb", closefd=False)
    return Path(path).expanduser().open("rb")


def _unpack(raw: bytes, size: limits.Limit) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(raw)) as stream:
            # Measured before any of it is kept, so that a bomb takes no memory.
            while stream.read(_CHUNK):
                size.check(stream.tell())
            length = stream.tell()
            stream.seek(0)
            return stream.read(length)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip archive is damaged or cut short; copy it again") from None


def decode(raw: bytes, path: FilePath, encoding: str | None) -> Text:
    if is_workbook(raw):
        if len(sheets := sheet_texts(raw)) > 1:
            raise InputError(f"it has the sheets {listed(sheets)}; save the one you mean by itself")
        return next(iter(sheets.values()))
    for magic, kind in _NOT_TEXT.items():
        if raw.startswith(magic):
            raise InputError(f"it is {kind}, not text; save it as CSV")
    content, notes = _characters(raw, encoding)
    if "\0" in content:
        raise InputError("it is not text; save it as UTF-8 text, or give --encoding")
    # Marks turn up inside files that were joined; DOS ends a file with Ctrl-Z.
    content = content.replace("\ufeff", "").removesuffix("\x1a")
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    limits.LINES.check(content.count("\n"))
    if block := _FENCED.fullmatch(content):  # Copied from Markdown. Its lines keep their numbers.
        content = block[1] + block[2]
    return Text(content, Path(Path(path).name.lower().removesuffix(".gz")).suffix, notes)


def _characters(raw: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark))
    chosen = next(marked, None) or encoding or _evident_encoding(raw[:1024])
    try:
        content = raw.decode(chosen or "utf-8")
        if chosen and not content.isascii():
            content.encode()  # Some codecs let through halves of characters, which cannot print.
        return content, ()
    except UnicodeDecodeError as error:
        if not chosen and _looks_western(raw):
            return raw.decode("cp1252"), (_ASSUMED,)
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not {chosen or 'UTF-8'} text; save the file as UTF-8, or name its "
            "code page with --encoding, such as cp1251, shift_jis or mac_roman"
        ) from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"cannot decode it as {chosen!r}; try --encoding utf-8") from None


def _looks_western(raw: bytes) -> bool:
    """False too for UTF-8 with a stray byte, whose other accents a code page would garble."""
    return not _NOT_WESTERN.search(raw) and raw.decode(errors="ignore").isascii()


def _evident_encoding(start: bytes) -> str | None:
    """UTF-16 shows in the zero halves of its characters, and XML declares its encoding."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_ENCODING.match(start)
    # Had the file been UTF-16, the declaration would not have matched.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None
