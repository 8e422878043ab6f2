"""The tables that go with a matrix: each cell's guides, and each guide's gene."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from sim.errors import InputError, counted, listed
from sim.formats.common import limits
from sim.formats.common.headed import rows_under
from sim.formats.common.table import Row, Table, keyword
from sim.formats.common.text import FilePath, Text, naming, read_texts
from sim.formats.screens.label_words import is_control, is_unassigned
from sim.formats.screens.part import GuideTargets, Part, text_of, texts_of

_CELL_RANGER = "protospacer_calls_per_cell.csv"
_CALLS_NAME = re.compile(
    r".*(?:protospacer_calls_per_cell|cell_identities|(?:guide|grna)s?(?:_?(?:calls|assignments?))?"
    r"|calls)\.(?:csv|tsv|txt|xlsx)(?:\.gz)?",
    re.IGNORECASE,
)
_BARCODE = re.compile(r"[ACGTN]{8,}")
_GEM_WELL = re.compile(r"[-.]\d+\Z")
_REFERENCE_HEADERS = {
    "id": ("id", "guideid", "guide"),
    "gene": ("targetgenename", "targetgeneid"),
}
_HEAD_ROWS = 200


def find_calls(matrix: Path) -> Path | None:
    """The table of guide calls where Cell Ranger leaves it, or where a download has it."""
    folder, is_market = matrix.parent, ".mtx" in matrix.suffixes
    if is_market:
        prefix = matrix.name.rpartition(".mtx")[0].removesuffix("matrix")
    else:
        prefix = matrix.stem.partition("filtered")[0].removeprefix("sample_")
    near = [own for own in sorted(folder.iterdir()) if _CALLS_NAME.fullmatch(own.name)]
    near = [own for own in near if own.name.startswith(prefix)] or near
    near = [own for own in near if _CELL_RANGER in own.name] or near
    if len(near) > 1:
        names = listed(own.name for own in near)
        raise InputError(f"{names} may each hold its guide calls; name one in --guide-calls")
    above = [folder, folder.parent] if is_market else [folder]
    places = (
        own / inner / f"{_CELL_RANGER}{packed}"
        for own in above
        for inner in ("crispr_analysis", "")
        for packed in ("", ".gz")
    )
    return next(chain(near, filter(Path.exists, places)), None)


def find_reference(calls: Path, matrix: Path | None) -> Path | None:
    folders = [calls.parent, *([matrix.parent] if matrix else [])]
    folders += [calls.parent.parent] * (calls.parent.name == "crispr_analysis")
    found = (path for folder in folders for path in sorted(folder.glob("*feature_ref*.csv*")))
    return next(found, None)


def read_reference(path: FilePath, encoding: str | None) -> GuideTargets | None:
    """The guides of a feature reference, or None if the file is no such table."""
    with naming(path):
        for text in read_texts(path, encoding):
            full = {"id": ["id"], "name": ["name"], "a": ["targetgeneid"], "b": ["targetgenename"]}
            if (rows := rows_under(text, full)) is not None:
                return targets_of_guides((cells[:2], cells[2:]) for _, cells in rows)
            if (rows := rows_under(text, _REFERENCE_HEADERS)) is not None:
                return targets_of_guides((cells[:1], cells[1:]) for _, cells in rows)
    return None


def targets_of_guides(rows: Iterable[tuple[Sequence[str], Sequence[str]]]) -> GuideTargets:
    """Each row has the spellings of a guide, and those of its gene."""
    guides: GuideTargets = {}
    for names, gene in rows:
        if spellings := tuple(text_of(name) for name in gene if not is_unassigned(name)):
            is_aimless = is_control(spellings[0]) and spellings != ("CTRL",)
            guides |= {name: [] if is_aimless else [spellings] for name in names if name}
    return guides


def with_calls(part: Part, path: FilePath, encoding: str | None) -> Part:
    """The part with the table's columns in `obs`. Cells that it does not list have none."""
    barcodes = texts_of(part.obs.index)
    find = _Barcodes(barcodes)
    with naming(path):
        texts = read_texts(path, encoding, limits.SAMPLE_FILE_BYTES)
        found = next(filter(None, (_barcode_table(text, find) for text in texts)), None)
        if found is None:
            raise InputError(
                f"expected a column of the matrix's barcodes, such as {barcodes[0]}, beside a "
                "column of guides; is it the table of this run?"
            )
        header, at, rows = found
        cells: list[dict[int, str]] = [{} for _ in header]
        strangers = 0
        for row in rows:
            if (cell := find(row.cell(at))) is None:
                strangers += row.cells != header
                continue
            row = row.under_header(len(header), ends_in_list=len(header) == 2)
            for column, text in zip(cells, row.cells, strict=False):
                earlier = column.setdefault(cell, text)
                if text != earlier:  # A cell may take a row for each of its guides.
                    column[cell] = "|".join(filter(None, (earlier, text)))
    added = {
        name: pd.Categorical([column.get(cell, "") for cell in range(len(barcodes))])
        for place, (name, column) in enumerate(zip(header, cells, strict=True))
        if place != at and name
    }
    name, warnings = Path(path).name, list(part.warnings)
    if strangers > len(cells[at]):
        warnings.append(
            f"{counted(strangers, 'row')} of {name} name no cell of the matrix, and "
            f"{len(cells[at]):,} do. Check that both are from one run."
        )
    obs = part.obs.assign(**added)
    return replace(part, obs=obs, calls=name, added=tuple(added), warnings=tuple(warnings))


