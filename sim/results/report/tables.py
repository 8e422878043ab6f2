"""The tables that have a line for each q and m, and a column for each method."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

from sim.results.comparing.labels import Entrant
from sim.results.comparing.measures import TIMES, figure_text, key_of, title_of
from sim.results.report import differences
from sim.results.report.charts import FEW, on_differences, on_verification
from sim.results.report.differences import Gap
from sim.results.report.estimates import EFFORTS, Estimate, Sample
from sim.results.report.growth import growths
from sim.results.text import duration, evenly, sentences

MOST_LINES, MOST_COMPARED, MOST_ASIDES = 60, 12, 3

Record = dict[str, Any]


@dataclass(frozen=True)
class Table:
    """`lines` are for reading. `records` have the same as numbers, unrounded and complete.

    `words` are the numbers of the columns that hold text rather than figures.
    """

    name: str
    title: str
    note: str
    header: list[str]
    lines: list[list[str]]
    records: list[Record]
    words: Sequence[int] = ()


def cell_tables(sample: Sample) -> Iterator[Table]:
    """The scores and the time in the main comparison, and the main score in further ones."""
    learning = ["learn_seconds"] * sample.rows.has("learn_seconds")
    for measure in (*sample.efforts, *sample.scores, sample.clock, *learning):
        yield _by_cell(sample, measure, 0)
    for comparison in range(1, min(len(sample.comparisons), 1 + MOST_ASIDES)):
        yield from (_by_cell(sample, own, comparison) for own in (sample.scores[0], sample.clock))


def _by_cell(sample: Sample, measure: str, comparison: int) -> Table:
    found, name = sample.estimates(measure, comparison), key_of(measure)
    lacking = {own[2:4]: sample.instances[own.p, own.q, own.m] - own.instances for own in found}
    leads = {
        own[2:4]: [str(own.q), str(own.m), f"{own.instances:,}", f"{lacking[own.q, own.m]:,}"]
        for own in found
    }
    is_time = measure in TIMES
    texts = {
        (own.entrant, own[2:4]): _time(own) if is_time else _mean(measure, own) for own in found
    }
    header, lines, left_out = pivoted(sample, ["q", "m", "instances", "left out"], leads, texts)
    records = [
        _record(own)
        | {"left_out": lacking[own.q, own.m]}
        | (time_fields(measure, own.value, own.low, own.high) if is_time else _fields(measure, own))
        for own in found
    ]
    note = sentences(
        "Medians, with the quartiles," if is_time else "Means ± one standard error,",
        "over the instances that the methods of a line share.",
        FEW * bool(comparison),
        on_verification(sample) if measure == "over_verification" else "",
        "≥ marks a lower bound: campaigns ran out of rounds." * any(own.at_least for own in found),
        left_out,
    )
    few, title = ("_few" + str(comparison) * (comparison > 1)) * bool(comparison), title_of(measure)
    title += ", by q and m" + ", on few instances" * bool(comparison)
    return Table(f"{name}{few}-by-cell", title, note, header, lines, records)


def difference_table(
    sample: Sample, score: str, reference: Entrant, gaps: dict[Estimate, Gap]
) -> Table:
    leads = {own[2:4]: [str(own.q), str(own.m)] for own in gaps}
    most = max((own.instances for own in gaps), default=0)
    texts = {
        (own.entrant, own[2:4]): _gap(score, own.value, own.high - own.value)
        + f" (n = {own.instances:,})" * (own.instances < most)
        for own in gaps
    }
    header, lines, left_out = pivoted(sample, ["q", "m"], leads, texts)
    records = [
        _record(own) | _gap_fields(score, reference, gap, own.high - own.value)
        for own, gap in gaps.items()
    ]
    label = sample.labels[reference]
    note = sentences(
        f"Each method minus {label}, ± half the interval, on the instances that the two share:",
        f"{most:,} unless n is given."
        if any(own.instances < most for own in gaps)
        else f"{most:,}.",
        differences.correction(list(gaps.values())),
        "* The interval excludes 0.",
        on_differences(sample, score),
        left_out,
    )
    title = f"{title_of(score)}, paired differences from {label}"
    return Table(f"{key_of(score)}-differences", title, note, header, lines, records)


def pair_table(sample: Sample, score: str) -> Table:
    labels, entrants = sample.labels, list(sample.labels)[:MOST_COMPARED]
    gaps = differences.by_pair(sample, score, entrants)
    margins = dict(zip(gaps, differences.margins(list(gaps.values())), strict=True))
    texts = {pair: _gap(score, gap.mean, margins[pair]) for pair, gap in gaps.items()}
    lines = [
        [labels[later], *(texts.get((later, earlier), "") for earlier in entrants[:-1])]
        for later in entrants[1:]
    ]
    records = [
        pair[0]._asdict()
        | {"instances": gap.instances}
        | _gap_fields(score, pair[1], gap, margins[pair])
        for pair, gap in gaps.items()
    ]
    note = sentences(
        "The line's method minus the column's, paired by instance and averaged over m and q within "
        "it, ± half the interval.",
        differences.correction(list(gaps.values())),
        "* The interval excludes 0.",
        on_differences(sample, score),
        f"Only {len(entrants)} of the {len(labels)} methods are shown."
        * (len(labels) > len(entrants)),
    )
    header = ["", *(labels[own] for own in entrants[:-1])]
    title = f"{title_of(score)}, paired differences of all methods"
    return Table(f"{key_of(score)}-pairs", title, note, header, lines, records, [0])


def growth_table(sample: Sample) -> Table:
    found, sizes = growths(sample), sample.values_of("p")
    leads = {key[1:]: [str(key[1]), str(key[2])] for key in sorted(found, key=lambda key: key[1:])}
    texts = {
        (key[0], key[1:]): with_margin("", own.exponent, own.high - own.exponent, 2)
        + f" (p = {own.first_p} to {own.last_p})" * (own[3:] != (sizes[0], sizes[-1]))
        for key, own in found.items()
    }
    header, lines, left_out = pivoted(sample, ["q", "m"], leads, texts)
    records = [
        entrant._asdict() | {"q": q, "m": m, "time": sample.clock} | own._asdict()
        for (entrant, q, m), own in found.items()
    ]
    note = sentences(
        f"The exponent k of the power p^k that fits the median times best, from p = {sizes[0]} to "
        f"{sizes[-1]}, ± half its own 95% interval. The interval covers the draw of instances, but "
        "not a bend in the curve, so the fit says nothing of larger p.",
        left_out,
    )
    title = f"{title_of(sample.clock)}, growth with p"
    return Table("seconds-growth", title, note, header, lines, records)


def table_against_p(sample: Sample, m: int) -> Table:
    found = [own for own in sample.estimates(sample.clock) if own.m == m]
    found.sort(key=lambda own: (own.q, own.p))
    leads = {own[1:3]: [str(own.q), str(own.p), f"{own.instances:,}"] for own in found}
    texts = {(own.entrant, own[1:3]): _time(own) for own in found}
    header, lines, left_out = pivoted(sample, ["q", "p", "instances"], leads, texts)
    records = [_record(own) | time_fields(sample.clock, *own[5:8]) for own in found]
    note = "Medians, with the quartiles, over the instances that the methods of a line share."
    title = f"{title_of(sample.clock)}, by q and p, at m = {m}"
    return Table("seconds-by-p", title, sentences(note, left_out), header, lines, records)


def pivoted(
    sample: Sample,
    titles: list[str],
    leads: Mapping[tuple, list[str]],
    texts: Mapping[tuple[Entrant, tuple], str],
) -> tuple[list[str], list[list[str]], str]:
    """A header, lines, and a sentence on lines that did not fit. `leads` has their first cells."""
    here = {entrant for entrant, _ in texts}
    entrants = [entrant for entrant in sample.labels if entrant in here]
    lines = [
        [*leads[key], *(texts.get((entrant, key), "") for entrant in entrants)]
        for key in evenly(list(leads), MOST_LINES)
    ]
    left_out = f"Only {len(lines)} of the {len(leads):,} lines are shown; the CSV has all."
    header = [*titles, *(sample.labels[entrant] for entrant in entrants)]
    return header, lines, left_out * (len(lines) < len(leads))


def _record(own: Estimate) -> Record:
    return own.entrant._asdict() | {"p": own.p, "q": own.q, "m": own.m, "instances": own.instances}


def _fields(measure: str, own: Estimate) -> Record:
    name, bound = key_of(measure), {"is_lower_bound": own.at_least} if measure in EFFORTS else {}
    return {f"{name}_mean": own.value, f"{name}_stderr": own.high - own.value} | bound


def time_fields(clock: str, median: float, low: float, high: float) -> Record:
    return {f"{clock}_median": median, f"{clock}_q1": low, f"{clock}_q3": high}


def _gap_fields(score: str, reference: Entrant, gap: Gap, margin: float) -> Record:
    return {
        "against": reference.method,
        "against_objective": reference.objective,
        f"{key_of(score)}_difference": gap.mean,
        "stderr": gap.stderr,
        "low": gap.mean - margin,
        "high": gap.mean + margin,
        "higher": gap.higher,
        "lower": gap.lower,
    }


def _mean(measure: str, own: Estimate) -> str:
    return "≥ " * own.at_least + with_margin(measure, own.value, own.high - own.value)


def _time(own: Estimate) -> str:
    return time_text(own.value, own.low, own.high) if own.instances > 1 else duration(own.value)


def time_text(median: float, low: float, high: float) -> str:
    """The quartiles are in the median's unit.

    >>> time_text(0.9, 0.0421, 1.5)
    '900 ms (42.1 to 1500)'
    """
    text = duration(median)
    factor = 1e3 if text.endswith("ms") else 1
    first, third = (float(f"{own * factor:.3g}") for own in (low, high))
    return f"{text} ({first:g} to {third:g})"


def _gap(measure: str, mean: float, margin: float) -> str:
    return with_margin(measure, mean, margin, 4, "+") + "*" * bool(abs(mean) > margin)


def with_margin(measure: str, value: float, margin: float, digits: int = 3, sign: str = "") -> str:
    figure = figure_text(measure, value, digits, sign).replace("-", "\N{MINUS SIGN}")
    return figure if isnan(margin) else f"{figure} ± {figure_text(measure, margin, digits)}"
