"""How each method looks in every plot, and in MLflow."""

from collections.abc import Iterable
from typing import NamedTuple
from zlib import crc32

from sim.results.comparing.labels import Entrant, rank


class Look(NamedTuple):
    colour: str
    marker: str


# The colours of Okabe and Ito, which colour-blind readers can tell apart; lime replaces yellow.
BUILT_IN = {
    "rand": Look("#999999", "x"),
    "separator": Look("#CC79A7", "*"),
    "coloring": Look("#8DB600", "h"),
    "greedy": Look("#E69F00", "s"),
    "ssg_a": Look("#56B4E9", "^"),
    "ssg_b": Look("#009E73", "v"),
    "dgc": Look("#0072B2", "D"),
    "local": Look("#D55E00", "o"),
    "exact": Look("#000000", "+"),
}
# All are strong on white. The two lengths have no common factor, so counting on meets every pair.
SPARE_COLOURS = ("#D81B8C", "#332288", "#7A7A00", "#882255", "#9B4DFF", "#0B5D1E", "#7A4A12")
SPARE_MARKERS = ("P", "<", ">", "p", "X", "d")


def looks_of(methods: Iterable[str]) -> dict[str, Look]:
    """Any other name gets its look from its letters, or the next that no other here resembles."""
    looks = dict(BUILT_IN)
    for method in sorted(set(methods) - set(BUILT_IN), key=lambda own: rank(Entrant(own, ""))):
        start = crc32(method.encode(errors="replace"))
        candidates = [
            Look(SPARE_COLOURS[i % len(SPARE_COLOURS)], SPARE_MARKERS[i % len(SPARE_MARKERS)])
            for i in range(start, start + len(SPARE_COLOURS) * len(SPARE_MARKERS))
        ]
        taken = list(looks.values())
        looks[method] = min(candidates, key=lambda look: _likeness(look, taken))
    return looks


def colours_of(entrants: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """For each method and objective, the report's colour, made paler until it is unlike the rest.

    This serves where there are no markers or line styles to tell curves apart.
    """
    ranked = sorted({Entrant(*own) for own in entrants}, key=rank)
    looks, colours = looks_of(own.method for own in ranked), dict[tuple[str, str], str]()
    for entrant in ranked:
        # Black would vanish in a dark theme.
        channels = bytes.fromhex(looks[entrant.method].colour[1:].replace("000000", "4d4d4d"))
        while f"#{channels.hex()}" in colours.values() and min(channels) < 240:
            channels = bytes((2 * channel + 255) // 3 for channel in channels)
        colours[entrant] = f"#{channels.hex()}"
    return colours


def _likeness(look: Look, others: list[Look]) -> tuple[int, int, int]:
    return (
        others.count(look),
        sum(look.colour == other.colour for other in others),
        sum(look.marker == other.marker for other in others),
    )
