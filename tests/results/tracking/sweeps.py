"""Run small sweeps into a store, and hold its runs against the rows."""

import json
import socket
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from statistics import mean, median, stdev

import pytest

from sim.cli.main import main
from sim.results.storage.files import write_text
from sim.results.storage.folder import Folder
from sim.results.storage.progress import read_expected
from sim.results.tracking import sync_folder
from sim.results.tracking.contents import contents_of
from sim.results.tracking.experiment import Experiment, experiment_links
from sim.results.tracking.store import Store
from tests.cluster.processes import wait_for
from tests.commands import stored

__all__ = ["Sweep", "free_port", "wait_for"]

NAMING = ("graph", "p", "method", "objective", "q")
GRID = ["graph=tree", "p=8", "m=[1,2]", "q=2", "methods=[rand,greedy]", "repeats=3"]
OWN = Path(__file__).parent / "own"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Sweep:
    """`home` is the working folder, and lends its name to `out` and so to the experiment.

    `start` needs a `nursery`.
    """

    def __init__(self, uri, home, nursery=None):
        self._nursery = nursery
        self.uri, self.home, self.out = uri, home, home / home.name
        self._commands = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for command in self._commands:
            command.kill()

    @cached_property
    def store(self):
        return Store(self.uri)

    @property
    def client(self):
        return self.store.client

    def arguments(self, *overrides, flags=()):
        place = ["cluster=inline", "report=false", f"out={self.out}", f"tracking.uri='{self.uri}'"]
        settings = dict(own.split("=", 1) for own in (*GRID, *place, *overrides))
        return ["run", "--config-dir", str(OWN), *flags, *map("=".join, settings.items())]

    def track(self, *overrides, flags=(), status=0):
        assert main(self.arguments(*overrides, flags=flags)) == status

    def run(self, *overrides, status=0, with_page=False):
        """As `track`, but quicker: no second process loads MLflow, and the report is a stand-in."""
        self.track(*overrides, "tracking.enabled=false", status=status)
        out = [own for own in self.arguments(*overrides) if own.startswith("out=")]
        folder, page = Path(out[0].removeprefix("out=").strip("'")), None
        if with_page:
            page = folder / "report" / "index.html"
            write_text(page, f"{len(stored(folder))} rows")
        self.log(folder, page)

    def log(self, out=None, page=None):
        """As `sync`, in this process."""
        folder = Folder.open(out or self.out)
        experiment = Experiment(self.store, folder)
        contents = contents_of(folder, read_expected(folder.path))
        changed = list(experiment.sync(contents, {}, "KILLED"))
        if page:
            experiment.attach(page)
        return len(changed)

    def start(self, *overrides):
        log = self.home / f"{len(self._commands)}.log"
        code = "from sim.cli.main import main; exit(main())"
        command = self._nursery.fork(code, self.arguments(*overrides), log, self.home, {})
        self._commands.append(command)
        return self._commands[-1]

    def sync(self, out=None):
        return sync_folder(self.uri, Folder.open(out or self.out))

    def allow(self, rows):
        """Hold the method `steered` after so many rows."""
        (self.home / "allowed").write_text(str(rows))

    def experiment(self):
        return self.client.get_experiment_by_name(self.home.name)

    def runs(self, search="", **options):
        experiment = self.experiment()
        return experiment and self.client.search_runs([experiment.experiment_id], search, **options)

    def run_of(self, method):
        return next(iter(self.runs(f"params.method = '{method}'") or ()), None)

    def states(self):
        return {run.data.params.get("method"): run.info.status for run in self.runs() or ()}

    def ids(self):
        return {run.info.run_id for run in self.runs()}

    def curve(self, run, metric):
        history = self.client.get_metric_history(run.info.run_id, metric)
        return sorted((own.step, own.value) for own in history)

    def snapshot(self):
        """All that a reader can see of each run."""
        return {
            run.info.run_id: (run.to_dictionary(), self.curve(run, "eo")) for run in self.runs()
        }

    def view(self, name):
        tag = self.experiment().tags[f"mlflow.sharedViewState.{name}"]
        return json.loads(json.loads(tag)["state"])

    def assert_runs_match_the_rows(self, runs=None, out=None, status="FINISHED"):
        """Each step has one value, over the instances that all methods have at that step."""
        rows, repeats = (
            defaultdict(lambda: defaultdict(list)),
            defaultdict(lambda: defaultdict(set)),
        )
        for row in stored(out or self.out):
            rows[tuple(str(row[key]) for key in NAMING)][row["m"]].append(row)
            repeats[_cell(row)][row["method"], row["objective"]].add(row["repeat"])
        runs = self.runs() if runs is None else runs
        names = [tuple(run.data.params[key] for key in NAMING) for run in runs]
        assert sorted(names) == sorted(rows)
        statistics = [("eo", "eo", mean), ("eo_std", "eo", stdev), ("repeats", "eo", len)]
        statistics += [("seconds", "seconds", mean), ("cpu_seconds_median", "cpu_seconds", median)]
        for name, run in zip(names, runs, strict=True):
            assert status in (None, run.info.status)
            shared = {
                m: [r for r in own if all(r["repeat"] in has for has in repeats[_cell(r)].values())]
                for m, own in sorted(rows[name].items())
            }
            for metric, column, statistic in statistics:
                assert self.curve(run, metric) == [
                    (m, pytest.approx(statistic([row[column] for row in own]), abs=1e-11))
                    for m, own in shared.items()
                ]
                assert run.data.metrics[metric] == self.curve(run, metric)[-1][1]

    def linked_report(self):
        link = self.experiment().tags["mlflow.note.content"].split("(")[1].split(")")[0]
        run, path = link.split("?")[0].split("/runs/")[1].split("/artifacts/")
        assert run in self.ids()
        report = Path(self.client.download_artifacts(run, path, str(self.home))).read_bytes()
        assert link in [own for _, own in experiment_links(self.uri)]
        return report


def _cell(row):
    return row["setting"], row["p"], row["q"], row["m"]
