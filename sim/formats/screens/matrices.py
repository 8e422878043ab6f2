"""A matrix of cells by genes as blocks of rows, however it is stored.

Only a block is in memory at a time. What is not stored by rows is sorted into blocks once, in a
temporary file, and read from there in each pass.
"""

import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from functools import cached_property
from typing import IO, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csr_array

from sim.errors import InputError, RunError
from sim.progress import Progress

# The values in a block, zeros included; and the stored values that are sorted at a time.
BLOCK_VALUES, SORTED_VALUES = 2**23, 2**21
_MOST_BLOCK_ROWS, _SAMPLED_VALUES, _KEPT_IN_MEMORY = 2**13, 20_000, 2**24
SORTING = "Sorting by cell"

# The rows, the columns and the values of some entries.
Entries = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]


class Matrix(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...

    def blocks(self) -> Iterator[csr_array]:
        """All rows in order, as floats that the caller may change."""

    def sample(self) -> NDArray[Any]:
        """Some of the values, read quickly."""


class Compressed(NamedTuple):
    """The three arrays of a CSR or CSC matrix, in memory or in a file."""

    format: str
    shape: tuple[int, int]
    data: Any
    indices: Any
    indptr: Any


def block_rows(columns: int) -> int:
    return min(max(BLOCK_VALUES // max(columns, 1), 1), _MOST_BLOCK_ROWS)


class Stored:
    """A dense or `Compressed` matrix, which `opened` lends for the length of a pass."""

    def __init__(
        self, opened: Callable[[], AbstractContextManager[Any]], progress: Progress
    ) -> None:
        self._opened, self._progress = opened, progress
        with opened() as stored:
            kind = (stored.data if isinstance(stored, Compressed) else stored).dtype
            if len(stored.shape) != 2 or kind.kind not in "biuf":
                raise InputError("its matrix is no table of numbers")
            self.shape = int(stored.shape[0]), int(stored.shape[1])

    def sample(self) -> NDArray[Any]:
        with self._opened() as stored:
            if isinstance(stored, Compressed):
                return np.asarray(stored.data[:_SAMPLED_VALUES])
            return np.ravel(_dense(stored[:100, :2000]))

    def blocks(self) -> Iterator[csr_array]:
        with self._opened() as stored:
            if isinstance(stored, Compressed) and stored.format == "csr":
                yield from _from_rows(stored)
            elif not isinstance(stored, Compressed) and (slab := _slab_rows(stored)):
                yield from _from_dense(stored, slab)
            else:
                yield from self._sorted.blocks()

    @cached_property
    def _sorted(self) -> "Sorted":
        with self._opened() as stored:
            read = _column_entries if isinstance(stored, Compressed) else _tile_entries
            return Sorted(self.shape, read(stored, self._progress))


def _pointers(stored: Compressed) -> NDArray[np.int64]:
    pointers = np.asarray(stored.indptr[:], dtype=np.int64)
    lines = stored.shape[stored.format == "csc"]
    if (
        pointers.shape != (lines + 1,)
        or (np.diff(pointers, prepend=0) < 0).any()
        or pointers[-1] > min(len(stored.data), len(stored.indices))
    ):
        raise damaged("its index does not fit its values")
    return pointers


def _from_rows(stored: Compressed) -> Iterator[csr_array]:
    pointers, (rows, columns) = _pointers(stored), stored.shape
    for start in range(0, rows, step := block_rows(columns)):
        own = pointers[start : start + step + 1]
        indices = _within(stored.indices[own[0] : own[-1]], columns).astype(np.int32)
        values = np.array(stored.data[own[0] : own[-1]], dtype=np.float64)
        starts = (own - own[0]).astype(np.int32)
        block = csr_array((values, indices, starts), shape=(len(own) - 1, columns))
        block.sum_duplicates()
        yield block


def _slab_rows(stored: Any) -> int | None:
    """How many rows to read so that no chunk of a file is unpacked twice; None if too many."""
    step, chunks = block_rows(stored.shape[1]), getattr(stored, "chunks", None)
    height = chunks[0] if chunks and isinstance(chunks[0], int) else 1
    if height * stored.shape[1] > 2 * BLOCK_VALUES:
        return None
    return max(step // height, 1) * height


def _from_dense(stored: Any, slab: int) -> Iterator[csr_array]:
    step = block_rows(stored.shape[1])
    for start in range(0, stored.shape[0], slab):
        rows = _dense(stored[start : start + slab])
        for values in np.split(rows, range(step, len(rows), step)):
            filled = values != 0  # Several times as fast as SciPy's own conversion.
            places = np.flatnonzero(filled).astype(np.int32)
            starts = np.searchsorted(places, np.arange(len(values) + 1) * values.shape[1])
            arrays = values.take(places).astype(np.float64), places % values.shape[1]
            yield csr_array((*arrays, starts.astype(np.int32)), shape=values.shape)


def _dense(values: Any) -> NDArray[Any]:
    values = values.compute() if hasattr(values, "compute") else values
    return values.toarray() if sparse.issparse(values) else np.asarray(values)


def _column_entries(stored: Compressed, progress: Progress) -> Iterator[Entries]:
    pointers = _pointers(stored)
    for start in range(pointers[0], pointers[-1], SORTED_VALUES):
        end = int(min(start + SORTED_VALUES, pointers[-1]))
        columns = np.arange(stored.shape[1], dtype=np.int32)
        columns = columns.repeat(np.diff(pointers.clip(start, end)))
        yield stored.indices[start:end], columns, stored.data[start:end]
        progress(SORTING, end, int(pointers[-1]))


def _tile_entries(stored: Any, progress: Progress) -> Iterator[Entries]:
    (rows, columns), (height, width) = stored.shape, stored.chunks
    width *= max(SORTED_VALUES // (height * width), 1)
    corners = [(top, left) for top in range(0, rows, height) for left in range(0, columns, width)]
    for done, (top, left) in enumerate(corners, 1):
        tile = _dense(stored[top : top + height, left : left + width])
        down, across = np.nonzero(tile)
        yield down + top, across + left, tile[down, across]
        progress(SORTING, done, len(corners))


class Sorted:
    """Entries that come in any order, kept in a temporary file by their block of rows."""

    def __init__(self, shape: tuple[int, int], batches: Iterable[Entries]) -> None:
        self.shape, self._step = shape, block_rows(shape[1])
        self._count = -(-shape[0] // self._step)
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        # For each batch: the type of its records, and where each block's start in the file.
        self._batches = [self._written(*entries) for entries in batches]

    def _written(
        self, rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any]
    ) -> tuple[np.dtype, NDArray[np.int64]]:
        rows = _within(rows, self.shape[0]).astype(np.int64)
        blocks = (rows // self._step).astype(np.min_scalar_type(self._count))
        order = np.argsort(blocks, kind="stable")
        kinds = np.uint16, np.min_scalar_type(self.shape[1]), _least_type(values)
        records = np.empty(len(rows), list(zip(("row", "column", "value"), kinds, strict=True)))
        records["row"], records["column"] = rows % self._step, _within(columns, self.shape[1])
        records["value"] = values
        counts = np.r_[0, np.bincount(blocks, minlength=self._count)]
        starts = self._file.tell() + counts.cumsum() * records.itemsize
        try:
            self._file.write(records.take(order).tobytes())
            self._file.flush()
        except OSError as error:
            raise RunError(
                f"cannot sort the matrix by cell in {tempfile.gettempdir()}: {error.strerror}; "
                "name a folder with more room in TMPDIR, or save the matrix as CSR"
            ) from None
        return records.dtype, starts

    def blocks(self) -> Iterator[csr_array]:
        for block in range(self._count):
            pieces = []
            for kind, starts in self._batches:
                self._file.seek(starts[block])
                length = starts[block + 1] - starts[block]
                pieces.append(np.frombuffer(self._file.read(length), kind))
            rows, columns, values = (
                np.concatenate([np.zeros(0, kind), *(piece[name] for piece in pieces)], dtype=kind)
                for name, kind in (("row", np.int32), ("column", np.int32), ("value", np.float64))
            )
            height = min(self._step, self.shape[0] - block * self._step)
            yield csr_array((values, (rows, columns)), shape=(height, self.shape[1]))


def _least_type(values: NDArray[Any]) -> Any:
    """Counts mostly fit two bytes, which keeps the file small."""
    with np.errstate(invalid="ignore"):
        return np.uint16 if (values.astype(np.uint16) == values).all() else values.dtype


def _within(indices: NDArray[Any], size: int) -> NDArray[Any]:
    # SciPy does not check, and would write outside its arrays.
    if len(indices) and (indices.min() < 0 or indices.max() >= size):
        raise damaged("an entry lies outside the matrix")
    return indices


def damaged(cause: str) -> InputError:
    return InputError(f"it is damaged or cut short ({cause}); copy or write it again")


class Cut(NamedTuple):
    """Some rows of a matrix, in their order there, and some of its columns."""

    whole: Matrix
    rows: NDArray[np.bool_]
    columns: NDArray[np.intp]

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.rows.sum()), len(self.columns)

    def sample(self) -> NDArray[Any]:
        return self.whole.sample()

    def blocks(self) -> Iterator[csr_array]:
        start, has_all = 0, np.array_equal(self.columns, np.arange(self.whole.shape[1]))
        for block in self.whole.blocks():
            kept = self.rows[start : start + block.shape[0]]
            start += len(kept)
            if kept.any():
                block = block if kept.all() else block[kept]
                yield block if has_all else block[:, self.columns].sorted_indices()


def holds_counts(matrix: Matrix) -> bool:
    values = matrix.sample().astype(np.float64)
    return bool(((values >= 0) & (values == np.rint(values))).all())


def has_negatives(matrix: Matrix) -> bool:
    return bool((matrix.sample() < 0).any())
