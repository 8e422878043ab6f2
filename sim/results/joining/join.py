"""Choose the rows of several folders so that each is taken once, reading one part at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sim.errors import InputError
from sim.results.joining.renaming import Renaming
from sim.results.names import split_fingerprint
from sim.results.storage.folder import Folder
from sim.results.storage.parts import groups, read_part
from sim.results.storage.schema import KEYS, TABLES

# Two computations of one row may differ in these.
INCIDENTAL = (
    *("format_version", "fingerprint"),
    *("seconds", "setup_seconds", "cpu_seconds", "learn_seconds"),
)
TOLERANCE = 1e-9  # Another processor may round the last digits otherwise.
_REPEAT_BITS = 32


@dataclass(frozen=True)
class Piece:
    """One part of the `folder`-th folder.

    `codes` identify its rows, as in `Join`. `taken` is False for those that another piece gives.
    """

    folder: int
    path: Path
    codes: np.ndarray
    taken: np.ndarray

    def rows(self) -> pa.Table:
        """Those that it had when it was first read; a running sweep may have added more."""
        rows = read_part(self.path, TABLES[self.path.parent.name].names, dictionaries=False)
        return rows.slice(0, len(self.codes))


@dataclass(frozen=True)
class Join:
    """One table of several folders.

    A row's key is its values of the table's `KEYS`, and `numbers` gives each key a number. A row's
    code is that number and its repeat in one integer, so that copies of a row have the same code.
    """

    pieces: list[Piece]
    numbers: dict[tuple, int]
    codes: np.ndarray  # Sorted, and each once.

    def count(self, key: tuple) -> int:
        first = self.numbers[key] << _REPEAT_BITS
        start, stop = np.searchsorted(self.codes, [first, first + (1 << _REPEAT_BITS)])
        return int(stop - start)

    def has(self, key: tuple, repeat: int, folder: int | None = None) -> bool:
        """Whether any folder has the row, or the folder of that number."""
        if key not in self.numbers:
            return False
        code = self.numbers[key] << _REPEAT_BITS | repeat
        if folder is None:
            return code in self.codes[np.searchsorted(self.codes, code) :][:1]
        return any(code in piece.codes for piece in self.pieces if piece.folder == folder)


def join(
    folders: Sequence[Folder],
    table: str,
    renamings: Sequence[Renaming] = (),
    keep_first: bool = False,
) -> Join:
    """Refuses a row that has other values in two folders.

    Of equal rows, that of the newest format is taken, since it has more columns. With `keep_first`,
    the first folder's rows are all taken.
    """
    numbers: dict[tuple, int] = {}
    pieces, ranks = [], [np.zeros(0, np.int8)]
    for number, folder in enumerate(folders):
        for part in folder.parts(table):
            codes, versions = _coded(part, numbers, renamings[number] if renamings else {})
            pieces.append(Piece(number, part, codes, np.ones(len(codes), np.bool_)))
            ranks.append(np.full_like(versions, -128) if keep_first and not number else -versions)
    codes = np.concatenate([np.zeros(0, np.int64), *(piece.codes for piece in pieces)])
    order = np.lexsort((np.concatenate(ranks), codes))
    codes = codes[order]
    is_first = np.diff(codes, prepend=-1) > 0
    again = np.flatnonzero(~is_first)
    originals = order[np.searchsorted(codes, codes[again])]
    for piece, rows, other, others in _pairs(pieces, order[again], originals):
        piece.taken[rows] = False
        _refuse_differences(other.rows().take(others), piece.rows().take(rows), other, piece)
    return Join(pieces, numbers, codes[is_first])


def code_conflict(folders: Sequence[Folder], renamings: Sequence[Renaming] = ()) -> str | None:
    """A message that names a method whose code differs between two folders, if there is one."""
    seen: dict[str, list[tuple[Path, set[str]]]] = {}
    for number, folder in enumerate(folders):
        for name, own in _fingerprints(folder, renamings[number] if renamings else {}).items():
            for path, other in seen.setdefault(name, []):
                if not (own <= other or other <= own):
                    return f"the code of {name} differs between {path} and {folder.path}"
            seen[name].append((folder.path, own))
    return None


def distinct_folders(paths: Sequence[str | Path]) -> list[Folder]:
    by_place = {Path(path).expanduser().resolve(): Path(path).expanduser() for path in paths}
    return [Folder.open(path) for path in by_place.values()]


def _coded(part: Path, numbers: dict[tuple, int], names: Renaming) -> tuple[np.ndarray, np.ndarray]:
    """The code and the format version of each row. New keys are added to `numbers`."""
    keys = KEYS[part.parent.name]
    rows = read_part(part, [*keys, "repeat", "format_version"])
    codes = rows["repeat"].to_numpy().copy()
    for key, places in groups(rows.append_column("row", [np.arange(len(rows))]), keys, "row"):
        if name := names.get(key[:3:2]):
            key = (*key[:2], name, *key[3:])
        codes[places.to_numpy()] |= numbers.setdefault(key, len(numbers)) << _REPEAT_BITS
    return codes, rows["format_version"].to_numpy().astype(np.int8)


def _pairs(
    pieces: Sequence[Piece], copies: np.ndarray, originals: np.ndarray
) -> Iterator[tuple[Piece, np.ndarray, Piece, np.ndarray]]:
    """Rows that are counted through all pieces, as the rows of each pair of pieces."""
    starts = np.cumsum([0, *(len(piece.codes) for piece in pieces)])
    left, right = (np.searchsorted(starts, own, side="right") - 1 for own in (copies, originals))
    pairs = left * len(pieces) + right
    order = np.argsort(pairs)
    for own in np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1) if len(order) else []:
        one, other = left[own[0]], right[own[0]]
        yield pieces[one], copies[own] - starts[one], pieces[other], originals[own] - starts[other]


def _refuse_differences(rows: pa.Table, copies: pa.Table, first: Piece, second: Piece) -> None:
    keys = KEYS[first.path.parent.name]
    has_fewer_columns = pc.not_equal(rows["format_version"], copies["format_version"]).to_numpy()
    for column in rows.column_names:
        if column in (*keys, *INCIDENTAL) or rows[column].equals(copies[column]):
            continue
        values = zip(rows[column].to_pylist(), copies[column].to_pylist(), strict=True)
        for place, (one, other) in enumerate(values):
            if not _agree(one, other, has_fewer_columns[place]):
                row = rows.slice(place, 1).to_pylist()[0]
                what = f"the instance {row['instance']}"
                if "method" in row:
                    what = f"{row['method']} at m={row['m']}, q={row['q']} on {row['instance']}"
                raise InputError(
                    f"{what} has {column}={str(one)[:80]} in {first.path.parents[1]}, "
                    f"but {str(other)[:80]} in {second.path.parents[1]}"
                )


def _agree(one: Any, other: Any, may_lack: bool) -> bool:
    if one is None or other is None:
        return may_lack or one is other
    if isinstance(one, dict):
        keys = one.keys() - INCIDENTAL
        return all(_agree(one[key], other[key], may_lack) for key in keys)
    if isinstance(one, list | tuple):
        return len(one) == len(other) and all(map(_agree, one, other, [may_lack] * len(one)))
    if isinstance(one, float):
        both_nan = math.isnan(one) and math.isnan(other)
        return both_nan or math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return one == other


def _fingerprints(folder: Folder, names: Renaming) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    keys = ["setting", "method", "fingerprint"]
    for part in folder.parts("results"):
        for (setting, name, own), _ in groups(read_part(part, [*keys, "repeat"]), keys, "repeat"):
            if own:
                method, plugins = split_fingerprint(own)
                found.setdefault(names.get((setting, name), name), set()).add(method)
                if plugins:
                    found.setdefault(f"a plugin of {setting}", set()).add(plugins)
    return found