class _Barcodes:
    """Finds a cell by its barcode. Either side may lack the suffix, such as -1."""

    def __init__(self, barcodes: list[str]) -> None:
        self._exact = {barcode: at for at, barcode in enumerate(barcodes)}
        if len(self._exact) < len(barcodes):
            raise InputError("its barcodes repeat, so guide calls cannot be matched to them")
        self._bare: dict[str, list[int]] = defaultdict(list)
        for at, barcode in enumerate(barcodes):
            if _GEM_WELL.search(barcode):
                self._bare[_GEM_WELL.sub("", barcode)].append(at)

    def __call__(self, barcode: str) -> int | None:
        for form in (barcode, barcode.replace(".", "-"), barcode.removesuffix("-1")):
            if form in self._exact:
                return self._exact[form]
        alike = self._bare.get(barcode, [])
        return alike[0] if len(alike) == 1 else None


def _barcode_table(text: Text, find: _Barcodes) -> tuple[list[str], int, Iterable[Row]] | None:
    """The header, the position of the barcodes, and the rows.

    The barcodes decide the separator, since a list of guides may hold any of them.
    """
    tables = [Table(text, separator) for separator in "\t,;| "]
    hits, table = max(((_hits(own, find), own) for own in tables), key=lambda own: len(own[0]))
    if not hits:
        return None
    ((at, _),) = Counter(at for _, at in hits).most_common(1)
    rows = table.rows()
    head = list(islice(rows, _HEAD_ROWS))
    first = next(number for number, place in hits if place == at)
    while first and _BARCODE.search(head[first - 1].cell(at)):
        first -= 1
    width = Counter(len(row.cells) for row in head[first:] if row.cells[1:]).most_common(1)[0][0]
    above = [row.cells for row in head[:first] if len(row.cells) >= width - 1][::-1]
    header = next((own for own in above if own[1:] and _names_barcodes(own, at)), None)
    if header is None and above:  # R leaves out the header of its row names.
        header = [*[""] * (len(above[0]) < width), *above[0]]
    return header or [f"column {n + 1}" for n in range(width)], at, chain(head[first:], rows)


def _hits(table: Table, find: _Barcodes) -> list[tuple[int, int]]:
    """The row and column of each barcode in the first rows."""
    try:
        head = list(islice(table.rows(), _HEAD_ROWS))
    except InputError:  # The quotes do not fit this separator.
        return []
    return [
        (number, at)
        for number, row in enumerate(head)
        for at, cell in enumerate(row.cells)
        if row.cells[1:] and find(cell) is not None
    ]


def _names_barcodes(header: list[str], at: int) -> bool:
    return at < len(header) and bool(re.search("barcode|^cell", keyword(header[at])))
