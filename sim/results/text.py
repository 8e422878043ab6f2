"""Fit text, times and long lists onto a terminal or a page."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many items, evenly spread from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round()
    return [items[int(place)] for place in places]


def duration(seconds: float) -> str:
    """Three digits, in milliseconds below a second.

    >>> [duration(own) for own in (0.0000421, 0.25, 0.9999, 4321.0)]
    ['0.0421 ms', '250 ms', '1 s', '4320 s']
    """
    rounded = float(f"{seconds:.3g}")
    return f"{rounded:g} s" if rounded >= 1 else f"{rounded * 1e3:.3g} ms"


def printable(text: str) -> str:
    """A user's text on one line, with nothing that steers a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def sentences(*sentences: str) -> str:
    """Those that are not empty, as one paragraph."""
    return " ".join(filter(None, sentences))
