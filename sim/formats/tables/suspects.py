"""Columns that hold numbers but no measurement: times, counters, ids and numbers of conditions.

A name counts only where it says nothing else, or the values bear it out, so that TIMELESS, ID1,
CLOCK and reaction_time stay nodes.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.names import words

_NUMBERING = r"(?:ids?|no|nr|num|number|index|idx|code)"
_TIME_UNIT = r"(?:s|sec|secs|seconds?|ms|min|mins|minutes?|h|hr|hrs|hours?|d|days?|weeks?|utc)"
_TIME = re.compile(
    rf"(?:time ?(?:stamp|point|step)?|date ?(?:time)?|elapsed(?: time)?)(?: {_TIME_UNIT})?"
    r"|.* (?:timestamp|date|datetime)|(?:acquisition|unix|start|wall|clock) time"
)
_PERHAPS_TIME = re.compile(rf"(?:.* )?(?:time|t|clock|epoch|year|month|{_TIME_UNIT})(?: .*)?")
_TIME_STEP = re.compile(r"days?|hours?|minutes?|seconds?|weeks?|month|year|epoch")
_ID = re.compile(
    r"(?:.+ )?(?:id|ids|idx|barcode|uuid)|index|counter|unnamed \d+"
    rf"|(?:row|sample|cell|event|subject|patient|obs|serial) ?(?:{_NUMBERING}|name)"
    r"|row|sample|subject|patient|event|trial|frame|iteration"
)
# Text under a vaguer name, such as sample or guide_id, may be the rows' conditions.
_TEXT_ID = re.compile(r"(?:(?:row|sample|cell|event|subject|patient) ?)?(?:id|index|barcode|uuid)")
_CONDITION = re.compile(
    r"(?:condition|cond|treatment|treated|intervention|int|perturbation|experiment|exp|group|regime"
    r"|environment|env|context|flag|label|class|dose|target|targets|arm|knockout|drug)"
    rf"(?: ?{_NUMBERING})?"
)
_BATCH = re.compile(
    r"(?:batch|plate|well|replicate|rep|run|lane|donor|session|site|cluster|dataset)"
    rf"(?: ?{_NUMBERING})?"
)
_NUMBERED = {_TIME_STEP: "a time", _BATCH: "a batch's number", _CONDITION: "a condition's number"}
_FEW_LEVELS = 20
_MOSTLY = 0.9


class Suspicion(NamedTuple):
    """What a column looks like. Unless that is sure, it stays a node, with a warning."""

    role: str
    is_sure: bool = True


def role_by_name(name: str, values: NDArray[np.float64] | None) -> str | None:
    """What a column's name says that it is, if its values agree. Text has None for values."""
    said = " ".join(words(name))
    if _TIME.fullmatch(said):
        return "a time"
    if values is None:
        return "an id" if _TEXT_ID.fullmatch(said) else None
    if _PERHAPS_TIME.fullmatch(said) and _is_ordered(values):
        return "a time"
    for pattern, role in _NUMBERED.items():
        if pattern.fullmatch(said):
            levels = np.unique(values)
            if _are_few(levels, len(values)) or (np.diff(levels) == 1).all():
                return role
    is_id = _ID.fullmatch(said) and (values == np.rint(values)).all()
    return "an id or a counter" if is_id else None


def names_conditions(name: str) -> bool:
    return bool(_CONDITION.fullmatch(" ".join(words(name))))


def names_a_category(name: str) -> bool:
    """Whether whole numbers under this name are labels. Batch 3 is not three times batch 1."""
    said = " ".join(words(name))
    return said != "dose" and any(pattern.fullmatch(said) for pattern in (_BATCH, _CONDITION, _ID))


def find_suspects(
    columns: Mapping[str, NDArray[np.float64]], conditions: NDArray[np.intp]
) -> dict[str, Suspicion]:
    """The columns, all finite, that may be no measurements. `conditions` has each row's code."""
    levels = {name: np.unique(values) for name, values in columns.items()}
    # Where most columns are counts or scores, having few values is no sign of anything.
    coarse = sum(
        _are_few(values, len(conditions)) or bool((values == np.rint(values)).all())
        for values in levels.values()
    )
    is_fine = 2 * coarse <= len(columns)
    suspects = {}
    for name, values in columns.items():
        if len(levels[name]) == 1:
            continue
        if role := role_by_name(name, values):
            suspects[name] = Suspicion(role)
        elif suspicion := _by_values(values, levels[name], conditions, is_fine):
            suspects[name] = suspicion
    return suspects


def _by_values(
    values: NDArray[np.float64],
    levels: NDArray[np.float64],
    conditions: NDArray[np.intp],
    is_fine: bool,
) -> Suspicion | None:
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(values)
        if _is_ordered(values, strictly=True):
            ratios = steps / np.median(steps)
            if np.mean(np.abs(ratios - 1) < 1e-6) >= _MOSTLY:
                return Suspicion("a counter or a time")
            # A table that is sorted by a measurement has steps of all sizes.
            return Suspicion("a time", bool(np.mean((ratios > 0.5) & (ratios < 2)) >= _MOSTLY))
        if len(levels) == len(values) >= _FEW_LEVELS and (np.diff(levels) == 1).all():
            return Suspicion("an id or a counter")
    runs = np.diff(np.flatnonzero(np.r_[True, steps != 0, True]))
    is_blocked = runs.min() >= 3 and (is_fine or runs.min() >= 10)
    if is_blocked or follows_conditions(values, conditions):
        return Suspicion("a condition's or a batch's number")
    if len(levels) >= _FEW_LEVELS / 2 and _is_ordered(values):
        return Suspicion("a time", is_sure=False)
    if is_fine and len(levels) == 2:
        return Suspicion("an indicator")
    if is_fine and _are_few(levels, len(values)) and (np.diff(levels) == 1).all():
        return Suspicion("a condition's or a batch's number", is_sure=False)
    return None


def _are_few(levels: NDArray[np.float64], rows: int) -> bool:
    return len(levels) <= min(_FEW_LEVELS, rows / 2)


def _is_ordered(values: NDArray[np.float64], strictly: bool = False) -> bool:
    """Whether it keeps rising, or keeps falling, but for a fresh start now and then."""
    rises, falls = np.mean(values[1:] > values[:-1]), np.mean(values[1:] < values[:-1])
    if strictly:
        return bool(max(rises, falls) >= _MOSTLY)
    return bool(min(rises, falls) < (1 - _MOSTLY) * max(rises, falls))


def follows_conditions(values: NDArray[Any], conditions: NDArray[np.intp]) -> bool:
    """Whether it has one value in each condition, although conditions have several rows."""
    count = conditions.max() + 1
    last = np.zeros(count, dtype=values.dtype)
    last[conditions] = values
    return bool(len(values) - count >= 5 and (last[conditions] == values).all())
