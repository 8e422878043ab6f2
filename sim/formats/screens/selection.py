"""The cells that `--where` keeps."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim.errors import InputError, listed, unknown
from sim.formats.screens.part import find_column, levels_of, text_of
from sim.formats.screens.screen_file import Where

# Columns are found without their punctuation, so != and >= would pass for =.
_EQUATION = re.compile(r"([^=]+)(?<![!<>~^])==?(.*)")


def selection(obs: pd.DataFrame, where: Where | None) -> tuple[NDArray[np.bool_], list[str]]:
    """Which cells have one of the values that are wanted in each column, and a note."""
    is_selected, said = np.ones(len(obs), dtype=np.bool_), []
    for name, values in _wanted(where).items():
        column = find_column(obs, name)
        codes, levels = levels_of(obs[column])
        chosen = [level for value in values for level in _matching(column, value, levels)]
        is_selected &= np.isin(codes, [levels.index(level) for level in chosen])
        said.append(f"{column} is {listed(chosen, ' or ')}")
    if said and not is_selected.any():
        raise InputError(f"there is no cell whose {' and whose '.join(said)}; change --where")
    kept = f"kept the {is_selected.sum():,} of {len(obs):,} cells whose {' and '.join(said)}"
    return is_selected, [kept] * bool(said)


def _wanted(where: Where | None) -> dict[str, list[str]]:
    if isinstance(where, Mapping):
        return {
            str(name): [text_of(own) for own in (given if _is_list(given) else [given])]
            for name, given in where.items()
        }
    wanted: dict[str, list[str]] = {}
    for text in () if where is None else where if _is_list(where) else [where]:
        if not isinstance(text, str) or not (found := _EQUATION.fullmatch(text)):
            raise InputError(f"--where takes COLUMN=VALUE, such as cell_line=K562, not {text!r}")
        wanted.setdefault(found[1].strip(), []).append(found[2].strip())
    return wanted


def _is_list(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes)


def _matching(column: str, value: str, levels: list[str]) -> list[str]:
    if value in levels:
        return [value]
    if alike := [level for level in levels if level.casefold() == value.casefold()]:
        return alike
    if "," not in value:
        raise unknown(f"value of {column}", value, levels)
    return [level for own in value.split(",") for level in _matching(column, own.strip(), levels)]
