"""Samples in Parquet. The footer is checked against the limits before anything is unpacked."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from sim.errors import InputError
from sim.formats import limits
from sim.formats.sample_table import (
    SampleTable,
    check_header,
    find_targets_column,
    not_finite,
    not_numeric,
)

_BATCH_ROWS = 1024
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


def parse_parquet(raw: bytes, targets_column: str | None) -> SampleTable:
    import pyarrow as pa

    try:
        return _parse(pa.BufferReader(raw), targets_column)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(f"the Parquet file is damaged ({cause!r}); write it again") from None


def _parse(source: Any, targets_column: str | None) -> SampleTable:
    import pyarrow as pa
    import pyarrow.parquet as pq

    footer = pq.read_metadata(source)
    _check_size(footer)
    # Text stays a dictionary, so that one long value cannot be multiplied by the rows.
    leaves = [footer.schema.column(at).path for at in range(footer.num_columns)]
    file = pq.ParquetFile(source, read_dictionary=leaves)
    schema = file.schema_arrow
    index = _index_columns(schema)
    header = [name for name in schema.names if name == targets_column or name not in index]
    check_header(header)
    targets_at = find_targets_column(header, targets_column)
    names = [name for at, name in enumerate(header) if at != targets_at]
    for name in names:
        kind = schema.field(name).type
        if not (
            pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
        ):
            raise not_numeric(name, f"its type is {getattr(kind, 'value_type', kind)}")
    table = pa.Table.from_batches(_batches(file), schema)
    values = np.empty((table.num_rows, len(names)))
    for at, name in enumerate(names):
        values[:, at] = table[name].cast(pa.float64(), safe=False).to_numpy()
    for row, at in np.argwhere(~np.isfinite(values))[:1]:
        raise not_finite(names[at], f"row {row + 1}", is_missing=bool(np.isnan(values[row, at])))
    targets = [] if targets_at is None else list(_targets(table[header[targets_at]]))
    notes = ["Parquet table"]
    if len(header) < len(schema.names):
        notes.append("the index holds row names")
    return SampleTable(names, values, targets, notes)


def _check_size(footer: Any) -> None:
    # pyarrow aborts the process on a damaged entry for a column chunk, so those are left unread.
    groups = [footer.row_group(at) for at in range(footer.num_row_groups)]
    rows = sum(group.num_rows for group in groups)
    limits.SAMPLE_COLUMNS.check(footer.num_columns)
    limits.LINES.check(rows)
    limits.SAMPLE_CELLS.check(rows * footer.num_columns)
    limits.SAMPLE_FILE_BYTES.check(sum(group.total_byte_size for group in groups))
    # Values of a fixed length are never read as a dictionary.
    fixed = sum(footer.schema.column(at).length or 0 for at in range(footer.num_columns))
    limits.SAMPLE_FILE_BYTES.check(rows * fixed)


def _batches(file: Any) -> Iterator[Any]:
    """The rows a few at a time, since the footer does not bound the length of lists."""
    listed = 0
    for group in range(file.num_row_groups):
        for batch in file.iter_batches(_BATCH_ROWS, [group], use_threads=False):
            batch.validate(full=True)
            listed += sum(len(cells.flatten()) for cells in batch.columns if _holds_lists(cells))
            limits.LISTED_TARGETS.check(listed)
            yield batch


def _holds_lists(cells: Any) -> bool:
    return hasattr(cells, "value_lengths")


def _index_columns(schema: Any) -> list[Any]:
    """The columns in which pandas saved its row names."""
    recorded = dict(schema.pandas_metadata or {}).get("index_columns", [])
    return [*recorded, *filter(_PANDAS_INDEX.fullmatch, schema.names)]


def _targets(column: Any) -> Iterator[tuple[int, str]]:
    """The text or list in each cell, as pairs of a row and a text."""
    import pyarrow as pa

    start = 0
    for chunk in column.chunks:
        rows, cells = np.arange(start, start + len(chunk)), chunk
        start += len(chunk)
        if _holds_lists(chunk):
            rows = np.repeat(rows, chunk.value_lengths().fill_null(0).to_numpy())
            cells = chunk.flatten()
        if pa.types.is_nested(cells.type):
            raise InputError("the targets column must hold text or lists of names")
        if pa.types.is_null(cells.type):
            continue
        cells = cells.dictionary_encode()
        texts = [str(label).strip() for label in cells.dictionary.to_pylist()]
        for row, code in zip(rows.tolist(), cells.indices.to_pylist(), strict=True):
            if code is not None:
                yield row, texts[code]
