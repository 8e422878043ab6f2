"""What a reader of the report must know before trusting a figure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sim.errors import counted, listed
from sim.results.comparing import remarks
from sim.results.comparing.labels import Entrant
from sim.results.comparing.rows import Results, place_of
from sim.results.report.estimates import Sample
from sim.results.storage.failures import Failure
from sim.results.text import sentences


def on_sharing(sample: Sample, failures: Sequence[Failure]) -> Iterator[str]:
    main = sample.comparisons[0]
    failed = {place.entrant for place in map(place_of, failures) if place}
    apart, short, left_out, most = set(), set(), 0, 0
    cells = defaultdict(list)
    for (entrant, *cell), span in zip(sample.places, sample.spans, strict=True):
        if kept := int(main[span].sum()):
            cells[tuple(cell)].append((entrant, span.stop - span.start, kept))
        else:
            apart.add(entrant)
    for members in cells.values():
        if dropped := [stored - kept for _, stored, kept in members if stored > kept]:
            left_out, most = left_out + sum(dropped), max(most, *dropped)
            fullest = max(stored for _, stored, _ in members)
            lacking = {entrant for entrant, stored, _ in members if stored < fullest}
            short |= lacking or {entrant for entrant, _, _ in members}

    def reasons(entrants: set[Entrant]) -> str:
        return listed(
            f"{label} {'failed' if own in failed else 'was not run'}"
            for own, label in sample.labels.items()
            if own in entrants
        )

    if left_out:
        yield remarks.on_sharing(left_out, most, reasons(short))
    if apart:
        yield (
            f"At some m and q, {reasons(apart)} on too many instances to join the main comparison. "
            "See the paired differences, and the tables and plots on few instances."
        )


def on_times(sample: Sample) -> list[str]:
    rows, size = sample.rows, len(sample.rows.entrants)
    is_timed = ~np.isnan(rows["cpu_seconds"])
    wall, cpu = (
        np.bincount(rows["entrant"], np.where(is_timed, rows[name], 0), size)
        for name in ("seconds", "cpu_seconds")
    )
    totals = {
        sample.labels[own]: (wall[number], cpu[number])
        for number, own in enumerate(rows.entrants)
        if own in sample.labels
    }
    return remarks.on_clock(sample.timed, len(rows)) + remarks.on_waiting(totals)


def on_rows(results: Results) -> Iterator[str]:
    yield from remarks.on_code(
        (own.entrant.method, own.setting, found) for own, found in results.fingerprints.items()
    )
    if results.repeated:
        yield sentences(
            f"Counted once, though in several folders: {counted(results.repeated, 'row')}.",
            f"The copies of {results.disagreeing:,} have different scores. The first that has a "
            "CPU time is shown, or else the first." * bool(results.disagreeing),
        )
