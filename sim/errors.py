"""The errors that reach users as short messages, and the checks that raise them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice
from numbers import Real
from pathlib import Path


class InputError(ValueError):
    """A file, graph, setting or argument is wrong. The message names the cause."""


class RunError(RuntimeError):
    """Work could not go on for a reason outside the input, such as a full disk."""


def listed(items: Iterable[object], separator: str = ", ", most: int = 12) -> str:
    """Join items for a message, cutting a long list short."""
    texts = [str(item)[:80] for item in islice(items, most + 1)]
    return separator.join([*texts[:most], "..."] if len(texts) > most else texts)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@contextmanager
def refusing_unwritable(path: Path) -> Iterator[None]:
    """For an output that the user has named."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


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


def whole_number(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    """Return `value` as an int, or refuse it."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if most is not None and value.__index__() > most:
        raise InputError(f"{name} must be at most {most:,}, not {value!r}")
    return int(value.__index__())


def number_between(name: str, value: object, low: float, high: float = float("inf")) -> float:
    """Return `value` as a finite float within the closed range, or refuse it."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number
    span = f"from {low:g} to {high:g}" if math.isfinite(high) else f"of at least {low:g}"
    raise InputError(f"{name} must be a number {span}, not {value!r}")


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    """Return `value` if it is among the choices, or refuse it."""
    if not isinstance(value, str) or value not in choices:
        raise unknown(name, value, choices)
    return value


def switch(name: str, value: object) -> bool:
    """Return `value` if it is true or false, or refuse it."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value
