"""A parcel is some rows of one table, packed for their way from an actor to the writer."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from sim.results.storage.parts import MethodSettings, encode
from sim.results.storage.schema import TABLES

# From here on, encoding the rows would be most of what a call costs the driver.
ROWS_OF_OWN_PART = 2000


@dataclass(frozen=True, slots=True)
class Parcel:
    """`content` is a finished Parquet part, or else a compressed Arrow batch of `arrow_bytes`."""

    rows: int
    content: bytes
    arrow_bytes: int | None = None

    def batch(self, table: str) -> pa.RecordBatch:
        stream = pa.decompress(self.content, self.arrow_bytes, "zstd")
        return pa.ipc.read_record_batch(stream, TABLES[table])


def parcel_of(
    table: str, rows: list[dict[str, Any]], methods: MethodSettings, in_bulk: bool
) -> Parcel:
    """With `in_bulk`, many rows become a part of their own: more files, but a lighter driver."""
    batch = pa.RecordBatch.from_pylist(rows, TABLES[table])
    if in_bulk and len(rows) >= ROWS_OF_OWN_PART:
        sink = pa.BufferOutputStream()
        encode(pa.Table.from_batches([batch]), methods, sink, compactly=True)
        return Parcel(len(rows), sink.getvalue().to_pybytes())
    stream = batch.serialize()  # Compressed, most answers skip Ray's object store.
    return Parcel(len(rows), pa.compress(stream, "zstd", asbytes=True), stream.size)
