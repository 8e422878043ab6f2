"""Bring MLflow up to date with an output folder.

There is one run per setting, p, method, objective and q, with m as the step. A run is found again
by a tag, so syncing twice changes nothing.
"""

import json
import re
import time
from collections.abc import Container, Iterator
from hashlib import sha256
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.results.folder import Folder
from sim.results.report import mlflow_views as views
from sim.results.schema import METRICS
from sim.results.summary import Point, summarise
from sim.results.tracking_store import database_file, open_client

if TYPE_CHECKING:
    from mlflow.entities import Run

RUN = ("setting", "p", "method", "objective", "q")
# Tags that begin with "mlflow." stay out of the UI's tables.
KEY_TAG, STEPS_TAG, REPORT_TAG = "mlflow.sim.key", "mlflow.sim.steps", "mlflow.sim.report"
REPORT_LINK_TAG, NOTE_TAG = "mlflow.sim.report_run", "mlflow.note.content"


class Tracking:
    """One folder's experiment in one store."""

    def __init__(self, uri: str, folder: Folder) -> None:
        self._client, self._folder = open_client(uri), folder
        self._experiment = self._open_experiment(folder.manifest["experiment"], database_file(uri))

    def sync(self, settings: Container[tuple[str, int]] | None = None) -> int:
        """Log the runs of some pairs of a setting and p, or of all. Return how many changed."""
        known, changed, everything = self._known_runs(), 0, summarise(self._folder)
        origin, colours = self._folder.manifest["origin"], views.run_colours(everything)
        for name, points in groupby(everything, lambda own: [own[key] for key in RUN]):
            if settings is None or (name[0], name[1]) in settings:
                key = _digest([origin, name], 24)
                changed += self._log(key, list(points), known.get(key), colours[name[2], name[3]])
        if everything:
            is_shared = any(run.data.tags.get("out") != origin for run in known.values())
            logged = {name for point in everything for name in _metrics(point)}
            self._tag_experiment(views.views_of(everything, logged, origin if is_shared else None))
        return changed

    def attach(self, report: Path) -> None:
        """Store the report with the folder's oldest run, and link it from the experiment."""
        origin, digest = self._folder.manifest["origin"], sha256(report.read_bytes()).hexdigest()
        runs = [run for run in self._known_runs().values() if run.data.tags.get("out") == origin]
        if not runs:
            return
        holder = min(runs, key=lambda run: (run.info.start_time, run.info.run_id))
        run_id = holder.info.run_id
        if holder.data.tags.get(REPORT_TAG) != digest:
            self._client.log_artifacts(run_id, str(report.parent), "report")
            self._client.set_tag(run_id, REPORT_TAG, digest)
        link = views.report_link(self._experiment, run_id)
        note = f"[Open the report]({link}). A chart's step is m; the table shows the largest m."
        self._tag_experiment({NOTE_TAG: note, REPORT_LINK_TAG: run_id})

    def _tag_experiment(self, tags: dict[str, str]) -> None:
        before = self._client.get_experiment(self._experiment).tags
        for name, value in tags.items():
            if before.get(name) != value:
                self._client.set_experiment_tag(self._experiment, name, value)

    def _open_experiment(self, name: str, database: Path | None) -> str:
        from mlflow.exceptions import MlflowException

        client = self._client
        if client.get_experiment_by_name(name) is None:
            artifacts = (database.parent / "mlruns").as_uri() if database else None
            kind = {"mlflow.experimentKind": "custom_model_development"}
            try:
                client.create_experiment(name, artifacts, kind)
            except MlflowException:
                if client.get_experiment_by_name(name) is None:  # Or another sweep was first.
                    raise
        experiment: Any = client.get_experiment_by_name(name)
        if experiment.lifecycle_stage != "active":
            client.restore_experiment(experiment.experiment_id)
        return experiment.experiment_id

    def _known_runs(self) -> dict[str, "Run"]:
        """Our runs by key. Restoring an experiment revives replaced runs, so those go again."""
        known: dict[str, Run] = {}
        for run in sorted(self._runs(), key=lambda run: run.info.start_time):
            if key := run.data.tags.get(KEY_TAG):
                if key in known:
                    self._client.delete_run(known[key].info.run_id)
                known[key] = run
        return known

    def _runs(self) -> Iterator["Run"]:
        token = None
        while True:
            page = self._client.search_runs([self._experiment], max_results=1000, page_token=token)
            yield from page
            if not (token := page.token):
                return

    def _log(self, key: str, points: list[Point], run: "Run | None", colour: str) -> bool:
        from mlflow.entities import Metric, Param, RunTag

        client, first = self._client, points[0]
        metrics = {point["m"]: _metrics(point) for point in points}
        digests = {
            m: _digest([m, {k: f"{v:.8g}" for k, v in own.items()}], 6)
            for m, own in metrics.items()
        }
        logged = set(run.data.tags.get(STEPS_TAG, "unfinished").split()) if run else set()
        if run and run.info.status == "FINISHED" and logged == set(digests.values()):
            return False
        if run and not logged <= set(digests.values()):
            # MLflow cannot change a step's value, so new repeats need a new run.
            client.delete_run(run.info.run_id)
            run, logged = None, set()
        parameters = []
        if run is None:
            tags = {KEY_TAG: key, "out": self._folder.manifest["origin"], "mlflow.runColor": colour}
            run = client.create_run(self._experiment, tags=tags, run_name=_run_name(first))
            parameters = [
                Param(name, str(value)) for name, value in self._parameters(first).items()
            ]
        now = int(time.time() * 1000)
        values = [
            Metric(name, value, now, m)
            for m, own in metrics.items()
            if digests[m] not in logged
            for name, value in own.items()
        ]
        steps = RunTag(STEPS_TAG, " ".join(digests.values()))
        client.log_batch(run.info.run_id, values, parameters, [steps])
        client.set_terminated(run.info.run_id)
        return True

    def _parameters(self, point: Point) -> dict[str, Any]:
        own = self._folder.manifest["methods"].get(point["setting"], {}).get(point["method"], {})
        method = {f"method.{name}": value for name, value in own.items() if name.isidentifier()}
        return {name: point[name] for name in ("graph", *RUN)} | method


