"""Means and spreads over the repeats, for each point of the grid."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from math import sqrt
from typing import Any

from sim.results.folder import Folder
from sim.results.schema import METRICS, POINT

Point = dict[str, Any]


def summarise(folder: Folder) -> list[Point]:
    """`POINT`'s columns, `graph`, `repeats`, and per metric `X_mean`, `X_stddev`, `X_count`."""
    keys = [*POINT, "graph"]
    statistics = [(name, kind) for name in METRICS for kind in ("count", "mean", "variance")]
    merged: dict[tuple, dict[str, _Moments]] = {}
    for part in folder.parts("results"):  # One at a time, so that memory does not grow with rows.
        rows = folder.read_part(part, [*keys, *METRICS]).unify_dictionaries()
        for group in rows.group_by(keys, use_threads=False).aggregate(statistics).to_pylist():
            moments = merged.setdefault(tuple(group[key] for key in keys), defaultdict(_Moments))
            for name in METRICS:
                moments[name].add(
                    *(group[f"{name}_{kind}"] for kind in ("count", "mean", "variance"))
                )
    points = []
    for key, moments in sorted(merged.items()):
        points.append(dict(zip(keys, key, strict=True), repeats=moments["seconds"].count))
        for name, own in moments.items():
            points[-1][f"{name}_count"] = own.count
            points[-1][f"{name}_mean"] = own.mean if own.count else None
            points[-1][f"{name}_stddev"] = (
                sqrt(own.squares / (own.count - 1)) if own.count > 1 else None
            )
    return points


@dataclass(slots=True)
class _Moments:
    count: int = 0
    mean: float = 0.0
    squares: float = 0.0  # Of the deviations from the mean.

    def add(self, count: int, mean: float, variance: float) -> None:
        if count:
            shift, share = mean - self.mean, count / (self.count + count)
            self.squares += count * variance + self.count * share * shift**2
            self.count, self.mean = self.count + count, self.mean + share * shift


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
