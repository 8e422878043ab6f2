"""Samples in a pandas DataFrame, read through its own methods so that pandas is never imported."""

from dataclasses import replace
from typing import Any

import numpy as np

from sim.formats.common.decimals import Decimals
from sim.formats.tables.cells import ColumnReader
from sim.formats.tables.sheet import Column, Sheet, Use, Wanted
from sim.names import folded


def is_frame(source: object) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns")


def sheet_from_frame(frame: Any, wanted: Wanted) -> Sheet:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels := [name for name in levels if folded(str(name)) in wanted.names()]:
        frame = frame.reset_index(levels)
    if len(frame.columns) and frame.columns[0] == "Unnamed: 0":  # Row names, saved and read back.
        frame = frame.iloc[:, 1:]
    header = [str(name) for name in frame.columns]
    picks, faults = wanted.pick(header)
    decimals = Decimals(",")
    columns = {
        pick.name: _column(frame.iloc[:, pick.position], pick.use, decimals) for pick in picks
    }
    return Sheet(header, columns, len(frame), faults, ["DataFrame", *decimals.finish()])


def _column(series: Any, use: Use, decimals: Decimals) -> Column:
    if series.dtype.kind in "biuf":
        numbers = series.to_numpy(dtype=np.float64, na_value=np.nan)
        return Column(numbers, _cells(series) if use.keeps_labels else None)
    reader = ColumnReader(use, decimals, "row")
    reader.extend(_cells(series), range(1, len(series) + 1))
    return replace(reader.column(len(series)), is_category=series.dtype.name == "category")


def _cells(series: Any) -> list[str]:
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    return ["" if is_missing else cell_of(value) for value, is_missing in pairs]


def cell_of(value: object) -> str:
    """A value as a file would hold it, with `;` between the items of a list."""
    if isinstance(value, set | frozenset):
        return ";".join(sorted(map(str, value)))
    if isinstance(value, list | tuple | np.ndarray):
        return ";".join(map(str, value))
    return "" if value is None else str(value).strip()
