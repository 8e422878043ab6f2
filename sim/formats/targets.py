"""The cells of a targets column, such as `A;B`, `A+B`, `['A', 'B']` or nothing."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError, unknown
from sim.formats import limits

# The strongest come first, since the weaker ones also occur in names: `Ca2+; gene A`.
_SEPARATORS = (";", "|", ",", "\t", "\n", " + ", "+", "&", "/", " ")
_NO_TARGET = {
    *("", "-", "na", "n/a", "<na>", "nan", "null", "none", "character(0)", "set()"),
    *("obs", "observational", "control", "ctrl", "wt", "non-targeting"),
}
_LIST = re.compile(r"c?\((.*)\)|\[(.*)\]|\{(.*)\}", re.DOTALL)


def perturbed_cells(
    names: list[str], rows: int, targets: Iterable[tuple[int, str]]
) -> NDArray[np.bool_]:
    index = {name: position for position, name in enumerate(names)}
    folded = Counter(name.casefold() for name in names)
    in_any_case = {
        name.casefold(): at for name, at in index.items() if folded[name.casefold()] == 1
    }

    @cache
    def positions(cell: str) -> list[int]:
        limits.LINE_LENGTH.check(len(cell))
        if cell not in index and (bracketed := _LIST.fullmatch(cell)):
            cell = "".join(filter(None, bracketed.groups()))
        return _positions(cell, index, in_any_case)

    perturbed = np.zeros((rows, len(names)), dtype=np.bool_)
    for row, cell in targets:
        try:
            perturbed[row, positions(cell)] = True
        except InputError as error:
            raise InputError(f"the targets of row {row + 1}: {error}") from None
    return perturbed


def _positions(text: str, index: Mapping[str, int], in_any_case: Mapping[str, int]) -> list[int]:
    text = text.strip()
    # pandas turns a column of whole numbers with gaps into floats.
    for name in (text, text.strip("'\""), text.removesuffix(".0")):
        if name in index:
            return [index[name]]
    if text.casefold() in _NO_TARGET:
        return []
    if text.casefold() in in_any_case:
        return [in_any_case[text.casefold()]]
    splits = [dict.fromkeys(text.split(mark)) for mark in _SEPARATORS if mark in text]
    if not splits:
        raise unknown("node", text.strip("'\""), index)
    parts = next((split for split in splits if split.keys() <= index.keys()), splits[0])
    return [node for part in parts for node in _positions(part, index, in_any_case)]
