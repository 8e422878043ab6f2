"""Saved views of MLflow's UI. Left to itself, it shows no parameter and charts every metric.

A view is an experiment tag in the form that the UI's own "Save as new view" writes.
"""

import json
import re
from collections.abc import Container, Sequence
from itertools import groupby
from typing import Any

from sim.results.report.looks import looks_of
from sim.results.summary import Point

VIEW_TAG = "mlflow.sharedViewState."
CURVES, RUNS = "sim-curves", "sim-runs"
# Without this, a new browser opens the pages for language models.
CLASSIC = "workflowType=machine_learning"
SHOWN = ("f1", "shd", "mi", "experiments", "identified", "eo", "mi_inf", "seconds")


def views_of(points: Sequence[Point], logged: Container[str], out: str | None) -> dict[str, str]:
    """The tags of two views: the curves of one setting, p and q; and a table of all runs.

    `logged` names the metrics. `out` is the curves' folder, if the experiment has several.
    """
    metrics = [name for name in SHOWN if name in logged]
    # The time comes second, so that it is on the first screen beside the main score.
    metrics.insert(1, metrics.pop())
    parameters = ("method", "objective", "p", "q", "graph")
    columns = [
        *(f"params.`{name}`" for name in parameters),
        *(f"metrics.`{name}`" for name in metrics),
    ]
    table = {
        "orderByKey": "attributes.start_time",
        "orderByAsc": True,
        "selectedColumns": columns,
        # Ahead of "Duration", which is the time spent on logging and is easily misread.
        "columnOrder": columns,
        "columnWidths": dict.fromkeys(("params.`p`", "params.`q`"), 65),
        "runsHiddenMode": "FIRST_20_RUNS",
        "compareRunCharts": [_chart(name, points) for name in metrics],
        "compareRunSections": [{"uuid": "m", "name": "Means against m", "display": True}],
        "isAccordionReordered": True,
    }
    curves = table | {"searchFilter": _first_comparison(points, out)}
    return {
        VIEW_TAG + CURVES: _saved("Curves", curves),
        VIEW_TAG + RUNS: _saved("All runs", table),
    }


def run_colours(points: Sequence[Point]) -> dict[tuple[str, str], str]:
    """By method and objective: the report's colour, and paler for a method's further objectives."""
    variants = sorted({(point["method"], point["objective"]) for point in points})
    looks, colours = looks_of(method for method, _ in variants), {}
    for method, own in groupby(variants, lambda variant: variant[0]):
        # Black would vanish in the dark theme.
        channels = bytes.fromhex(looks[method].colour[1:].replace("000000", "4d4d4d"))
        for variant in own:
            colours[variant] = f"#{channels.hex()}"
            channels = bytes((channel + 255) // 2 for channel in channels)
    return colours


def view_link(experiment: str, view: str) -> str:
    mode = "&compareRunsMode=CHART" if view == CURVES else ""
    return f"{runs_link(experiment)}&viewStateShareKey={view}{mode}"


def runs_link(experiment: str) -> str:
    return f"#/experiments/{experiment}/runs?{CLASSIC}"


def report_link(experiment: str, run: str) -> str:
    return f"#/experiments/{experiment}/runs/{run}/artifacts/report/index.html?{CLASSIC}"


def _first_comparison(points: Sequence[Point], out: str | None) -> str:
    """A filter that leaves one run per method and objective, and shows how to write another."""
    setting = points[0]["setting"]
    p, q = max((point["p"], point["q"]) for point in points if point["setting"] == setting)
    terms = {"params.p": p, "params.q": q}
    if others := [point for point in points if point["setting"] != setting]:
        graph = points[0]["graph"]
        is_enough = all(point["graph"] != graph for point in others)
        terms |= {"params.graph": graph} if is_enough else {"params.setting": setting}
    if out:
        terms["tags.out"] = out
    # MLflow's filters have no way to escape a quote.
    return " and ".join(
        f"{name} = '{value}'"
        for name, value in terms.items()
        if re.fullmatch(r"[^'\"`\\]{1,300}", str(value))
    )


def _chart(metric: str, points: Sequence[Point]) -> dict[str, Any]:
    has_steps = len({point["m"] for point in points}) > 1
    return {
        "uuid": metric,
        "type": "LINE" if has_steps else "BAR",
        "metricSectionId": "m",
        "metricKey": metric,
        "xAxisKey": "step",
        "scaleType": "log" if metric == "seconds" else "linear",
        "lineSmoothness": 0,
        "displayPoints": True,
    }


def _saved(name: str, state: dict[str, Any]) -> str:
    return json.dumps({"name": name, "createdAt": 0, "state": json.dumps(state)})
