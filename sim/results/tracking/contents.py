"""What a folder's runs should show.

A series is one method and objective at one setting, p and q. Each has a run, with m as the step.
The curves of campaigns have the round as their step, or the experiments or rows spent.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

from sim.results.comparing.looks import colours_of
from sim.results.comparing.measures import key_of
from sim.results.comparing.summary import Point, summarise
from sim.results.names import with_objective
from sim.results.storage.failures import FAILURES, Failure, failure_lines
from sim.results.storage.folder import Folder
from sim.results.storage.progress import Series
from sim.results.storage.schema import METRICS

SERIES = ("setting", "p", "method", "objective", "q")
TIMINGS = tuple(
    f"{clock}_{kind}" for clock in ("cpu_seconds", "seconds") for kind in ("median", "q1", "q3")
)
# Its step is p.
BY_P = "cpu_seconds_by_p"
COUNTS = ("failed", "left_out")
STANDING = ("shd_over_rand", "experiments_to_reach_rand")
OUR_METRICS = frozenset(
    [*METRICS, *(f"{name}_std" for name in METRICS), *TIMINGS, *COUNTS, *STANDING, BY_P]
).union(("repeats", "identified", "over_verification", "learn_seconds_median"))
CURVE_NAME = re.compile(r"m[0-9]+/\w+_by_(round|experiments|rows)")
ALONE = "(own instances) "

# A step, and some metrics' values at it.
Block = tuple[int, dict[str, float]]


@dataclass
class Content:
    """What one run shows: a `series`, with a point for each m.

    `lacks_rows` says that it has rows yet to be computed, failed ones aside.
    """

    series: Series
    graph: str
    points: list[Point] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)
    by_p: list[Block] = field(default_factory=list)
    colour: str = ""
    lacks_rows: bool = False

    @property
    def rows(self) -> int:
        return sum(point["rows"] for point in self.points)

    @property
    def is_compared(self) -> bool:
        return all(point["compared"] for point in self.points if point["repeats"])

    @property
    def name(self) -> str:
        setting, p, method, objective, q = self.series
        label = with_objective(method, objective)
        return f"{label} {'' if self.is_compared else ALONE}q={q} p={p} {setting}"[:200]

    def blocks(self) -> list[Block]:
        """The values to log at each step, the steps ascending within a metric.

        The metrics of format 1 have blocks of their own, so that runs logged then still match.
        """
        counted = [name for name in COUNTS if any(point[name] for point in self.points)]
        blocks = []
        for point in self.points:
            means = _means(point)
            later = {name: means.pop(name) for name in list(means) if name.startswith("cpu_")}
            later |= {name: point[name] for name in (*TIMINGS, *counted) if point[name] is not None}
            blocks += [(point["m"], means), (point["m"], later)]
        return _finite(blocks + self.by_p)

    def courses(self) -> list[list[Block]]:
        """For each m, what campaigns and users' metrics add. Steps ascend within a metric."""
        courses = [[(point["m"], _outcomes(point)), *_curves(point)] for point in self.points]
        return [kept for own in courses if (kept := _finite(own))]

    def own_metrics(self) -> list[str]:
        """The names under which users' metrics are logged."""
        return [key_of(name) for point in self.points[:1] for name in point["own_metrics"]]

    def names(self) -> set[str]:
        """The names of all its metrics."""
        return {
            name for own in (self.blocks(), *self.courses()) for _, values in own for name in values
        }

    def tags(self) -> dict[str, str]:
        """For the table of runs; empty where there is nothing to tell."""
        left_out = sum(point["left_out"] for point in self.points)
        instances = f"shared: {self.rows - left_out:,} of {self.rows:,} rows" if left_out else ""
        return {
            "error": failure_lines(self.failures)[0][:1000] if self.failures else "",
            "instances": instances if self.is_compared else "its own: not comparable",
        }

    def note(self) -> str:
        """Markdown, in which the user's text is indented as code."""
        parts = []
        if self.failures:
            lines = "\n".join(failure_lines(self.failures)).splitlines()
            parts += [f"Failures, with tracebacks in the folder's `{FAILURES}`:"]
            parts += ["\n".join(f"    {line}" for line in lines)[:3000]]
        if not self.is_compared:
            parts.append(
                "This method has too few of the instances to be compared. Its figures cover its "
                "own, so **do not set them beside the other runs**; see the report."
            )
        if any(point["left_out"] for point in self.points):
            parts.append(
                "Methods are compared on the instances that they share. At each m, `repeats` "
                "counts those, and `left_out` this method's other rows."
            )
        if any(len(point["fingerprints"]) > 1 for point in self.points):
            parts.append("The rows come from several versions of the method's code; see `--redo`.")
        return "\n\n".join(parts)


