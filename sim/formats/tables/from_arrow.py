"""Samples in Parquet or Arrow. A file's footer is checked before anything is unpacked."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.tables.faults import Fault
from sim.formats.tables.sheet import Column, Pick, Sheet, Use, Wanted
from sim.names import folded

_BATCH_ROWS = 1024
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


def sheet_from_parquet(raw: bytes, wanted: Wanted) -> Sheet:
    import pyarrow as pa

    try:
        return _from_parquet(pa.BufferReader(raw), wanted)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(f"the Parquet file is damaged ({cause!r}); write it again") from None


def sheet_from_arrow(source: Any, wanted: Wanted) -> Sheet:
    """From an Arrow table, or anything that offers itself as one."""
    import pyarrow as pa

    try:
        table = pa.table(source)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"it is no table: {str(error)[:120]}") from None
    header, picks, faults = _pick(table.schema, wanted)
    columns = {pick.name: _column(table.column(pick.position), pick.use) for pick in picks}
    return Sheet(header, columns, table.num_rows, faults, _notes("Arrow", table.schema, header))


def _from_parquet(source: Any, wanted: Wanted) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    footer = pq.read_metadata(source)
    rows = _checked_rows(footer)
    # Text stays a dictionary, so that one long value cannot be multiplied by the rows.
    leaves = [footer.schema.column(at).path for at in range(footer.num_columns)]
    file = pq.ParquetFile(source, read_dictionary=leaves)
    schema = file.schema_arrow
    header, picks, faults = _pick(schema, wanted)
    fits = rows * len(picks) <= limits.SAMPLE_CELLS.most
    picks = [
        pick
        for pick in picks
        if pick.use is not Use.IF_BINARY or (fits and _is_numeric(schema.field(pick.position).type))
    ]
    limits.SAMPLE_CELLS.check(rows * (len(picks) + len(leaves) - len(schema)))
    batches = list(_batches(file, [pick.name for pick in picks]))
    table = pa.Table.from_batches(batches) if batches else schema.empty_table()
    columns = {
        pick.name: _column(table.column(table.column_names.index(pick.name)), pick.use)
        for pick in picks
    }
    count = table.num_rows if picks else rows
    return Sheet(header, columns, count, faults, _notes("Parquet", schema, header))


def _pick(schema: Any, wanted: Wanted) -> tuple[list[str], list[Pick], list[Fault]]:
    """Like `wanted.pick`, but without the columns in which pandas saved its row names."""
    recorded = dict(schema.pandas_metadata or {}).get("index_columns", [])
    asked = wanted.names()
    kept = [
        (at, name)
        for at, name in enumerate(schema.names)
        if folded(name) in asked or not (name in recorded or _PANDAS_INDEX.fullmatch(name))
    ]
    header = [name for _, name in kept]
    picks, faults = wanted.pick(header)
    return header, [pick._replace(position=kept[pick.position][0]) for pick in picks], faults


def _notes(kind: str, schema: Any, header: list[str]) -> list[str]:
    return [f"{kind} table", *["the index holds row names"] * (len(header) < len(schema))]


def _checked_rows(footer: Any) -> int:
    # pyarrow aborts the process on a damaged entry for a column chunk, so those are left unread.
    groups = [footer.row_group(at) for at in range(footer.num_row_groups)]
    rows = sum(group.num_rows for group in groups)
    limits.ROW_CELLS.check(footer.num_columns)
    limits.LINES.check(rows)
    limits.SAMPLE_FILE_BYTES.check(sum(group.total_byte_size for group in groups))
    # Values of a fixed length are never read as a dictionary.
    fixed = sum(footer.schema.column(at).length or 0 for at in range(footer.num_columns))
    limits.SAMPLE_FILE_BYTES.check(rows * fixed)
    return rows


def _batches(file: Any, names: list[str]) -> Iterator[Any]:
    """The rows a few at a time, since the footer does not bound the length of lists."""
    listed = 0
    for group in range(file.num_row_groups):
        for batch in file.iter_batches(_BATCH_ROWS, [group], names, use_threads=False):
            batch.validate(full=True)
            listed += sum(len(cells.flatten()) for cells in batch.columns if _holds_lists(cells))
            limits.LISTED_TARGETS.check(listed)
            yield batch


def _holds_lists(cells: Any) -> bool:
    return hasattr(cells, "value_lengths")


def _is_numeric(kind: Any) -> bool:
    from pyarrow import types

    tests = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean, types.is_null)
    return any(test(kind) for test in tests)


def _column(cells: Any, use: Use) -> Column:
    import pyarrow as pa

    labels = list(_labels(cells)) if use.keeps_labels else None
    is_category = pa.types.is_dictionary(cells.type)
    kind = cells.type.value_type if is_category else cells.type
    if not _is_numeric(kind):
        return Column(np.broadcast_to(np.nan, len(cells)), labels, f"its type is {kind}")
    numbers = cells.cast(kind).cast(pa.float64(), safe=False).to_numpy()
    return Column(numbers, labels, is_category=is_category)


def _labels(column: Any) -> Iterator[str]:
    """The text in each cell, with `;` between the items of a list."""
    length = 0

    @cache
    def joined(items: tuple[str, ...]) -> str:
        nonlocal length
        length += sum(map(len, items))
        limits.SAMPLE_FILE_BYTES.check(length)
        return ";".join(filter(None, items))

    for chunk in column.chunks:
        if not _holds_lists(chunk):
            yield from (joined((text,)) for text in _texts(chunk))
            continue
        texts, start = _texts(chunk.flatten()), 0
        for count in chunk.value_lengths().fill_null(0).to_pylist():
            yield joined(tuple(texts[start : start + count]))
            start += count


def _texts(cells: Any) -> list[str]:
    import pyarrow as pa

    if pa.types.is_nested(cells.type):
        raise InputError("a column of targets or covariates must hold text or lists of names")
    if pa.types.is_null(cells.type):
        return [""] * len(cells)
    cells = cells.dictionary_encode()
    texts = [str(label).strip() for label in cells.dictionary.to_pylist()]
    return ["" if code is None else texts[code] for code in cells.indices.to_pylist()]
