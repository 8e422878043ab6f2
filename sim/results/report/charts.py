"""Decide which plots a sample supports, and arrange what each shows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median_high

import numpy as np

from sim.errors import counted
from sim.results.comparing.labels import Entrant
from sim.results.comparing.measures import TIMES, key_of, title_of
from sim.results.report.differences import Gap, correction
from sim.results.report.estimates import EFFORTS, Estimate, Sample
from sim.results.text import evenly, sentences

MOST_PANELS = 6
FEW = "These are the few instances of the methods that have too few for the main comparison."


@dataclass(frozen=True)
class Curve:
    """`y` within `low` and `high` at each x. Where `at_least` is set, y is only a lower bound."""

    entrant: Entrant
    label: str
    x: np.ndarray
    y: np.ndarray
    low: np.ndarray
    high: np.ndarray
    at_least: np.ndarray


@dataclass(frozen=True)
class Chart:
    """Panels of curves, by title. Without an `x`, each curve is one point beside its label."""

    name: str
    measure: str
    x: str | None
    panels: dict[str, list[Curve]]
    caption: str
    reference: str | None = None

    @property
    def curves(self) -> list[Curve]:
        return [curve for own in self.panels.values() for curve in own]


def score_charts(sample: Sample, is_file: bool) -> Iterator[Chart]:
    """The sample is of one p. A chart may have no panel."""
    axes, rows = _axes(sample), sample.rows
    if rows.has("spent"):
        yield from _campaigns(sample, axes[-1])
    if rows.learns_in_rounds and axes == [None]:
        return  # The ends of the curves show the same.
    shows_truth = is_file and rows.has("eo_true") and not rows.learns_in_rounds
    for score in [*sample.scores, *(["eo_true"] if shows_truth else [])]:
        found, remark = sample.estimates(score), "After the last round." * rows.learns_in_rounds
        yield from (_chart(sample, found, score, x, remark) for x in axes)
    if len(sample.labels) > 1 and rows.has("optimum") and not rows.learns_in_rounds:
        yield _shares(sample, axes[0])


def time_chart(sample: Sample) -> Chart:
    remark = "Building the set of DAGs is not included."
    return _chart(sample, sample.estimates(sample.clock), sample.clock, _axes(sample)[0], remark)


def charts_of_the_few(sample: Sample) -> Iterator[Chart]:
    """The score and the time in the second comparison, if there is one."""
    for measure in (sample.scores[0], sample.clock) if len(sample.comparisons) > 1 else ():
        found = sample.estimates(measure, 1)
        varied = (x for x in ("m", "q") if len({getattr(own, x) for own in found}) > 1)
        chart = _chart(sample, found, measure, next(varied, None), FEW)
        yield replace(chart, name=chart.name.replace("-", "_few-", 1))


def difference_chart(
    sample: Sample, score: str, reference: Entrant, gaps: dict[Estimate, Gap]
) -> Chart:
    x, label = _axes(sample)[0], sample.labels[reference]
    panels, left_out = _panels(sample, list(gaps), x)
    caption = sentences(
        f"{title_of(score)}: each method minus {label}, on the instances that the two share.",
        correction(list(gaps.values())),
        on_differences(sample, score),
        "Where methods lie far apart, the scale is stretched near 0.",
        left_out,
    )
    return Chart(f"{key_of(score)}-differences", score, x, panels, caption, label)


def on_differences(sample: Sample, score: str) -> str:
    """A warning, if these are differences of lower bounds."""
    is_cut_short = score in EFFORTS and (sample.rows["identified"] == 0).any()
    return "Campaigns that ran out of rounds count with what they had spent." * bool(is_cut_short)


def middle_m(sample: Sample) -> int | None:
    """The m at which times are set against p, or None if each m was run at a single p.

    It is the median of those m that were run at the most values of p.
    """
    reach = defaultdict(set)
    for _, p, _, m in sample.places:
        reach[m].add(p)
    most = max(map(len, reach.values()))
    return median_high(m for m in reach if len(reach[m]) == most) if most > 1 else None


def charts_against_p(sample: Sample, m: int) -> Iterator[Chart]:
    for measure in (sample.scores[0], sample.clock):
        yield _chart(sample, [own for own in sample.estimates(measure) if own.m == m], measure, "p")


def _axes(sample: Sample) -> Sequence[str | None]:
    varied = [name for name in ("m", "q") if len(sample.values_of(name)) > 1]
    return [*varied] or [None]


def _chart(
    sample: Sample, found: list[Estimate], measure: str, x: str | None, remark: str = ""
) -> Chart:
    panels, left_out = _panels(sample, found, x)
    marks, where = ("bands", f"against {x}") if x else ("bars", "by method")
    spread = (
        f"Medians over the shared instances; {marks} span the quartiles."
        if measure in TIMES
        else f"Means over the shared instances; {marks} are ± one standard error."
    )
    if all(own.instances == 1 for own in found):
        spread = "One instance, so no spread is shown."
    caption = sentences(f"{title_of(measure)}, {where}.", spread, remark, left_out)
    name = f"{key_of(measure)}-vs-{x or 'method'}"
    return Chart(name, measure, x, panels, caption)


def _panels(
    sample: Sample, found: list[Estimate], x: str | None
) -> tuple[dict[str, list[Curve]], str]:
    """The curves of each panel by its title, and a sentence on the panels that did not fit."""
    key = "m" if x == "q" else "q"
    split: dict[int, dict[Entrant, list[Estimate]]] = defaultdict(lambda: defaultdict(list))
    for own in found:
        split[getattr(own, key)][own.entrant].append(own)
    fixed = f", m = {found[0].m}" if found and x in (None, "p") else ""
    panels = {
        f"{key} = {value}{fixed}": [
            _curve(split[value][entrant], label, x or "m")
            for entrant, label in sample.labels.items()
            if entrant in split[value]
        ]
        for value in evenly(sorted(split), MOST_PANELS)
    }
    if len(panels) == len(split):
        return panels, ""
    return panels, f"Only {len(panels)} of the {len(split)} values of {key} are shown."


def _curve(found: list[Estimate], label: str, x: str) -> Curve:
    names = (x, "value", "low", "high", "at_least")
    columns = (np.array([getattr(own, name) for own in found]) for name in names)
    return Curve(found[0].entrant, label, *columns)


def _campaigns(sample: Sample, x: str | None) -> Iterator[Chart]:
    identified = sample.rows["identified"][sample.comparisons[0]]
    remark = "Every campaign identified its DAG."
    if unfinished := int((identified == 0).sum()):
        remark = (
            f"{unfinished:,} of {len(identified):,} campaigns ran out of rounds. Each counts with "
            "the experiments it had spent, so a mean with an arrow is only a lower bound."
        )
    for effort in sample.efforts:
        own = sentences(on_verification(sample) * (effort == "over_verification"), remark)
        yield _chart(sample, sample.estimates(effort), effort, x, own)
    if unfinished:
        rest = "The rest ran out of rounds."
        yield _chart(sample, sample.estimates("identified"), "identified", x, rest)


def on_verification(sample: Sample) -> str:
    rows = sample.rows
    lacking = len(np.unique(rows["repeat"][np.isnan(rows["over_verification"])]))
    return sentences(
        "The verification number is the fewest single-node experiments that identify a DAG.",
        "With q > 1 the ratio can be below 1." * (sample.values_of("q")[-1] > 1),
        f"Left out, as that number is 0: {counted(lacking, 'instance')}." * bool(lacking),
    )


def _shares(sample: Sample, x: str | None) -> Chart:
    found, missing = sample.shares()
    remark = "Each batch's eo is divided by that of the best batch for its instance, m and q."
    remark += " The scale is stretched near 1."
    if missing:
        remark += (
            f" {missing:,} of {len(sample.rows):,} rows have no proven best, and are left out."
        )
    return _chart(sample, found, "share", x, remark)
