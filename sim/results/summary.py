"""Means and spreads over the repeats, for each point of the grid."""

from collections.abc import Iterable
from typing import Any

import pyarrow.compute as pc

from sim.results.folder import Folder
from sim.results.schema import METRICS, POINT

Point = dict[str, Any]


def summarise(folder: Folder) -> list[Point]:
    """`POINT`'s columns, `graph`, `repeats`, and per metric `X_mean`, `X_stddev`, `X_count`."""
    keys = [*POINT, "graph"]
    sample = pc.VarianceOptions(ddof=1)
    statistics = [
        entry
        for name in METRICS
        for entry in ((name, "mean"), (name, "stddev", sample), (name, "count"))
    ]
    grouped = folder.read([*keys, *METRICS]).group_by(keys, use_threads=False).aggregate(statistics)
    points = [{**point, "repeats": point["seconds_count"]} for point in grouped.to_pylist()]
    return sorted(points, key=lambda point: [point[key] for key in POINT])


def table_by_method(points: Iterable[Point]) -> str:
    """Mean scores and times over the given points, as text, with a block for each setting and p."""
    blocks: dict[str, dict[tuple[str, str], list[Point]]] = {}
    for point in points:
        methods = blocks.setdefault(f"{point['setting']}, p={point['p']}", {})
        methods.setdefault((point["method"], point["objective"]), []).append(point)
    return "\n\n".join(f"{setting}\n{_block(methods)}" for setting, methods in blocks.items())


def _block(methods: dict[tuple[str, str], list[Point]]) -> str:
    shown = ("eo", "eo_true", "mi_inf", "mi", "f1", "shd", "experiments", "seconds")
    means = {key: {name: _mean(points, name) for name in shown} for key, points in methods.items()}
    columns = [name for name in shown if any(own[name] is not None for own in means.values())]
    lines = [["method", "objective", "rows", *columns]]
    for key, points in methods.items():
        figures = [
            ""
            if (mean := means[key][name]) is None
            else f"{mean:.{5 if name == 'seconds' else 3}f}"
            for name in columns
        ]
        lines.append([*key, str(sum(point["repeats"] for point in points)), *figures])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = [
        [(str.ljust if i < 2 else str.rjust)(cell, widths[i]) for i, cell in enumerate(line)]
        for line in lines
    ]
    return "\n".join("  " + "  ".join(line) for line in aligned)


def _mean(points: list[Point], name: str) -> float | None:
    count = sum(point[f"{name}_count"] for point in points)
    if name == "experiments" and 0 < count < sum(point["repeats"] for point in points):
        return float("inf")  # Some campaigns did not finish, and a mean of the rest would flatter.
    total = sum((point[f"{name}_mean"] or 0) * point[f"{name}_count"] for point in points)
    return total / count if count else None
