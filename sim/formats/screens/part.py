"""One file of a screen, before anything is known of its labels."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim.errors import InputError, unknown
from sim.formats.common.node_names import UNPRINTABLE
from sim.formats.common.table import keyword
from sim.formats.screens.matrices import Matrix, damaged
from sim.formats.tables.from_frame import cell_of

# The genes of each guide, each with all its known spellings. A control has none.
GuideTargets = dict[str, list[tuple[str, ...]]]


@dataclass(frozen=True, eq=False)
class Part:
    """`obs` has a row for each row of the matrix, and `var` for each column.

    `how` says what was read. `calls` names a table of guide calls, whose columns `obs` has `added`.
    """

    obs: pd.DataFrame
    var: pd.DataFrame
    matrix: Matrix
    how: str
    guides: GuideTargets = field(default_factory=dict)
    is_10x: bool = False
    calls: str | None = None
    added: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@contextmanager
def opened_hdf5(path: Path) -> Iterator[h5py.File]:
    try:
        with _open(path) as file:
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError) as error:
        raise damaged(str(error).partition("\n")[0][:120]) from None


def _open(path: Path) -> h5py.File:
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if "lock" not in str(error):
            raise
        return h5py.File(path, "r", locking=False)  # Many shared file systems have no locks.


def find_column(frame: pd.DataFrame, name: str, where: str = "obs") -> str:
    """The column of this name, or the only one that differs from it in case and punctuation."""
    alike = [own for own in frame.columns if keyword(own) == keyword(name)]
    if name in frame.columns or len(alike) == 1:
        return name if name in frame.columns else alike[0]
    if frame.columns.empty:
        raise InputError(f"unknown column {name!r}; {where} has no columns")
    raise unknown(f"column of {where}", name, frame.columns)


def columns_named(frame: pd.DataFrame, keywords: tuple[str, ...]) -> list[str]:
    """The columns that have one of these names, in the order of the names."""
    return [own for word in keywords for own in frame.columns if keyword(own) == word]


def levels_of(column: pd.Series) -> tuple[NDArray[np.intp], list[str]]:
    """Each row's number, and the distinct cells as text. A missing one is empty."""
    try:
        codes, values = pd.factorize(column)
    except TypeError:  # Lists of targets.
        codes, values = pd.factorize(column.map(cell_of))
    texts = [*map(text_of, values), *[""] * bool((codes < 0).any())]
    merged, distinct = pd.factorize(np.array(texts, dtype=object))
    return merged[codes], list(distinct)


def texts_of(column: pd.Series | pd.Index) -> list[str]:
    codes, levels = levels_of(column)
    return [levels[code] for code in codes.tolist()]


def text_of(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return UNPRINTABLE.sub(" ", value).strip()
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value)) if is_whole else cell_of(value)  # type: ignore[call-overload]