def contents_of(folder: Folder, expected: Mapping[Series, int]) -> list[Content]:
    """A run for each series that has or expects rows. `expected` counts those of a whole one."""
    contents: dict[Series, Content] = {}
    for point in summarise(folder, with_curves=True):
        series = tuple(point[key] for key in SERIES)
        contents.setdefault(series, Content(series, point["graph"])).points.append(point)
    for series in expected.keys() - contents.keys():
        contents[series] = Content(series, graph="")
    failures = defaultdict(list)
    for failure in folder.failures():
        failures[tuple(getattr(failure, key) for key in SERIES)].append(failure)
    colours = colours_of(sorted({series[2:4] for series in contents}))
    for series, content in contents.items():
        content.failures = failures.get(series, [])
        lacking = expected.get(series, 0) - content.rows - len(content.failures)
        unbuilt = failures.get((*series[:2], None, None, None), [])
        if unbuilt and (lacking > 0 or series not in expected):
            content.failures, content.graph = content.failures + unbuilt, unbuilt[0].graph
            lacking -= len(unbuilt) * len(content.points) if content.points else lacking
        content.lacks_rows, content.colour = lacking > 0, colours[series[2:4]]
        content.parameters = _parameters(content, folder.manifest["methods"])
    ordered = [contents[series] for series in sorted(contents)]
    _add_times_by_p(ordered)
    return ordered


def runtime_m(points: Sequence[Point]) -> int | None:
    """The m at which one setting's times are set against p: the largest that most p have."""
    sizes = defaultdict(set)
    for point in points:
        if point["cpu_seconds_median"] is not None:
            sizes[point["m"]].add(point["p"])
    return max(sizes, key=lambda m: (len(sizes[m]), m), default=None)


def _add_times_by_p(contents: Sequence[Content]) -> None:
    """MLflow draws lines only within a run, so a method's run at its least p gets all times."""
    settings = defaultdict(list)
    for content in contents:
        settings[content.series[0]].append(content)
    for own in settings.values():
        m = runtime_m([point for content in own for point in content.points])
        holders: dict[tuple, Content] = {}
        for content in own:
            for point in content.points:
                if point["m"] == m and (time := point["cpu_seconds_median"]) is not None:
                    holder = holders.setdefault(content.series[2:], content)
                    holder.by_p.append((point["p"], {BY_P: time}))


def _means(point: Point) -> dict[str, float]:
    metrics = {"repeats": float(point["repeats"])}
    for name in METRICS:
        if point[f"{name}_count"]:
            metrics[name] = point[f"{name}_mean"]
            if name not in ("upper_bound", "setup_seconds"):
                metrics[f"{name}_std"] = round(point[f"{name}_stddev"] or 0.0, 12)
    # The mean of `experiments` leaves out the campaigns that ran out of rounds.
    if point["identified_count"]:
        metrics["identified"] = point["identified_mean"]
    return metrics


def curve_name(kind: tuple[str, str], m: int) -> str:
    """A run holds every m, so each has curves of its own. The UI groups them by the slash."""
    measure, axis = kind
    return f"m{m}/{key_of(measure)}_by_{axis}"


def _curves(point: Point) -> Iterator[Block]:
    for kind, trace in point["curves"].items():
        name = curve_name(kind, point["m"])
        yield from ((x, {name: y}) for x, y in zip(trace.x.tolist(), trace.y.tolist(), strict=True))


def _outcomes(point: Point) -> dict[str, float]:
    metrics = {}
    for name in (*point["own_metrics"], "over_verification"):
        # Like the report's arrow, a missing ratio says that some campaigns ran out of rounds.
        if point[f"{name}_count"] and (
            name != "over_verification" or point["identified_mean"] == 1
        ):
            metrics[key_of(name)] = point[f"{name}_mean"]
    if point["learn_seconds_count"]:
        metrics["learn_seconds_median"] = point["learn_seconds_median"]
    if own := point["standing"]:
        figures = own.ratio.value, own.reach.value
        metrics.update(zip(STANDING, figures, strict=True))
    return metrics


def _finite(blocks: Sequence[Block]) -> list[Block]:
    kept = [
        (step, {name: float(value) for name, value in values.items() if isfinite(value)})
        for step, values in blocks
    ]
    return [block for block in kept if block[1]]


def _parameters(content: Content, methods: Mapping[str, Any]) -> dict[str, str]:
    named: dict[str, Any] = dict(zip(SERIES, content.series, strict=True))
    own = methods.get(named["setting"], {}).get(named["method"], {})
    # The manifest leaves out a default, even where it is what tells one variant from another.
    own = dict(re.findall(r"[\[,](\w+)=([^,\[\]]*)(?=[,\]])", named["method"])) | own
    settings = {f"method.{name}": value for name, value in own.items() if name.isidentifier()}
    return {
        name: str(value)[:6000]  # MLflow's limit.
        for name, value in ({"graph": content.graph} | named | settings).items()
    }
