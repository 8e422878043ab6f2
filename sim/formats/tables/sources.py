"""Open the files or frames that hold a table, and tell them apart by name."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.table import split_table
from sim.formats.common.text import Text, decode, naming, read_bytes
from sim.formats.common.workbook import is_workbook
from sim.formats.tables.from_arrow import sheet_from_arrow, sheet_from_parquet
from sim.formats.tables.from_frame import is_frame, sheet_from_frame
from sim.formats.tables.from_text import sheet_from_text
from sim.formats.tables.from_workbook import sample_sheets
from sim.formats.tables.sheet import Sheet, Wanted

# A name such as dose_0.5 or raf.ko keeps its point.
_TABLE_EXTENSION = re.compile(
    r"(?<=.)\.(?:gz|csv|tsv|tab|txt|data?|parquet|pq|xls[xmb]?|ods|h5ad|h5)\Z", re.IGNORECASE
)
_ANY_EXTENSION = re.compile(r"(?<=[^/])\.[a-zA-Z]+\Z")


@dataclass(frozen=True, eq=False)
class Source:
    """A file, the text of a workbook's sheet, or a table in memory.

    `name` is what messages call it, and `label` its condition; no two sources share either. `stem`
    is a file's name without extensions. A map may call it by any of `spellings`, the fullest first.
    """

    content: Any
    name: str
    label: str
    stem: str
    spellings: tuple[str, ...]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the source's name before the message of any refusal."""
        with naming(self.content if _is_path(self.content) else self.name):
            yield

    def read(self, wanted: Wanted, encoding: str | None) -> Sheet:
        with self.blamed():
            if isinstance(self.content, Text):
                sheet = sheet_from_text(split_table(self.content, "\t"), wanted)
                return replace(sheet, notes=["workbook", *sheet.notes[1:]])
            if is_frame(self.content):
                return sheet_from_frame(self.content, wanted)
            if not _is_path(self.content):
                return sheet_from_arrow(self.content, wanted)
            raw = read_bytes(self.content, limits.SAMPLE_FILE_BYTES)
            # PAR1 is a gene too, and may head a CSV file.
            if raw.startswith(b"PAR1") and b"\0" in raw:
                return sheet_from_parquet(raw, wanted)
            table = split_table(decode(raw, self.content, encoding))
            return sheet_from_text(table, wanted)


def sources_of(given: Any, sheet: str | Sequence[str] | None = None) -> list[Source]:
    """From a path or a table, or a list of them. `sheet` chooses among a workbook's."""
    is_list = isinstance(given, Iterable) and not isinstance(given, Mapping | bytes)
    items = list(given) if is_list and not _is_source(given) else [given]
    if not items:
        raise InputError("no file of samples was given; check the path or its pattern")
    if not all(map(_is_source, items)):
        raise InputError(
            "expected the path of a file, a list of paths, a DataFrame or an Arrow table, "
            f"not {type(given).__name__}"
        )
    files = named_sources(items, "table")
    if sheet is not None and not any(map(_is_workbook, items)):
        raise InputError("--sheet is for a workbook, such as an .xlsx file")
    return [
        source
        for file in files
        for source in (_sheets(file, sheet, len(files)) if _is_workbook(file.content) else [file])
    ]


def _is_workbook(item: Any) -> bool:
    with suppress(OSError, ValueError, RuntimeError):  # Reading it will say what is wrong.
        if _is_path(item) and (path := Path(item).expanduser()).is_file():
            with path.open("rb") as file:
                return is_workbook(file.read(4))
    return False


def _sheets(file: Source, wanted: str | Sequence[str] | None, files: int) -> list[Source]:
    """A lone sheet goes by its file's name, and one of several by its own."""
    with file.blamed():
        sheets = sample_sheets(read_bytes(file.content, limits.SAMPLE_FILE_BYTES), wanted)
    sources = []
    for name, text in sheets.items():
        own = replace(file, content=text, name=f"{file.name}[{name}]")
        if len(sheets) > 1:
            label = name if files == 1 else f"{file.label}/{name}"
            own = replace(own, label=label, stem=name, spellings=(f"{file.label}/{name}", name))
        sources.append(own)
    return sources


def named_sources(items: list[Any], noun: str) -> list[Source]:
    """`noun` is what to call an item that is no file."""
    _refuse_repeats(items)
    paths = {at: Path(os.path.abspath(item)) for at, item in enumerate(items) if _is_path(item)}  # noqa: PTH100
    names = _shortest({at: _tails(path) for at, path in paths.items()})
    labels = _shortest({at: _labels(path) for at, path in paths.items()})
    sources = []
    for at, item in enumerate(items):
        if at in paths:
            tails = [os.fspath(item), *reversed(_tails(paths[at]))]
            spellings = tuple(form for tail in tails for form in _shortened(tail, _ANY_EXTENSION))
            stem = _shortened(tails[-1], _TABLE_EXTENSION)[-1]
            sources.append(Source(item, names[at], labels[at], stem, spellings))
        else:
            name = f"{noun} {at + 1}" if len(items) > 1 else f"the {noun}"
            sources.append(Source(item, name, name, name, (name,)))
    return sources


def _is_path(item: object) -> bool:
    return isinstance(item, str | os.PathLike)


def _is_source(item: object) -> bool:
    return _is_path(item) or is_frame(item) or hasattr(item, "__arrow_c_stream__")


def _refuse_repeats(items: list[Any]) -> None:
    seen = set()
    for item in filter(_is_path, items):
        identity = None
        with suppress(OSError, ValueError, RuntimeError):  # Reading it will say what is wrong.
            status = Path(item).expanduser().stat()
            identity = (status.st_dev, status.st_ino) if status.st_ino else Path(item).resolve()
        if identity in seen:
            raise InputError(f"{os.fspath(item)} is given twice; give each file once")
        if identity:
            seen.add(identity)


def _tails(path: Path) -> list[str]:
    """The file's name, then the same with more and more of its folders."""
    return [Path(*path.parts[-count:]).as_posix() for count in range(1, len(path.parts) + 1)]


def _shortened(name: str, extension: re.Pattern[str]) -> list[str]:
    """The name, then the same with fewer and fewer extensions."""
    forms = [name]
    while (shorter := extension.sub("", forms[-1])) != forms[-1]:
        forms.append(shorter)
    return forms


def _labels(path: Path) -> list[str]:
    return [*(_shortened(tail, _TABLE_EXTENSION)[-1] for tail in _tails(path)), *_tails(path)]


def _shortest(options: dict[int, list[str]]) -> dict[int, str]:
    """For each file, the first of its names that no other file could have."""
    uses = Counter(name for names in options.values() for name in set(names))
    return {
        at: next((name for name in names if uses[name] == 1), names[-1])
        for at, names in options.items()
    }
