"""Arrow's columns as numpy's, with NaN for null."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sim.results.comparing.measures import OWN


class Pieces:
    """Columns that are read a batch at a time. One that a batch lacks is null there."""

    def __init__(self) -> None:
        self.length = 0
        self._pieces: dict[str, list[tuple[int, np.ndarray]]] = {}

    def add(self, length: int, columns: Iterable[tuple[str, np.ndarray]]) -> None:
        for name, values in columns:
            if not np.isnan(values).all():
                self._pieces.setdefault(name, []).append((self.length, values))
        self.length += length

    def joined(self, expected: Iterable[str] = ()) -> dict[str, np.ndarray]:
        """The columns that have a value, and the `expected` ones. The pieces are given up."""
        columns = dict.fromkeys(expected, nulls(self.length))
        while self._pieces:
            name, pieces = self._pieces.popitem()
            if sum(len(values) for _, values in pieces) == self.length:
                columns[name] = np.concatenate([values for _, values in pieces])
                continue
            columns[name] = np.full(self.length, np.nan)
            for start, values in pieces:
                columns[name][start : start + len(values)] = values
        return columns


def own_metrics(maps: pa.MapArray) -> Iterator[tuple[str, np.ndarray]]:
    """A column for each name. An infinite value has no mean, and counts as null."""
    for name in maps.keys.unique():
        values = floats(pc.map_lookup(maps, name, "first"))
        yield OWN + name.as_py(), np.where(np.isinf(values), np.nan, values)


def nulls(count: int) -> np.ndarray:
    """A column of NaN that takes no memory. Most columns of a sweep are null throughout."""
    return np.broadcast_to(np.nan, count)


def floats(values: pa.Array) -> np.ndarray:
    return nulls(len(values)) if values.null_count == len(values) else array(values).astype(float)


def array(values: pa.Array) -> np.ndarray:
    """The values, with NaN for null. Arrow's `to_numpy` would spend 0.3 s on loading pandas."""
    if values.null_count:
        numbers = np.full(len(values), np.nan)
        numbers[array(values.is_valid())] = array(values.drop_null())
        return numbers
    if values.type == pa.bool_():
        return array(values.cast(pa.uint8())).view(np.bool_)
    return np.from_dlpack(values)


def spans(values: np.ndarray) -> list[slice]:
    """The stretches of equal neighbours.

    >>> spans(np.array([7, 7, 3]))
    [slice(0, 2, None), slice(2, 3, None)]
    """
    starts = np.flatnonzero(values[1:] != values[:-1]) + 1
    edges = [0, *starts.tolist(), len(values)] if len(values) else []
    return [slice(*pair) for pair in pairwise(edges)]
