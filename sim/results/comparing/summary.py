"""The figures of each point of the grid, over the instances that its methods share."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from math import isnan
from typing import Any

import numpy as np

from sim.results.comparing.averages import moments, quartiles
from sim.results.comparing.columns import spans
from sim.results.comparing.curves import Campaigns, Trace
from sim.results.comparing.loading import read_rows
from sim.results.comparing.measures import SCORES, own_among
from sim.results.comparing.rows import Place, Results, Rows, place_of
from sim.results.comparing.sharing import comparisons_by_cell, shared_values
from sim.results.comparing.standings import Standing, baseline_of, standings
from sim.results.storage.folder import Folder
from sim.results.storage.schema import METRICS, POINT

Point = dict[str, Any]


def summarise(
    folder: Folder, results: Results | None = None, with_curves: bool = False
) -> list[Point]:
    """A point for each setting, p, method, objective, q and m that has rows or failures, in order.

    Beside those and `graph`, a point has these keys. A figure that the rows do not give is None.

    - `X_count`, `X_mean`, `X_stddev` for each metric, for users' own, which `own_metrics` lists,
      and for `identified`, `over_verification` and `learn_seconds`. `X_q1`, `X_median`, `X_q3` for
      `seconds`, `cpu_seconds` and `learn_seconds`. CPU figures need the time of all rows.
    - `standing` sets the final error against that of `rand`, if there are both.
    - `curves` has a `Trace` for each measure and axis of campaigns, if `with_curves` asks for them.
    - `repeats` instances are behind the figures. Of the stored `rows`, the rest are `left_out`.
    - `compared` is False if the method has too few instances for the main comparison. `beside`
      then holds the points of other methods, on the same few instances.
    - `failed` counts the rows that failed, and `errors` counts them by message.
    - `fingerprints` are those of the method's code, sorted.

    `results` spares a second reading to a caller who has the folder's rows.
    """
    results = results or read_rows([folder])
    points = _points_with_rows(results, with_curves)
    found = dict(_standings(results))
    stored = dict(zip(results.places, np.bincount(results.rows["place"]).tolist(), strict=True))
    graphs, errors = dict(results.graphs), defaultdict[Place, Counter[str]](Counter)
    for failure in results.failures:
        if place := place_of(failure):
            errors[place][failure.error] += 1
            graphs.setdefault(place.setting, failure.graph)
    [nothing] = _figures(results.rows.where(slice(0)), np.zeros(0, np.bool_), 1)
    for place in errors.keys() - points.keys():
        points[place] = _named(place) | nothing | {"compared": False, "beside": [], "curves": {}}
    for place, point in points.items():
        point["graph"], point["rows"] = graphs[place.setting], stored.get(place, 0)
        point["left_out"] = point["rows"] - point["repeats"]
        point["failed"], point["errors"] = errors[place].total(), dict(errors[place])
        point["fingerprints"] = sorted(results.fingerprints.get(place, ()))
        point["standing"], point["own_metrics"] = found.get(place), own_among(results.rows.columns)
    return sorted(points.values(), key=lambda point: [point[key] for key in POINT])


def _standings(results: Results) -> Iterator[tuple[Place, Standing]]:
    for rows in results.by_setting().values():
        if rows.has("shd") and (baseline := baseline_of(rows)):
            for number, standing in standings(rows, baseline):
                yield results.places[rows["place"][number]], standing


def _points_with_rows(results: Results, with_curves: bool) -> dict[Place, Point]:
    points: dict[Place, Point] = {}
    stretches = dict(zip(results.places, spans(results.rows["place"]), strict=True))
    for number, chosen in enumerate(comparisons_by_cell(results.rows)):
        cells: dict[tuple, dict[Place, Point]] = defaultdict(dict)
        figures = _figures(results.rows, chosen, len(results.places))
        for place, own in zip(results.places, figures, strict=True):
            if own["repeats"]:
                cells[place[:4]][place] = _named(place) | own
        for cell in cells.values():
            for place in cell.keys() - points.keys():
                beside = [own for other, own in cell.items() if number and other != place]
                points[place] = cell[place] | {"compared": not number, "beside": beside}
                span = stretches[place]
                points[place]["curves"] = _curves(results.rows, chosen, span) if with_curves else {}
    return points


def _curves(rows: Rows, chosen: np.ndarray, span: slice) -> dict[tuple[str, str], Trace]:
    if not rows.steps:
        return {}
    campaigns = Campaigns(rows, np.flatnonzero(chosen[span]) + span.start)
    return {kind: campaigns.trace(*kind) for kind in campaigns.kinds()}


def _figures(rows: Rows, chosen: np.ndarray, size: int) -> list[Point]:
    """For each place, the figures of its chosen rows."""
    place = rows["place"].astype(np.intp)
    columns = {"repeats": np.bincount(place[chosen], minlength=size)}
    scores = (*SCORES, "over_verification", *own_among(rows.columns))
    for name in dict.fromkeys((*METRICS, "identified", "learn_seconds", *scores)):
        if name in scores or not rows.has(name):
            values = shared_values(rows, name, chosen)
        else:
            values = np.where(chosen, rows[name], np.nan)
        if name == "cpu_seconds" and len(untimed := place[chosen & np.isnan(values)]):
            values = np.where(np.isin(place, untimed), np.nan, values)
        found = asdict(moments(place, values, size))
        if name in ("seconds", "cpu_seconds", "learn_seconds"):
            found |= quartiles(place, values, size)._asdict()
        columns |= {f"{name}_{kind}": own for kind, own in found.items()}
    lists = (
        [None if isnan(value) else value for value in own.tolist()] for own in columns.values()
    )
    return [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]


def _named(place: Place) -> Point:
    return dict(zip(("setting", "p", "q", "m"), place[:4], strict=True)) | place.entrant._asdict()