def experiment_links(uri: str) -> list[tuple[str, str]]:
    """Titles and addresses within the UI, for the newest experiments of a store."""
    links = []
    for experiment in open_client(uri).search_experiments(order_by=["creation_time DESC"]):
        number = experiment.experiment_id
        if views.VIEW_TAG + views.CURVES in experiment.tags:
            links.append((experiment.name, views.view_link(number, views.CURVES)))
            links.append(("  all runs", views.view_link(number, views.RUNS)))
        elif number != "0":
            links.append((experiment.name, views.runs_link(number)))
        if run := experiment.tags.get(REPORT_LINK_TAG):
            links.append(("  report", views.report_link(number, run)))
    return links


def _metrics(point: Point) -> dict[str, float]:
    metrics = {"repeats": float(point["repeats"])}
    for name in METRICS:
        if point[f"{name}_count"]:
            metrics[name] = point[f"{name}_mean"]
            if name not in ("upper_bound", "setup_seconds"):
                metrics[f"{name}_std"] = round(point[f"{name}_stddev"] or 0.0, 12)
    # The mean of `experiments` leaves out the campaigns that ran out of rounds.
    if point["experiments_count"] or re.search(r" rounds=\d+( |$)", point["setting"]):
        metrics["identified"] = point["experiments_count"] / point["repeats"]
    return metrics


def _run_name(point: Point) -> str:
    objective = "" if point["objective"] == "eo" else f":{point['objective']}"
    return f"{point['method']}{objective} q={point['q']} p={point['p']} {point['setting']}"[:200]


def _digest(content: object, length: int) -> str:
    return sha256(json.dumps(content).encode()).hexdigest()[:length]
