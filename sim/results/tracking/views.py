"""Saved views of MLflow's UI. Left to itself, it shows no parameter and charts every metric.

A view is an experiment tag in the form that the UI's own "Save as new view" writes.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from sim.results.comparing.measures import LEARNED, TIMES, key_of
from sim.results.comparing.summary import Point
from sim.results.tracking.contents import BY_P, Content, curve_name, runtime_m

VIEW_TAG = "mlflow.sharedViewState."
CURVES, ROUNDS, RUNTIME, RUNS = "sim-curves", "sim-rounds", "sim-runtime", "sim-runs"
# Without this, a new browser opens the pages for language models.
CLASSIC = "workflowType=machine_learning"
CHARTED = (
    *("f1", "shd", "auprc", "mi", "experiments", "over_verification", "identified"),
    *("eo", "eo_worst", "mi_inf"),
)
CHARTED_LEARNED = (*LEARNED, "shd_over_rand", "experiments_to_reach_rand", "learn_seconds_median")
CPU_TIME = "cpu_seconds_median"
MEDIAN_TIMES = (CPU_TIME, "seconds_median", "learn_seconds_median")


def views_of(contents: Sequence[Content], owner: str) -> dict[str, str]:
    """The tags of the views: curves against m and against the round; time against p; all runs.

    `owner` names the folder to chart, as an experiment can have several.
    """
    points = [point for content in contents for point in content.points]
    logged = {name for content in contents for name in content.names()}
    learns = all(point["learn_seconds_count"] for point in points if point["repeats"])
    scores = [*(CHARTED_LEARNED if learns else CHARTED), *map(key_of, points[0]["own_metrics"])]
    metrics = [name for name in scores if name in logged]
    # The time comes second, so that it is on the first screen beside the main score.
    metrics.insert(1, CPU_TIME if CPU_TIME in logged else "seconds_median")
    metrics += [name for name in ("repeats", "failed") if name in logged]
    remarks = {name for content in contents for name, text in content.tags().items() if text}
    columns = [
        *(f"params.`{name}`" for name in ("method", "objective", "p", "q", "graph")),
        *(f"metrics.`{name}`" for name in metrics),
        *(f"tags.`{name}`" for name in sorted(remarks)),
    ]
    has_steps = len({point["m"] for point in points}) > 1
    table = {
        "orderByKey": "attributes.start_time",
        "orderByAsc": True,
        "selectedColumns": columns,
        # Ahead of "Duration", which says how long a run was open and is easily misread.
        "columnOrder": columns,
        "columnWidths": dict.fromkeys(("params.`p`", "params.`q`"), 65),
        "runsHiddenMode": "FIRST_20_RUNS",
        "isAccordionReordered": True,
    }
    table |= _section(
        "Shared instances; step is m",
        [_chart(name, "LINE" if has_steps else "BAR", name in MEDIAN_TIMES) for name in metrics],
    )
    first = [point for point in points if point["setting"] == points[0]["setting"]]
    p, q = max((point["p"], point["q"]) for point in first)
    curves = table | {"searchFilter": _filter(first, points, owner, {"p": p, "q": q})}
    views = {CURVES: _saved("Curves", curves), RUNS: _saved("All runs", table)}
    if rounds := _rounds(points, owner):
        views[ROUNDS] = _saved("Campaigns", table | rounds)
    if runtime := _runtime(points, owner):
        views[RUNTIME] = _saved("Runtime against p", table | runtime)
    return {VIEW_TAG + name: view for name, view in views.items()}


def _rounds(points: Sequence[Point], owner: str) -> dict[str, Any] | None:
    """What differs in the view of campaigns: the first setting with any, at its largest sizes."""
    if not (campaigns := [point for point in points if point["curves"]]):
        return None
    shown = [point for point in campaigns if point["setting"] == campaigns[0]["setting"]]
    p, q, m = max((point["p"], point["q"], point["m"]) for point in shown)
    kinds = dict.fromkeys(kind for point in shown if point["m"] == m for kind in point["curves"])
    charts = [_chart(curve_name(kind, m), "LINE", kind[0] in TIMES) for kind in kinds]
    return _section(f"m={m}; step is what follows by_", charts) | {
        "searchFilter": _filter(shown, points, owner, {"p": p, "q": q})
    }


def _runtime(points: Sequence[Point], owner: str) -> dict[str, Any] | None:
    """What differs in the view of time against p, which shows the setting and q with most p."""
    sizes: dict[tuple[str, int], set[int]] = {}
    for point in points:
        if point[CPU_TIME] is not None:
            sizes.setdefault((point["setting"], point["q"]), set()).add(point["p"])
    if not sizes:
        return None
    setting, q = max(sizes, key=lambda own: (len(sizes[own]), own[1]))
    shown = [point for point in points if point["setting"] == setting]
    lines = _chart(BY_P, "LINE", True) | {"xAxisScaleType": "log"}
    dots = {
        "uuid": "dots",
        "type": "SCATTER",
        "xaxis": {"key": "p", "type": "PARAM"},
        "yaxis": {"key": CPU_TIME, "type": "METRIC"},
    }
    return _section(f"CPU at m={runtime_m(shown)}; step is p", [lines, dots]) | {
        "searchFilter": _filter(shown, points, owner, {"q": q}),
        "runsHiddenMode": "SHOWALL",
    }


def view_link(experiment: str, view: str) -> str:
    mode = "&compareRunsMode=CHART" if view != RUNS else ""
    return f"{runs_link(experiment)}&viewStateShareKey={view}{mode}"


def runs_link(experiment: str) -> str:
    return f"#/experiments/{experiment}/runs?{CLASSIC}"


def report_link(experiment: str, run: str) -> str:
    return f"#/experiments/{experiment}/runs/{run}/artifacts/report/index.html?{CLASSIC}"


def _filter(
    shown: Sequence[Point], points: Sequence[Point], owner: str, wanted: Mapping[str, int]
) -> str:
    """A filter for the setting of `shown`, which also shows how to write another."""
    setting, graph = shown[0]["setting"], shown[0]["graph"]
    terms: dict[str, object] = {f"params.{name}": value for name, value in wanted.items()}
    if others := [point for point in points if point["setting"] != setting]:
        is_enough = all(point["graph"] != graph for point in others)
        terms |= {"params.graph": graph} if is_enough else {"params.setting": setting}
    terms["tags.folder"] = owner
    # MLflow's filters have no way to escape a quote.
    return " and ".join(
        f"{name} = '{value}'"
        for name, value in terms.items()
        if re.fullmatch(r"[^'\"`\\]{1,300}", str(value))
    )


def _section(name: str, charts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {
        "compareRunCharts": [chart | {"metricSectionId": "sim"} for chart in charts],
        "compareRunSections": [{"uuid": "sim", "name": name, "display": True, "columns": 2}],
    }


def _chart(metric: str, kind: str, is_time: bool) -> dict[str, Any]:
    return {
        "uuid": metric,
        "type": kind,
        "metricKey": metric,
        "xAxisKey": "step",
        "scaleType": "log" if is_time else "linear",
        "lineSmoothness": 0,
        "displayPoints": True,
    }


def _saved(name: str, state: dict[str, Any]) -> str:
    return json.dumps({"name": name, "createdAt": 0, "state": json.dumps(state)})
