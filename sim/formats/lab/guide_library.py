"""A library of guides: a table with a row for each guide, or for each construct of several."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.node_names import checked_name
from sim.formats.common.table import MOST_TITLE_ROWS, Row, Table, keyword
from sim.formats.common.text import naming, read_texts

_GUIDE = "(?:guide|sgrna|grna|sg)"
# The headers of each role, the best first.
_HEADERS = {
    "gene": (
        "(?:target)?gene(?:symbol|name)",
        "(?:target)?gene|target|symbol",
        ".*(?:gene|ensembl)id",
    ),
    "name": (f"{_GUIDE}(?:id|name)", _GUIDE, "id|name"),
    "sequence": (
        f"{_GUIDE}?(?:target(?:ing)?)?seq(?:uence)?",
        "(?:proto)?spacer(?:seq(?:uence)?)?",
    ),
    "construct": ("(?:construct|vector|plasmid|(?:unique)?(?:sgrna|guide)?pair)(?:id|name)?",),
}
# What ends the headers of a construct's first guide, its second, and so on.
_SLOTS = ("[a1]", "[b2]", "[c3]", "[d4]")
_NO_HEADER = (
    "expected a column gene, with guide and sequence if you have them; for pairs, gene_a and gene_b"
)


class Guide(NamedTuple):
    """All but the gene may be empty."""

    gene: str
    name: str = ""
    sequence: str = ""
    construct: str = ""


Construct = tuple[Guide, ...]  # The guides that a cell gets together.
_Columns = list[dict[str, int]]  # For each guide in a row, where its fields are.


def read_library(given: Any, encoding: str | None = None) -> list[Construct]:
    """From a file, a DataFrame or an Arrow table, in the order of its rows."""
    if not isinstance(given, str | os.PathLike):
        with naming("the library"):
            header, *rows = _rows_in_memory(given)
            if not (columns := _columns(header)):
                raise InputError(_NO_HEADER)
            return _constructs(header, columns, rows)
    with naming(given):
        for text in read_texts(given, encoding):
            text.check_line_count(limits.EDGES)
            for separator in "\t,;":
                lines = Table(text, separator).rows()
                if found := _header_among(lines):
                    return _constructs(*found, lines)
        raise InputError(_NO_HEADER)


def _rows_in_memory(given: Any) -> list[Row]:
    if hasattr(given, "itertuples"):
        header, records = given.columns, given.astype(object).where(given.notna(), None).values
    elif hasattr(given, "to_pylist") and hasattr(given, "column_names"):
        header, records = given.column_names, [own.values() for own in given.to_pylist()]
    else:
        kind = type(given).__name__
        raise InputError(f"expected the path of a file, a DataFrame or an Arrow table, not {kind}")
    return [
        Row(line, ["" if cell is None else str(cell).strip() for cell in cells])
        for line, cells in enumerate([header, *records], 1)
    ]


def _header_among(rows: Iterator[Row]) -> tuple[Row, _Columns] | None:
    with suppress(InputError):  # The quotes do not fit this separator.
        for row in islice(rows, MOST_TITLE_ROWS):
            is_unsplit = len(row.cells) == 1 and re.search(r"\w\W*[\t,;]\W*\w", row.cells[0])
            if not is_unsplit and (columns := _columns(row)):
                return row, columns
    return None


def _columns(header: Row) -> _Columns:
    words = [keyword(cell) for cell in header.cells]

    def ending_in(slot: str) -> dict[str, int]:
        places: dict[str, int] = {}
        for role, forms in _HEADERS.items():
            for form in forms:
                for at, word in enumerate(words):
                    # The mark may also stand before the last word, as in gene1_symbol.
                    moved = (
                        re.sub(rf"\A(gene|{_GUIDE})({slot})(.+)", r"\1\3\2", word) if slot else word
                    )
                    if re.fullmatch(f"(?:{form}){slot}", moved):
                        places.setdefault(role, at)
        return places

    shared = ending_in("")
    slots = [shared | own for own in map(ending_in, _SLOTS) if own] or [shared]
    return [own for own in slots if "gene" in own]


def _constructs(header: Row, columns: _Columns, rows: Iterable[Row]) -> list[Construct]:
    """Rows that name one construct belong together."""
    found: dict[str | int, list[Guide]] = defaultdict(list)
    for row in rows:
        row = row.under_header(len(header.cells))
        if row.cells != header.cells:
            guides = [guide for own in columns for guide in _guides(row, own)]
            # A full row of a pair is a construct by itself, whatever its name.
            is_part = guides and guides[0].construct and len(columns) == 1
            found[guides[0].construct if is_part else row.line] += guides
    constructs = list(dict.fromkeys(tuple(dict.fromkeys(own)) for own in found.values() if own))
    if not constructs:
        raise InputError("it lists no gene")
    return constructs


def _guides(row: Row, places: dict[str, int]) -> Sequence[Guide]:
    """One, unless the gene is missing or written as A+B."""
    cells = {role: row.cell(at) for role, at in places.items()}
    genes = filter(None, map(str.strip, re.split(r"(?<=\w) ?\+ ?(?=\w)", cells.pop("gene"))))
    return [Guide(checked_name(gene), **cells) for gene in genes]
