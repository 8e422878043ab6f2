"""The tables that end a sweep: the scores by m and q, the times, and what the reader must know."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import isnan

from sim.errors import counted, listed
from sim.results.comparing import remarks
from sim.results.comparing.labels import Entrant, labels_of
from sim.results.comparing.measures import SCORES, figure_text, heading_of, judged_scores
from sim.results.comparing.standings import Standing
from sim.results.comparing.summary import Point
from sim.results.names import with_objective
from sim.results.storage.failures import Failure
from sim.results.text import duration, evenly, printable

WIDTH = 100
MOST_BLOCKS, MOST_SIZES, MOST_ASIDES, MOST_FAILURES = 12, 6, 3, 10

# The points that are compared with each other, by their q and m.
Cells = dict[tuple[int, int], dict[Entrant, Point]]


def closing_text(points: Iterable[Point], failures: Sequence[Failure] = ()) -> str:
    """A block for each setting and p, and then the failures."""
    blocks: dict[tuple[str, int], list[Point]] = defaultdict(list)
    for point in (points := list(points)):
        if point["repeats"]:
            blocks[point["setting"], point["p"]].append(point)
    texts = [
        [f"{setting}, p={p}", *(f"  {line}" for line in _block(blocks[setting, p], points))]
        for setting, p in evenly(list(blocks), MOST_BLOCKS)
    ]
    notes = _warnings([point for point in points if point["repeats"]])
    if len(blocks) > MOST_BLOCKS:
        notes.append(f"Only {MOST_BLOCKS} of the {len(blocks):,} graph settings are shown.")
    texts += [list(_wrapped(notes)), list(_failures(failures))]
    return "\n\n".join(
        "\n".join(printable(line).rstrip() for line in lines) for lines in texts if lines
    )


def _block(points: list[Point], everything: list[Point]) -> Iterator[str]:
    place = points[0]["setting"], points[0]["p"]
    asked = [own for own in everything if (own["setting"], own["p"]) == place]
    labels = labels_of(_entrant(own) for point in asked for own in (point, *point["beside"]))
    known = (*SCORES, *points[0]["own_metrics"], "over_verification", "learn_seconds")
    present = [score for score in known if any(own[f"{score}_count"] for own in points)]
    objectives = {own["objective"] for own in points}
    scores = judged_scores(present, objectives, "learn_seconds" in present)
    scores += ["experiments"] * any(own["identified_count"] for own in points)
    scores += ["over_verification"] * ("over_verification" in present)
    main: Cells = defaultdict(dict)
    asides: dict[Entrant, Cells] = defaultdict(dict)
    for point in asked:
        cell = point["q"], point["m"]
        main[cell][_entrant(point)] = point if point["compared"] else point | {"repeats": 0}
        if point["repeats"] and not point["compared"]:
            asides[_entrant(point)][cell] = {
                _entrant(own): own for own in (point, *point["beside"])
            }
    yield from _tables(main, labels, scores)
    yield from _wrapped(_on_sharing(points))
    yield from _against_random(main, labels)
    shown: list[Cells] = []
    for entrant, cells in asides.items():
        # Methods that were run on the same few instances are in one table.
        if not any(_is_within(cells, other) for other in shown) and len(shown) < MOST_ASIDES:
            shown.append(cells)
            yield ""
            yield f"{labels[entrant]} has too few instances to be compared above. On those it has:"
            yield from _tables(cells, labels, scores[:1])
    if rest := [
        own for own, cells in asides.items() if not any(_is_within(cells, o) for o in shown)
    ]:
        yield from _wrapped(
            [f"Not shown, with too few instances: {listed(map(labels.get, rest))}."]
        )
    yield ""
    yield from _aligned(list(_times(main, labels)))


def _is_within(cells: Cells, others: Cells) -> bool:
    return all(own.keys() == others.get(cell, {}).keys() for cell, own in cells.items())


def _tables(cells: Cells, labels: dict[Entrant, str], scores: list[str]) -> Iterator[str]:
    entrants = [own for own in labels if any(own in points for points in cells.values())]
    shown = _thinned(sorted(cells))
    counts = {cell: max(own["repeats"] for own in cells[cell].values()) for cell in cells}
    for score in scores:
        yield from [""] * (score != scores[0])
        lines = [[heading_of(score), "instances", *(labels[own] for own in entrants)]]
        for q, m in shown:
            figures = (_score(cells[q, m].get(own), score) for own in entrants)
            lines.append([f"q={q} m={m}", f"{counts[q, m]:,}", *figures])
        yield from _aligned(lines)
    if len(shown) < len(cells):
        yield f"Only {len(shown)} of the {len(cells):,} pairs of q and m are shown."
    if "experiments" in scores:
        yield "Scores and times are of the first round. inf: some campaigns ran out of rounds."
    if "over_verification" in scores:
        yield "over_verification: experiments over the verification number, where that is not 0."


def _against_random(cells: Cells, labels: dict[Entrant, str]) -> Iterator[str]:
    """The final errors beside that of `rand`, at the least and the largest q and m that have it."""
    found: dict[tuple[int, int], dict[Entrant, Standing]] = {
        cell: {entrant: own["standing"] for entrant, own in points.items() if own["standing"]}
        for cell, points in cells.items()
    }
    rivalled = [
        cell
        for cell in sorted(found)
        if any(key != own.baseline for key, own in found[cell].items())
    ]
    for q, m in evenly(rivalled, 2):
        first = next(iter(found[q, m].values()))
        name = labels.get(first.baseline, first.baseline.method)
        start = "" if isnan(first.start) else f", from {first.start:.2f}"
        lines = [["", "final shd", "ratio", "difference", "experiments to reach it"]]
        for entrant in filter(found[q, m].__contains__, labels):
            own = found[q, m][entrant]
            texts = own.ratio_text(), own.difference_text()
            gaps = ("", "") if entrant == own.baseline else texts
            lines.append([labels[entrant], f"{own.final:.2f}", *gaps, own.reach_text() or "-"])
        yield from ("", f"Against the final shd of {name}, at q={q} m={m}{start}:")
        yield from _aligned(
            lines if any(own[-1] != "-" for own in lines[1:]) else [own[:-1] for own in lines]
        )
    if rivalled:
        yield "Intervals are paired, each at 95%. *: it excludes 0. > N: not within the N run."
    if len(rivalled) > 2:
        yield "The report has the other pairs of q and m."


def _thinned(cells: list[tuple[int, int]]) -> list[tuple[int, int]]:
    if len(cells) <= MOST_SIZES**2:
        return cells
    qs = evenly(sorted({q for q, _ in cells}), MOST_SIZES)
    most = MOST_SIZES**2 // len(qs)
    return [cell for q in qs for cell in evenly([own for own in cells if own[0] == q], most)]


def _score(point: Point | None, score: str) -> str:
    if point is None:
        return "-"
    if not point["repeats"]:
        return "too few" if point["rows"] else "failed"
    is_spent = score in ("experiments", "over_verification")
    if is_spent and point["experiments_count"] < point["repeats"]:
        return "inf"  # A mean of the campaigns that finished would flatter.
    return figure_text(score, point[f"{score}_mean"]) if point[f"{score}_count"] else "-"


def _times(cells: Cells, labels: dict[Entrant, str]) -> Iterator[list[str]]:
    """The times at the largest q and m that has most methods."""
    timed = {
        cell: {entrant: own for entrant, own in points.items() if own["repeats"]}
        for cell, points in cells.items()
    }
    q, m = max(timed, key=lambda cell: (len(timed[cell]), cell))
    points = timed[q, m]
    has_cpu = all(own["cpu_seconds_count"] for cell in timed.values() for own in cell.values())
    column, clock = ("cpu_seconds", "CPU") if has_cpu else ("seconds", "wall")
    learns = all(own["learn_seconds_count"] for own in points.values())
    kinds = ["median", "lower quartile", "upper quartile", *["wall time to learn"] * learns]
    yield [f"{clock} time at q={q} m={m}", *kinds]
    names = [*(f"{column}_{kind}" for kind in ("median", "q1", "q3")), "learn_seconds_median"]
    for entrant in filter(points.__contains__, labels):
        times = (points[entrant][name] for name in names[: len(kinds)])
        yield [labels[entrant], *map(duration, times)]


def _aligned(lines: list[list[str]]) -> Iterator[str]:
    """Methods that do not fit the width go into further tables, below."""
    widths = [max(map(len, column)) + 2 for column in zip(*lines, strict=True)]
    pages: list[list[int]] = [[]]
    for column in range(2, len(widths)):
        if pages[-1] and sum(widths[own] for own in (0, 1, *pages[-1], column)) > WIDTH:
            pages.append([])
        pages[-1].append(column)
    for page in pages:
        for line in lines:
            figures = (line[column].rjust(widths[column]) for column in (1, *page))
            yield line[0].ljust(widths[0] - 2) + "".join(figures)


def _on_sharing(points: list[Point]) -> Iterator[str]:
    if left_out := [own["left_out"] for own in points if own["compared"] and own["left_out"]]:
        yield remarks.on_sharing(sum(left_out), max(left_out), listed(_causes(points)))


def _causes(points: list[Point]) -> list[str]:
    compared = [own for own in points if own["compared"]]
    labels, most = labels_of(map(_entrant, compared)), defaultdict[tuple, int](int)
    for own in compared:
        most[own["q"], own["m"]] = max(most[own["q"], own["m"]], own["rows"] + own["failed"])
    failed = {_entrant(own) for own in compared if own["failed"]}
    absent = {
        _entrant(own) for own in compared if own["rows"] + own["failed"] < most[own["q"], own["m"]]
    }
    causes = [f"{label} failed" for own, label in labels.items() if own in failed]
    causes += [f"{label} was not run" for own, label in labels.items() if own in absent]
    return causes or ["another method was not run"]


def _warnings(points: list[Point]) -> list[str]:
    totals: dict[str, tuple[float, float]] = defaultdict(lambda: (0.0, 0.0))
    timed = [own for own in points if own["cpu_seconds_count"]]
    for own in timed:
        wall, cpu = (own["repeats"] * own[f"{name}_mean"] for name in ("seconds", "cpu_seconds"))
        totals[own["method"]] = totals[own["method"]][0] + wall, totals[own["method"]][1] + cpu
    notes = remarks.on_waiting(totals)
    if len(timed) < len(points):
        notes.append("Wall time is shown where rows of format version 1 have no CPU time.")
    return notes + remarks.on_code(
        (own["method"], own["setting"], own["fingerprints"]) for own in points
    )


def _failures(failures: Sequence[Failure]) -> Iterator[str]:
    kinds: dict[tuple, list[Failure]] = defaultdict(list)
    for one in failures:
        kinds[one.method, one.objective, one.kind].append(one)
    if failures:
        yield f"{counted(sum(own.rows for own in failures), 'row')} failed:"
    for (method, objective, _), own in list(kinds.items())[:MOST_FAILURES]:
        what = counted(len(own), "whole instance")
        if method is not None:
            name = with_objective(method, objective)
            m, q = (listed(sorted({getattr(one, key) for one in own}), ",") for key in "mq")
            what = f"{name} at m={m} and q={q}, {counted(len(own), 'row')}"
        yield f"  {what}, first on {own[0].instance}"
        yield f"    {own[0].short_error}"
    if len(kinds) > MOST_FAILURES:
        yield f"  and {counted(len(kinds) - MOST_FAILURES, 'more kind')}"


def _wrapped(notes: Iterable[str]) -> Iterator[str]:
    for note in notes:
        yield from textwrap.wrap(note, WIDTH - 2, break_long_words=False, break_on_hyphens=False)


def _entrant(point: Point) -> Entrant:
    return Entrant(point["method"], point["objective"])
