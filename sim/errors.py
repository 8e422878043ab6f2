"""The error that bad input raises, and the wording that its messages share."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice
from numbers import Real


class InputError(ValueError):
    """A file, graph, setting or argument is wrong. The message names the cause."""


def listed(items: Iterable[object], separator: str = ", ", most: int = 12) -> str:
    """Join items for a message, cutting a long list short."""
    texts = [str(item)[:80] for item in islice(items, most + 1)]
    return separator.join([*texts[:most], "..."] if len(texts) > most else texts)


def unknown(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """An error for a name that is not among `choices`, with the nearest ones."""
    texts = [str(choice) for choice in choices]
    by_folded = {text.casefold(): text for text in texts}
    shown = repr(name)[:80]
    if len(texts) <= 12:
        return InputError(f"unknown {kind} {shown}; choose from {listed(texts)}")
    near = get_close_matches(str(name)[:80].casefold(), by_folded, n=3, cutoff=0.3)
    hint = f"nearest: {listed(by_folded[text] for text in near)}" if near else "nothing is near it"
    return InputError(f"unknown {kind} {shown}; {hint}")


def whole_number(name: str, value: object, least: int = 1) -> int:
    """Return `value` as an int, or refuse it."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value.__index__())


def number_between(name: str, value: object, low: float, high: float = float("inf")) -> float:
    """Return `value` as a finite float within the closed range, or refuse it."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number
    span = f"from {low:g} to {high:g}" if math.isfinite(high) else f"of at least {low:g}"
    raise InputError(f"{name} must be a number {span}, not {value!r}")
