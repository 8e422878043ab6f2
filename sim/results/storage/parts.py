"""A part is one Parquet file of a table.

It is read in today's schema, whatever its format version.
"""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from sim.errors import InputError
from sim.results.storage.files import replacing
from sim.results.storage.schema import FORMAT_VERSION, TABLES

# For each setting and method's name, what sets the method apart from the built-in of that name.
MethodSettings = dict[str, dict[str, dict[str, Any]]]

# Encoding is most of the driver's work, and dictionaries and statistics would double it.
QUICK = {"use_dictionary": False, "write_statistics": False, "write_batch_size": 8192}
COMPACT = {"compression": "zstd", "write_statistics": False}


class DamagedPartError(InputError):
    """A Parquet part cannot be read."""


@dataclass(frozen=True)
class Footer:
    """What a part says of itself. One of format 1 does not state its `methods`."""

    rows: int
    version: int
    methods: MethodSettings


def read_footer(part: Path) -> Footer:
    with _opened(part) as file:
        schema = file.schema_arrow
        return Footer(
            rows=file.metadata.num_rows,
            version=int(schema.metadata[b"format_version"]),
            methods=json.loads(schema.metadata.get(b"methods", "{}")),
        )


def read_part(part: Path, columns: Sequence[str], dictionaries: bool = True) -> pa.Table:
    """Some columns of a part. Those that it lacks are null, and so are missing struct fields.

    With `dictionaries`, each distinct text is held once, which takes far less memory.
    """
    fields = [TABLES[part.parent.name].field(name) for name in columns]
    texts = [own.name for own in fields if dictionaries and own.type == pa.string()]
    coded = pa.dictionary(pa.int32(), pa.string())
    schema = pa.schema([own.with_type(coded) if own.name in texts else own for own in fields])
    with _opened(part, texts) as file:
        stored = [name for name in columns if name in file.schema_arrow.names]
        rows, count = file.read(stored, use_threads=False), file.metadata.num_rows
        arrays = [
            rows[own.name].cast(own.type) if own.name in stored else pa.nulls(count, own.type)
            for own in schema
        ]
        return pa.table(arrays, schema=schema)


def write_part(part: Path, rows: pa.Table, methods: MethodSettings) -> None:
    with replacing(part) as file:
        encode(rows, methods, file)


def encode(rows: pa.Table, methods: MethodSettings, sink: Any, compactly: bool = False) -> None:
    """A part states its methods' settings, so that they are known wherever it is copied."""
    metadata = {"format_version": str(FORMAT_VERSION), "methods": json.dumps(methods)}
    options = COMPACT if compactly else QUICK
    pq.write_table(
        rows.replace_schema_metadata(metadata), sink, write_page_checksum=True, **options
    )


def groups(table: pa.Table, keys: Sequence[str], column: str) -> Iterator[tuple[tuple, pa.Array]]:
    """Each distinct key with its values of a column."""
    table = table.unify_dictionaries()
    grouped = table.group_by(list(keys), use_threads=False).aggregate([(column, "list")])
    names = zip(*(grouped[key].to_pylist() for key in keys), strict=True)
    return zip(names, (own.values for own in grouped[f"{column}_list"]), strict=True)


def check_version(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this multiperturb reads up to "
            f"{FORMAT_VERSION}; upgrade it"
        )


@contextmanager
def _opened(part: Path, texts: Sequence[str] = ()) -> Iterator[pq.ParquetFile]:
    try:
        with pa.OSFile(str(part)) as source:  # One handle, since a sweep may replace the file.
            footer = pq.read_metadata(source)
            schema = footer.schema.to_arrow_schema()
            check_version(part, int(schema.metadata[b"format_version"]))
            yield pq.ParquetFile(
                source,
                metadata=footer,
                read_dictionary=[name for name in texts if name in schema.names],
                page_checksum_verification=True,
            )
    except InputError:
        raise
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"cannot read {part}: {os.strerror(error.errno)}") from None
        raise DamagedPartError(
            f"{part} is cut short or damaged; run the sweep again to compute its rows anew"
        ) from None
