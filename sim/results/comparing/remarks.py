"""The warnings that the table at the end of a sweep and the report both give."""

from collections.abc import Collection, Iterable, Mapping

from sim.errors import counted, listed
from sim.results.names import split_fingerprint

# Wall time over CPU time. An idle machine gives 1, and a core shared with one other process 2.
BUSY_RATIO = 1.5
# One interruption takes a few milliseconds, and happens on any machine.
LEAST_WAIT = 0.01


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
        of_method = {split_fingerprint(own)[0] for whole in settings.values() for own in whole}
        if len(versions := max(of_method, *settings.values(), key=len)) > 1:
            warnings.append(
                f"The rows of {method} come from {len(versions)} versions of its code "
                f"(fingerprints {listed(sorted(versions))}). Run the sweep with --redo to compute "
                "them all with one."
            )
    return warnings
