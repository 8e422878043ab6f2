"""Bring a folder's experiment up to date with it. Doing so twice changes nothing."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from hashlib import sha256
from math import isclose
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.results.storage.folder import Folder
from sim.results.storage.progress import Series
from sim.results.tracking import views
from sim.results.tracking.contents import Content
from sim.results.tracking.messages import FAILED, FINISHED, KILLED, RUNNING
from sim.results.tracking.ownership import claim_of, claim_tag
from sim.results.tracking.runs import (
    KEY_TAG,
    NOTE_TAG,
    OWNER_TAG,
    REPORT_TAG,
    ROWS_TAG,
    Runs,
    run_key,
)
from sim.results.tracking.store import Store

if TYPE_CHECKING:
    from mlflow.entities import Run

REPORT_LINK_TAG = "mlflow.sim.report_run"
PAGE_RUNS = 1000


class Experiment:
    """One folder's share of an experiment. Other folders' runs are never even read."""

    def __init__(self, store: Store, folder: Folder) -> None:
        self._store, self._client, self._origin = store, store.client, folder.manifest["origin"]
        experiment = self._open(folder.manifest.get("experiment") or folder.path.resolve().name)
        store.follow_move(experiment)
        self._id, self._tags = experiment.experiment_id, dict(experiment.tags)
        self._owner, self._claim = claim_of(folder, self._tags, store.database)
        self._tag(claim_tag(self._owner, self._claim))

    def sync(
        self, contents: Sequence[Content], states: Mapping[Series, str], otherwise: str
    ) -> Iterator[Series]:
        """Update the runs one by one, and yield those that changed.

        A run that lacks rows gets its state from `states`. If it is not there, it keeps the state
        in which it was left with these rows, or else gets `otherwise`.
        """
        known = self._runs()
        runs = Runs(self._store, self._id, {OWNER_TAG: self._owner, "out": self._claim.out})
        is_settled = RUNNING not in (*states.values(), otherwise)
        if any(content.points for content in contents):
            self._tag(views.views_of(contents, self._owner))
        for content in contents:
            run = known.get(run_key(self._owner, content)) or self._inherited(content, known)
            if run or content.points or content.failures:
                state = _state(content, run, states.get(content.series), otherwise)
                if runs.update(run, content, state, is_settled):
                    yield content.series

    def stop(self) -> None:
        """Mark the running runs as killed. It is quick, where there may be no time for `sync`."""
        for run in self._runs().values():
            if run.info.status == RUNNING:
                self._client.set_terminated(run.info.run_id, KILLED)

    def attach(self, report: Path) -> None:
        """Store the report with the folder's oldest run, and link it from the experiment."""
        holder = next(iter(self._runs().values()), None)
        if holder is None:
            return
        run, digest = holder.info.run_id, sha256(report.read_bytes()).hexdigest()
        if holder.data.tags.get(REPORT_TAG) != digest or not self._has_report(run):
            for file in sorted(report.parent.rglob("[!.]*")):
                if file.is_file():  # One at a time, so that a slow upload still shows life.
                    within = "report" / file.parent.relative_to(report.parent)
                    self._client.log_artifact(run, str(file), str(within))
            self._client.set_tag(run, REPORT_TAG, digest)
        note = (
            f"[Open the report]({views.report_link(self._id, run)}). A chart's step is m, unless "
            "its name ends in by_p, by_round or the like; the table shows the largest m."
        )
        self._tag({NOTE_TAG: note, REPORT_LINK_TAG: run})

    def _has_report(self, run: str) -> bool:
        files = self._client.list_artifacts(run, "report")
        return any(file.path == "report/index.html" for file in files)

    def _tag(self, tags: dict[str, str]) -> None:
        for name, value in tags.items():
            if self._tags.get(name) != value:
                self._client.set_experiment_tag(self._id, name, value)
                self._tags[name] = value

    def _open(self, name: str) -> Any:
        from mlflow.exceptions import MlflowException

        client = self._client
        if (experiment := client.get_experiment_by_name(name)) is None:
            kind = {"mlflow.experimentKind": "custom_model_development"}
            try:
                client.create_experiment(name, self._store.artifacts, kind)
            except MlflowException:
                if client.get_experiment_by_name(name) is None:  # Or another sweep was first.
                    raise
            experiment = client.get_experiment_by_name(name)
        if experiment.lifecycle_stage != "active":
            client.restore_experiment(experiment.experiment_id)
        return experiment

    def _runs(self) -> dict[str, "Run"]:
        """Our runs by key, the oldest first."""
        return self._newest(f"tags.{OWNER_TAG} = '{self._owner}'")

    def _inherited(self, content: Content, known: Mapping[str, "Run"]) -> "Run | None":
        """The run that was logged while the folder had format 1."""
        if not self._claim.is_heir:
            return None
        key = run_key(self._origin, content)
        if key in known:
            return known[key]
        run = self._newest(f"tags.`{KEY_TAG}` = '{key}'").get(key)
        return None if run is None or _has_other_rows(run, content) else run

    def _newest(self, search: str) -> dict[str, "Run"]:
        """Of our runs that match, the newest for each key. The others are deleted.

        Restoring an experiment revives the runs that had been replaced.
        """
        # Pages go by offset. The filter keeps other sweeps' runs from shifting them.
        found, token = dict[str, "Run"](), None
        while True:
            page = self._client.search_runs(
                [self._id], search, max_results=PAGE_RUNS, page_token=token
            )
            found |= {run.info.run_id: run for run in page}
            if not (token := page.token):
                break
        newest: dict[str, Run] = {}
        for run in sorted(found.values(), key=lambda run: (run.info.start_time, run.info.run_id)):
            tags = run.data.tags
            if KEY_TAG in tags and tags.get(OWNER_TAG, self._owner) == self._owner:
                if older := newest.pop(tags[KEY_TAG], None):
                    self._client.delete_run(older.info.run_id)
                newest[tags[KEY_TAG]] = run
        return newest


