"""All tests share one database, which is slow to make, and each has an experiment of its own."""

import json
from collections import defaultdict
from pathlib import Path
from statistics import mean, stdev

import pytest

from sim.cli.main import main
from sim.results.folder import Folder
from sim.results.tracking import Tracking, experiment_links
from sim.results.tracking_store import open_client
from tests.commands import stored

NAMING = ("graph", "p", "method", "objective", "q")


@pytest.fixture(scope="module")
def uri(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('store')}/mlflow.db"


class Sweep:
    def __init__(self, uri, out):
        self.uri, self.out, self.client = uri, out, open_client(uri)

    def run(self, *overrides):
        grid = ["graph=tree", "p=8", "m=[1,2]", "q=2", "methods=[rand,greedy]", "repeats=3"]
        place = ["cluster=inline", "report=false", f"out={self.out}", f"tracking.uri={self.uri}"]
        settings = dict(own.split("=", 1) for own in (*grid, *place, *overrides))
        assert main(["run", *(f"{key}={value}" for key, value in settings.items())]) == 0

    def experiment(self):
        return self.client.get_experiment_by_name(self.out.name)

    def runs(self, search=""):
        return self.client.search_runs([self.experiment().experiment_id], search)

    def ids(self):
        return {run.info.run_id for run in self.runs()}

    def view(self, name):
        tag = self.experiment().tags[f"mlflow.sharedViewState.{name}"]
        return json.loads(json.loads(tag)["state"])

    def assert_runs_match_the_rows(self):
        rows = defaultdict(lambda: defaultdict(list))
        for row in stored(self.out):
            rows[tuple(str(row[key]) for key in NAMING)][row["m"]].append(row)
        runs = [(tuple(run.data.params[key] for key in NAMING), run.info) for run in self.runs()]
        assert sorted(name for name, _ in runs) == sorted(rows)
        statistics = [("eo", "eo", mean), ("eo_std", "eo", stdev), ("repeats", "eo", len)]
        for name, run in runs:
            assert run.status == "FINISHED"
            for metric, column, statistic in [*statistics, ("seconds", "seconds", mean)]:
                history = self.client.get_metric_history(run.run_id, metric)
                assert sorted((own.step, own.value) for own in history) == [
                    (m, pytest.approx(statistic([row[column] for row in own])))
                    for m, own in sorted(rows[name].items())
                ]

    def linked_report(self):
        link = self.experiment().tags["mlflow.note.content"].split("(")[1].split(")")[0]
        assert link in [own for _, own in experiment_links(self.uri)]
        run, path = link.split("?")[0].split("/runs/")[1].split("/artifacts/")
        assert run in self.ids()
        return Path(self.client.download_artifacts(run, path)).read_bytes()


@pytest.fixture
def sweep(uri, tmp_path):
    return Sweep(uri, tmp_path / tmp_path.name)


def test_each_setting_p_method_objective_and_q_is_one_run(sweep):
    sweep.run("p=[6,8]", "q=[1,2]", "methods=[greedy,'greedy:mi_inf']")
    assert len(sweep.runs()) == 8
    sweep.assert_runs_match_the_rows()


def test_a_rerun_changes_nothing(sweep):
    sweep.run()
    before = sweep.ids()
    sweep.run()
    assert Tracking(sweep.uri, Folder.open(sweep.out)).sync() == 0
    assert sweep.ids() == before
    sweep.assert_runs_match_the_rows()


def test_a_widened_m_adds_steps_to_the_same_runs(sweep):
    sweep.run("m=2")
    before = sweep.ids()
    sweep.run("m=[1,2,3]")
    assert sweep.ids() == before
    sweep.assert_runs_match_the_rows()


def test_more_repeats_replace_the_runs_and_the_report(sweep):
    for repeats in (3, 5):
        sweep.run(f"repeats={repeats}", "report=true", "methods=[rand]")
        sweep.assert_runs_match_the_rows()
        assert sweep.linked_report() == (sweep.out / "report" / "index.html").read_bytes()
        assert f"{repeats} repeats".encode() in sweep.linked_report()


def test_a_deleted_experiment_comes_back_without_its_replaced_runs(sweep):
    sweep.run()
    sweep.run("repeats=4")
    before = sweep.ids()
    sweep.client.delete_experiment(sweep.experiment().experiment_id)
    sweep.run("repeats=4")
    assert sweep.ids() == before
    sweep.assert_runs_match_the_rows()


def test_a_deleted_run_is_logged_again(sweep):
    sweep.run()
    sweep.client.delete_run(sweep.ids().pop())
    sweep.run()
    sweep.assert_runs_match_the_rows()


def test_campaigns_say_how_many_finished(sweep):
    sweep.run("p=14", "m=1", "q=1", "rounds=2", "repeats=8", "methods=[greedy]")
    finished = [row["experiments"] is not None for row in stored(sweep.out)]
    assert 0 < mean(finished) < 1
    assert sweep.runs()[0].data.metrics["identified"] == pytest.approx(mean(finished))
    assert "metrics.`identified`" in sweep.view("sim-runs")["selectedColumns"]


def test_the_first_view_has_one_curve_for_each_method(sweep, tmp_path):
    other = f"out={tmp_path / 'elsewhere' / sweep.out.name}"
    for change in ("p=[6,8]", "q=[1,2]", "graph=chain", "seed=1", other):
        sweep.run(change)
        view = sweep.view("sim-curves")
        runs = sweep.runs(view["searchFilter"])
        assert sorted(run.data.params["method"] for run in runs) == ["greedy", "rand"]
    charted = [chart["metricKey"] for chart in view["compareRunCharts"]]
    assert charted[:2] == ["eo", "seconds"]
    assert set(charted) <= set(runs[0].data.metrics)
