"""Choices and warnings on which the table that ends a sweep and the report agree."""

from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from sim.errors import counted, listed
from sim.results.comparing.measures import LEARNED, TO_REACH, own_among

Item = TypeVar("Item")

# Wall time over CPU time. An idle machine gives 1, and a core shared with one other process 2.
BUSY_RATIO = 1.5
# One interruption takes a few milliseconds, and happens on any machine.
LEAST_WAIT = 0.01


def judged_scores(
    present: Collection[str], objectives: Container[str], learns_in_rounds: bool
) -> list[str]:
    """The scores by which the methods are to be judged, the main one first and users' own last."""
    if learns_in_rounds:
        ours = [score for score in LEARNED if score in present]
    elif "f1" in present:
        ours = [score for score in ("f1", "shd", "auprc", "mi") if score in present]
    elif "mi_inf" not in objectives or "mi_inf" not in present:
        ours = ["eo"]
    else:  # A method that selects on eo may have no mi_inf.
        ours = ["eo", "mi_inf"] if "eo" in objectives else ["mi_inf", "eo"]
    if "eo_worst" in objectives and "eo_worst" in present and "f1" not in present:
        ours.insert(len(ours) if "eo" in objectives else 0, "eo_worst")
    if "reached" in present:
        ours += [score for score in TO_REACH if score in present]
    return ours + own_among(present)


def on_sharing(rows: int, instances: int, causes: str) -> str:
    """Says how many rows are left out, and the most instances that any q and m loses."""
    return (
        "Methods are compared on the instances that they share. That leaves out "
        f"{counted(rows, 'row')}, of up to {counted(instances, 'instance')} at one m and q, "
        f"on which {causes}."
    )


def on_waiting(totals: Mapping[str, tuple[float, float]]) -> list[str]:
    """A warning if wall time means little, from each method's total wall and CPU seconds."""
    ratios = {
        name: wall / cpu
        for name, (wall, cpu) in totals.items()
        if wall > max(BUSY_RATIO * cpu, cpu + LEAST_WAIT) and cpu > 0
    }
    if not ratios:
        return []
    return [
        f"Wall time was up to {max(ratios.values()):.1f} times CPU time, for {listed(ratios)}. "
        "The machine was too busy for wall time to mean much, unless the method itself waits."
    ]


def on_clock(timed: int, rows: int) -> list[str]:
    """Why wall time is shown, if only `timed` of the rows have a CPU time."""
    if timed == rows:
        return []
    which = "some of these rows" if timed else "these rows"
    return [
        f"All times here are wall times, which a busy machine inflates: {which} are of format "
        "version 1, and have no CPU time."
    ]


def on_code(fingerprints: Iterable[tuple[str, str, Collection[str]]]) -> list[str]:
    """A warning for each method whose rows, given by method and setting, are of differing code.

    What follows a plus is of a setting's own plug-ins, and so may differ between settings.
    """
    found: dict[str, dict[str, set[str]]] = {}
    for method, setting, own in fingerprints:
        found.setdefault(method, {}).setdefault(setting, set()).update(own)
    warnings = []
    for method, settings in found.items():
        of_method = {own.partition("+")[0] for whole in settings.values() for own in whole}
        if len(versions := max(of_method, *settings.values(), key=len)) > 1:
            warnings.append(
                f"The rows of {method} come from {len(versions)} versions of its code "
                f"(fingerprints {listed(sorted(versions))}). Run the sweep with --redo to compute "
                "them all with one."
            )
    return warnings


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
