"""How each method looks in every plot."""

from collections.abc import Iterable
from typing import NamedTuple
from zlib import crc32


class Look(NamedTuple):
    colour: str
    marker: str


# The colours of Okabe and Ito, and then of Paul Tol, which colour-blind readers can tell apart.
BUILT_IN = {
    "rand": Look("#999999", "x"),
    "greedy": Look("#E69F00", "s"),
    "ssg_a": Look("#56B4E9", "^"),
    "ssg_b": Look("#009E73", "v"),
    "dgc": Look("#0072B2", "D"),
    "local": Look("#D55E00", "o"),
    "exact": Look("#000000", "+"),
}
# The two lengths have no common factor, so that counting on meets every pair.
SPARE_COLOURS = ("#CC79A7", "#332288", "#999933", "#882255", "#44AA99")
SPARE_MARKERS = ("P", "<", ">", "p", "h", "d")


def looks_of(methods: Iterable[str]) -> dict[str, Look]:
    """A user's method gets its look from its name, or the next that no other here resembles."""
    looks = dict(BUILT_IN)
    for method in sorted(set(methods) - set(BUILT_IN)):
        start = crc32(method.encode(errors="replace"))
        candidates = [
            Look(SPARE_COLOURS[i % len(SPARE_COLOURS)], SPARE_MARKERS[i % len(SPARE_MARKERS)])
            for i in range(start, start + len(SPARE_COLOURS) * len(SPARE_MARKERS))
        ]
        taken = list(looks.values())
        looks[method] = min(candidates, key=lambda look: _likeness(look, taken))
    return looks


def rank(method: str) -> tuple[int, str]:
    """Sorts the built-in methods from the simplest to the best, and then all others."""
    return [*BUILT_IN, method].index(method), method


def _likeness(look: Look, others: list[Look]) -> tuple[int, int, int]:
    return (
        others.count(look),
        sum(look.colour == other.colour for other in others),
        sum(look.marker == other.marker for other in others),
    )
