"""What the compared methods are called, and the order in which they are shown."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from sim.results.names import base_name

BUILT_IN_ORDER = (
    "rand",
    "separator",
    "coloring",
    "greedy",
    "ssg_a",
    "ssg_b",
    "dgc",
    "local",
    "exact",
)


class Entrant(NamedTuple):
    """A method, with its settings in its name as in `dgc[steps=5]`, on one objective."""

    method: str
    objective: str


def rank(entrant: Entrant) -> tuple:
    """Sorts the built-in methods from the simplest to the best, and then all others.

    >>> names = ["mine", "dgc[steps=100]", "local", "dgc[steps=5]", "dgc"]
    >>> sorted(names, key=lambda name: rank(Entrant(name, "eo")))
    ['dgc', 'dgc[steps=5]', 'dgc[steps=100]', 'local', 'mine']
    """
    base, pieces = base_name(entrant.method), re.split(r"([0-9]+(?:\.[0-9]+)?)", entrant.method)
    by_number = [float(piece) if place % 2 else piece for place, piece in enumerate(pieces)]
    return [*BUILT_IN_ORDER, base].index(base), by_number, *entrant


def labels_of(entrants: Iterable[Entrant]) -> dict[Entrant, str]:
    """In order, the name of each entrant, with its objective if those differ."""
    ranked = sorted(set(entrants), key=rank)
    is_mixed = len({entrant.objective for entrant in ranked}) > 1
    return {own: f"{own.method} ({own.objective})" if is_mixed else own.method for own in ranked}
