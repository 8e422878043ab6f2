"""A course is a measure of campaigns against the round, or against what was spent."""

from math import inf
from typing import NamedTuple

import numpy as np

from sim.results.comparing.curves import Campaigns, Trace
from sim.results.comparing.labels import Entrant
from sim.results.comparing.measures import TIMES, key_of, title_of
from sim.results.report.charts import MOST_PANELS, Chart, Curve
from sim.results.report.estimates import Sample
from sim.results.report.tables import Table, pivoted, time_fields, time_text, with_margin
from sim.results.text import duration, evenly, sentences

AXES = {"round": "the round", "experiments": "the experiments spent", "rows": "the rows spent"}
RANGES = {"shd": (0, inf), "undirected": (0, inf), "f1": (0, 1), "auprc": (0, 1)}


class Course(NamedTuple):
    """One measure against one axis: a trace for each q and m, and each method there."""

    measure: str
    axis: str
    cells: dict[tuple[int, int], dict[Entrant, Trace]]


def courses_of(sample: Sample) -> list[Course]:
    """Over the instances of the main comparison. The sample is of one p."""
    courses: dict[tuple[str, str], Course] = {}
    if not sample.rows.has("first_step"):
        return []
    for (entrant, _, q, m), span in zip(sample.places, sample.spans, strict=True):
        campaigns = Campaigns(sample.rows, np.flatnonzero(sample.comparisons[0][span]) + span.start)
        for kind in campaigns.kinds():
            cells = courses.setdefault(kind, Course(*kind, {})).cells
            cells.setdefault((q, m), {})[entrant] = campaigns.trace(*kind)
    return list(courses.values())


def course_chart(sample: Sample, course: Course) -> Chart:
    measure, axis, cells = course
    panels = {
        f"q = {q}, m = {m}": [
            _curve(entrant, sample.labels[entrant], measure, own)
            for entrant, own in cells[q, m].items()
        ]
        for q, m in evenly(list(cells), MOST_PANELS)
    }
    caption = sentences(
        f"{title_of(measure)}, against {AXES[axis]}.",
        _explanation(course, "bands span" if measure in TIMES else "bands are"),
        f"Only {len(panels)} of the {len(cells)} pairs of q and m are shown."
        * (len(panels) < len(cells)),
    )
    return Chart(f"{key_of(measure)}-vs-{axis}", measure, axis, panels, caption)


def course_table(sample: Sample, course: Course) -> Table:
    measure, axis, cells = course
    name, [p] = key_of(measure), sample.values_of("p")
    texts, records = {}, []
    for (q, m), traces in cells.items():
        for entrant, trace in traces.items():
            for x, y, low, high, count in zip(*(own.tolist() for own in trace), strict=True):
                if measure in TIMES:
                    text = time_text(y, low, high) if count > 1 else duration(y)
                    fields = time_fields(measure, y, low, high)
                else:
                    text = with_margin(measure, y, high - y)
                    fields = {f"{name}_mean": y, "low": low, "high": high}
                texts[entrant, (q, m, x)] = text
                place = {"p": p, "q": q, "m": m, axis: x, "instances": count}
                records.append(entrant._asdict() | place | fields)
    leads = {key: list(map(str, key)) for key in sorted({key for _, key in texts})}
    header, lines, left_out = pivoted(sample, ["q", "m", axis], leads, texts)
    note = sentences(_explanation(course, "with"), left_out)
    title = f"{title_of(measure)}, against {AXES[axis]}"
    return Table(f"{name}-by-{axis}", title, note, header, lines, records)


def _curve(entrant: Entrant, label: str, measure: str, trace: Trace) -> Curve:
    """The band is cut to what the measure can be, or a few instances would flatten the curves."""
    low, high = np.clip([trace.low, trace.high], *RANGES.get(measure, (-inf, inf)))
    return Curve(entrant, label, trace.x, trace.y, low, high, np.zeros(len(trace.x), np.bool_))


def _explanation(course: Course, link: str) -> str:
    if course.measure in TIMES:
        return sentences(
            f"Medians over the campaigns that ran that round; {link} the quartiles.",
            "Round 0 is the first fit, which all methods share."
            * (course.measure == "learn_seconds"),
        )
    return sentences(
        f"Means over the shared instances; {link} Student's 95% intervals, point by point.",
        "Each campaign counts with the last round that so many pay for." * (course.axis != "round"),
        "One that has ended keeps its last value.",
    )