def experiment_links(uri: str) -> list[tuple[str, str]]:
    """Titles and addresses within the UI, for the newest experiments of a store."""
    from sqlalchemy.exc import OperationalError

    store, links = Store(uri), []
    for experiment in store.client.search_experiments(order_by=["creation_time DESC"]):
        number = experiment.experiment_id
        titles = {
            views.CURVES: experiment.name,
            views.ROUNDS: "  campaigns",
            views.RUNTIME: "  runtime",
            views.RUNS: "  all runs",
        }
        saved = [view for view in titles if views.VIEW_TAG + view in experiment.tags]
        links += [(titles[view], views.view_link(number, view)) for view in saved]
        if not saved and number != "0":
            links.append((experiment.name, views.runs_link(number)))
        if run := experiment.tags.get(REPORT_LINK_TAG):
            links.append(("  report", views.report_link(number, run)))
            with suppress(OperationalError):  # A store that we may only read is still shown.
                store.follow_move(experiment)
    return links


def _has_other_rows(run: "Run", content: Content) -> bool:
    """Whether a run of format 1 came from another folder with our path: its times give it away."""
    logged, points = run.data.metrics, content.points
    is_untouched = bool(points) and all(
        own["repeats"] == own["rows"] == logged.get("repeats") and not own["cpu_seconds_count"]
        for own in points
    )
    return is_untouched and not any(
        isclose(own["seconds_mean"], logged["seconds"]) for own in points
    )


def _state(content: Content, run: "Run | None", given: str | None, otherwise: str) -> str:
    if not content.lacks_rows:
        return FAILED if content.failures else FINISHED
    if given:
        return given
    has_ended = run and run.info.status in (FAILED, KILLED)
    is_as_left = run and has_ended and run.data.tags.get(ROWS_TAG) == str(content.rows)
    return run.info.status if run and is_as_left else otherwise
