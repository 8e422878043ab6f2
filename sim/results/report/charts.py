"""Decide which plots some rows support, and compute what each shows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median_high
from typing import TypeVar

import numpy as np

from sim.results.report.estimates import Difference, Pairing, means_by, share_of_optimum
from sim.results.report.rows import Rows, Variant

Item = TypeVar("Item")

MOST_PANELS = 6
TITLES = {
    "eo": "Fraction of edges oriented",
    "eo_true": "Fraction oriented, true DAG",
    "mi_inf": "Bits gained, infinite samples",
    "mi": "Bits gained",
    "f1": "Edge F1",
    "shd": "Expected SHD",
    "seconds": "Selection time",
    "share": "Share of the optimum",
    "experiments": "Experiments to identify DAG",
    "identified": "Fraction of DAGs identified",
}


@dataclass(frozen=True)
class Curve:
    """`y` ± `error` at each x. Where `at_least` is set, y is only a lower bound."""

    variant: Variant
    label: str
    x: np.ndarray
    y: np.ndarray
    error: np.ndarray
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


def scores_of(rows: Rows) -> list[str]:
    """The scores by which the methods are to be judged, the main one first."""
    if rows.has("f1"):
        return [score for score in ("f1", "shd", "mi") if rows.has(score)]
    objectives = {rows.variants[number].objective for number in rows.distinct("variant")}
    if "mi_inf" not in objectives or not rows.has("mi_inf"):
        return ["eo"]
    # A method that selects on eo may have no mi_inf.
    return ["eo", "mi_inf"] if "eo" in objectives else ["mi_inf", "eo"]


def charts_at_one_p(rows: Rows, is_file: bool) -> Iterator[Chart]:
    """A chart may have no panel, as when no two methods share an instance."""
    varied = [name for name in ("m", "q") if len(rows.distinct(name)) > 1]
    axes: Sequence[str | None] = varied or [None]
    scores = scores_of(rows)
    if rows.has("experiments"):
        yield from _campaigns(rows, axes[-1])
    for score in [*scores, *(["eo_true"] if is_file and rows.has("eo_true") else [])]:
        for x in axes:
            yield _means(rows, score, x)
    if len(rows.labels()) > 1:
        if rows["proven"].any():
            yield _shares(rows, axes[0])
        for score in scores[:2]:
            yield _differences(rows, score)
    yield _means(rows, "seconds", axes[0], "Building the set of DAGs is not included.")


def charts_against_p(rows: Rows) -> Iterator[Chart]:
    """These are drawn at one m: the middle one of those that were run at most values of p."""
    reach = {m: len(np.unique(rows["p"][rows["m"] == m])) for m in rows.distinct("m")}
    most = max(reach.values())
    m = median_high(m for m in reach if reach[m] == most)
    if most > 1:
        for measure in (scores_of(rows)[0], "seconds"):
            yield _means(rows.only("p", "m", "q", measure).where(rows["m"] == m), measure, "p")


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many items, evenly spread from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round()
    return [items[int(place)] for place in places]


def _means(rows: Rows, measure: str, x: str | None, remark: str = "") -> Chart:
    labels, panels = rows.labels(), {}
    needed = rows.only("p", "m", "q", measure, *(["identified"] * (measure == "experiments")))
    split, left_out = _panels(needed, "m" if x == "q" else "q", x)
    for title, panel in split.items():
        curves = (_curve(panel, number, label, measure, x) for number, label in labels.items())
        if shown := [curve for curve in curves if len(curve.x)]:
            panels[title] = shown
    errors = (curve.error for curves in panels.values() for curve in curves)
    spread = (
        f"Means over the repeats; {'bands' if x else 'bars'} are ± one standard error."
        if any(np.isfinite(error).any() for error in errors)
        else "One repeat, so no error is shown."
    )
    caption = _sentences(f"{TITLES[measure]}, {f'against {x}' if x else 'by method'}.", spread)
    name = f"{measure}-vs-{x or 'method'}"
    return Chart(name, measure, x, panels, _sentences(caption, remark, left_out))


def _curve(rows: Rows, number: int, label: str, measure: str, x: str | None) -> Curve:
    own = rows["variant"] == number
    places = rows[x or "m"][own]
    keys, means, errors = means_by(places, rows[measure][own])
    at_least = np.zeros(len(keys), np.bool_)
    if measure == "experiments":
        at_least = means_by(places, rows["identified"][own]).means < 1
    return Curve(rows.variants[number], label, keys, means, errors, at_least)


def _panels(rows: Rows, key: str, x: str | None) -> tuple[dict[str, Rows], str]:
    """The rows of each panel by its title, and a sentence on the panels that did not fit."""
    values = rows.distinct(key)
    shown = evenly(values, MOST_PANELS)
    other = "q" if key == "m" else "m"
    fixed = f", {other} = {rows[other][0]}" if x in (None, "p") else ""
    panels = {f"{key} = {value}{fixed}": rows.where(rows[key] == value) for value in shown}
    if len(shown) == len(values):
        return panels, ""
    return panels, f"Only {len(shown)} of the {len(values)} values of {key} are shown."


def _campaigns(rows: Rows, x: str | None) -> Iterator[Chart]:
    total, unfinished = len(rows["identified"]), int((rows["identified"] == 0).sum())
    if not unfinished:
        yield _means(rows, "experiments", x, "Every campaign identified its DAG.")
        return
    remark = (
        f"{unfinished:,} of {total:,} campaigns ran out of rounds. Each counts with the "
        "experiments it had spent, so a mean with an arrow is only a lower bound."
    )
    yield _means(rows, "experiments", x, remark)
    yield _means(rows, "identified", x, "The rest ran out of rounds.")


def _shares(rows: Rows, x: str | None) -> Chart:
    rows = rows.having("share", share_of_optimum(rows))
    known = int(np.isfinite(rows["share"]).sum())
    remark = "Each batch's eo is divided by that of the best batch for its instance, m and q."
    remark += " The scale is stretched near 1."
    if missing := len(rows["share"]) - known:
        remark += f" {missing:,} of {known + missing:,} rows have no proven best, and are left out."
    return _means(rows, "share", x, remark)


def _differences(rows: Rows, score: str) -> Chart:
    labels = rows.labels()
    numbers, means, _ = means_by(rows["variant"], rows[score])
    # Of methods that tie, the last is taken: exact before local.
    merits = np.round(-means if score == "shd" else means, 9)
    best = int(numbers[merits == merits.max()][-1])
    split, left_out = _panels(rows.only("repeat", "m", "q", score), "q", "m")
    panels = {}
    for title, panel in split.items():
        pairing = Pairing(panel, score)
        gaps = {number: pairing.difference(number, best) for number in labels if number != best}
        curves = [_dot(rows.variants[own], labels[own], gap) for own, gap in gaps.items() if gap]
        if curves:
            panels[title] = curves
    caption = _sentences(
        f"{TITLES[score]}: each method minus {labels[best]}, which has the best mean.",
        "Differences are paired by instance and averaged over m within it.",
        "Bars are 95% confidence intervals over the instances."
        if len(rows.distinct("repeat")) > 1
        else "One repeat, so no interval is shown.",
        left_out,
    )
    return Chart(f"{score}-differences", score, None, panels, caption, labels[best])


def _dot(variant: Variant, label: str, gap: Difference) -> Curve:
    mean, margin = np.array([gap.mean]), np.array([gap.margin])
    return Curve(variant, label, np.zeros(1), mean, margin, np.zeros(1, np.bool_))


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
