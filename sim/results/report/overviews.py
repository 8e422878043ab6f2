"""The tables that sum up: the methods over a whole grid, and the failures."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from sim.errors import listed
from sim.results.comparing.averages import moments, quartiles
from sim.results.comparing.labels import Entrant, rank
from sim.results.comparing.measures import SCORES, figure_text, heading_of, key_of, own_among
from sim.results.comparing.rows import place_of
from sim.results.comparing.sharing import comparisons
from sim.results.names import with_objective
from sim.results.report.estimates import EFFORTS, Sample
from sim.results.report.tables import MOST_LINES, Record, Table, time_fields, time_text
from sim.results.storage.failures import Failure
from sim.results.text import duration, sentences


def overview(sample: Sample, failures: Sequence[Failure]) -> Table:
    """One line for each method, over the instances, m and q that they share. Of one p."""
    rows = sample.rows
    failed = Counter(place.entrant for place in map(place_of, failures) if place)
    chosen = _shared(sample, np.ones(len(rows), np.bool_))
    stored, compared = (
        dict(zip(rows.entrants, np.bincount(own, None, len(rows.entrants)).tolist(), strict=True))
        for own in (rows["entrant"], rows["entrant"][chosen])
    )
    figures = _figures(sample, chosen)
    # The others speak of a first round on the true class, which such a learner is never given.
    measures = sample.scores if rows.learns_in_rounds else _measures(sample)
    learning = ["learn_seconds"] * rows.has("learn_seconds")
    lines, records = [], []
    for entrant in sorted({*sample.labels, *failed}, key=rank):
        kept, own = compared.get(entrant, 0), figures.get(entrant, {})
        counts = {
            "rows": kept,
            "left_out": stored.get(entrant, 0) - kept,
            "failed": failed[entrant],
        }
        records.append(entrant._asdict() | counts | own)
        texts = [_mean(own, name) for name in measures] + _times(own, sample.clock, learning)
        lines.append([*entrant, *(f"{count:,}" for count in counts.values()), *texts])
    times = ["CPU time", "wall time"] if sample.clock == "cpu_seconds" else ["wall time"]
    times += ["setup", *["to learn"] * len(learning)]
    header = [
        "method",
        "objective",
        "rows",
        "left out",
        "failed",
        *map(heading_of, measures),
        *times,
    ]
    note = sentences(
        "Mean scores and median times, with the quartiles, over all instances, m and q that the "
        "methods share. Setup is the wall time to build the set of DAGs.",
        "To learn is that of one refit." * len(learning),
        "A method with no figures shares too few." * any(not own["rows"] for own in records),
    )
    return Table("all-means", "Means", note, header, lines, records, [0, 1])


def _measures(sample: Sample) -> list[str]:
    rows = sample.rows
    return list(filter(rows.has, (*SCORES, *own_among(rows.columns), *EFFORTS, "identified")))


def _shared(sample: Sample, among: np.ndarray) -> np.ndarray:
    rows, is_full = sample.rows, len(sample.places) == len(sample.labels) * len(sample.instances)
    counts = set(np.bincount(rows["place"] - rows["place"][0]).tolist())
    if among.all() and is_full and counts == set(sample.instances.values()) and len(counts) == 1:
        return among
    chosen = among.copy()
    if among.any():
        units = rows["cell"][among].astype(np.int64) << 32 | rows["repeat"][among]
        chosen[among] = comparisons(rows["entrant"][among], units)[0]
    return chosen


def _figures(sample: Sample, chosen: np.ndarray) -> dict[Entrant, Record]:
    rows, size, columns = sample.rows, len(sample.rows.entrants), {}
    learning = ["learn_seconds"] * rows.has("learn_seconds")
    for name in _measures(sample):
        known = chosen & ~np.isnan(rows[name])
        known = known if np.array_equal(known, chosen) else _shared(sample, known)
        found = moments(rows["entrant"][known], rows[name][known], size)
        columns[f"{key_of(name)}_mean"] = found.mean
    for name in dict.fromkeys((sample.clock, "seconds", "setup_seconds", *learning)):
        low, median, high = quartiles(rows["entrant"][chosen], rows[name][chosen], size)
        columns |= time_fields(name, median, low, high)  # type: ignore[arg-type]
    return {
        entrant: {name: float(own[number]) for name, own in columns.items()}
        for number, entrant in enumerate(rows.entrants)
    }


def _mean(figures: Record, name: str) -> str:
    if np.isnan(mean := figures.get(f"{key_of(name)}_mean", np.nan)):
        return ""
    return "≥ " * (name in EFFORTS and figures["identified_mean"] < 1) + figure_text(name, mean)


def _times(figures: Record, clock: str, learning: list[str]) -> list[str]:
    others = [*(["seconds"] if clock == "cpu_seconds" else []), "setup_seconds", *learning]
    if np.isnan(figures.get(f"{clock}_median", np.nan)):
        return [""] * (1 + len(others))
    main = time_text(*(figures[f"{clock}_{kind}"] for kind in ("median", "q1", "q3")))
    return [main, *(duration(figures[f"{name}_median"]) for name in others)]


def failure_table(failures: Sequence[Failure]) -> Table:
    """A line for each setting, p, method and kind of error, and a record for each failure."""
    kinds: dict[tuple, list[Failure]] = defaultdict(list)
    for own in failures:
        kinds[own.setting, own.p, own.method, own.objective, own.kind].append(own)
    # Each method's first line comes before any method's second, so that the limit hides no method.
    seen: Counter[str | None] = Counter()
    turns = {}
    for key in kinds:
        turns[key] = seen[key[2]]
        seen[key[2]] += 1
    shown = set(sorted(kinds, key=turns.__getitem__)[:MOST_LINES])
    lines = [_failure_line(own) for key, own in kinds.items() if key in shown]
    names = ("setting", "p", "repeat", "instance", "method", "objective", "q", "m", "rows", "error")
    records = [{name: getattr(own, name) for name in names} for own in failures]
    note = sentences(
        "Each line has the first error of its kind. Tracebacks are in failures.jsonl.",
        f"Only {len(lines)} of the {len(kinds):,} lines are shown; the CSV has every failure."
        * (len(lines) < len(kinds)),
    )
    header = ["method", "setting", "where", "rows", "error"]
    return Table("failures", "Failures", note, header, lines, records, [0, 1, 2, 4])


def _failure_line(failures: list[Failure]) -> list[str]:
    first, method, where = failures[0], "whole instances", "all m and q"
    if first.method is not None:
        method = with_objective(first.method, first.objective)
        cells = sorted({(own.q, own.m) for own in failures})
        where = listed((f"m={m}, q={q}" for q, m in cells), "; ")
    rows = f"{sum(own.rows for own in failures):,}"
    return [method, f"{first.setting}, p = {first.p}", where, rows, first.short_error]
