"""The tables of one graph setting, as text."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sim.results.report.charts import TITLES, evenly, scores_of
from sim.results.report.estimates import Pairing, means_by, numbered_together
from sim.results.report.rows import SCORES, Rows

MOST_CELLS, MOST_COMPARED = 60, 12


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    header: list[str]
    lines: list[list[str]]


def overview(rows: Rows) -> Table:
    measures = [name for name in (*SCORES, "experiments", "identified") if rows.has(name)]
    measures += ["seconds", "setup_seconds"]
    lines, is_partial = [], False
    for number in rows.distinct("variant"):
        own = rows["variant"] == number
        line = [*rows.variants[number], f"{own.sum():,}"]
        for name in measures:
            values = rows[name][own]
            known = values[~np.isnan(values)]
            text = f"{known.mean():.{5 if 'seconds' in name else 3}f}" if len(known) else ""
            if name == "experiments" and not rows["identified"][own].all():
                text = f"≥ {text}"
            if 0 < len(known) < len(values):
                text, is_partial = f"{text}*", True
            line.append(text)
        lines.append(line)
    note = "Means over all repeats, m and q."
    if len({line[2] for line in lines}) > 1:
        note += " The methods have different rows, so compare them by their paired differences."
    if is_partial:
        note += " * Over the rows that have this score."
    return Table("Means", note, ["method", "objective", "rows", *measures], lines)


def details(rows: Rows) -> Iterator[Table]:
    scores = scores_of(rows)
    for score in scores:
        yield _by_cell(rows, score)
    if len(rows.labels()) > 1:
        yield _all_pairs(rows, scores[0])


def _by_cell(rows: Rows, score: str) -> Table:
    cell = numbered_together(rows["q"], rows["m"])
    first_rows = np.unique(cell, return_index=True)[1]
    shown = evenly(range(len(first_rows)), MOST_CELLS)
    lines = {own: [str(rows[name][first_rows[own]]) for name in ("q", "m")] for own in shown}
    labels, is_shown = rows.labels(), np.isin(cell, shown)
    for number in labels:
        own = is_shown & (rows["variant"] == number)
        found = zip(*means_by(cell[own], rows[score][own]), strict=True)
        texts = {key: _with_margin(f"{mean:.3f}", error, 3) for key, mean, error in found}
        for key, line in lines.items():
            line.append(texts.get(key, ""))
    note = "Means over the repeats, ± one standard error."
    if len(shown) < len(first_rows):
        note += f" Only {len(shown)} of the {len(first_rows):,} pairs of q and m are shown."
    header = ["q", "m", *labels.values()]
    return Table(f"{TITLES[score]}, by q and m", note, header, list(lines.values()))


def _all_pairs(rows: Rows, score: str) -> Table:
    labels, pairing = rows.labels(), Pairing(rows, score)
    numbers = list(labels)[:MOST_COMPARED]
    lines = []
    for place, first in enumerate(numbers[1:], 1):
        gaps = [pairing.difference(first, second) for second in numbers[:place]]
        texts = [_with_margin(f"{gap.mean:+z.4f}", gap.margin, 4) if gap else "" for gap in gaps]
        lines.append([labels[first], *texts, *[""] * (len(numbers) - 1 - place)])
    note = (
        "The row's method minus the column's, paired by instance and averaged over m and q within "
        "it, ± half the 95% confidence interval. No correction is made for the number of pairs."
    )
    if len(numbers) < len(labels):
        note += f" Only {len(numbers)} of the {len(labels)} methods are shown."
    header = ["", *(labels[number] for number in numbers[:-1])]
    return Table(f"{TITLES[score]}, paired differences of all methods", note, header, lines)


def _with_margin(mean: str, margin: float, digits: int) -> str:
    return mean if np.isnan(margin) else f"{mean} ± {margin:.{digits}f}"
