"""What the runs hold once a sweep is over."""

import subprocess
import sys
from statistics import mean, median

import pytest
from mlflow.entities import ViewType

from sim.cli.main import main
from tests.commands import environment, stored

NOTE = "mlflow.note.content"


def test_each_series_is_one_run_and_only_what_is_missing_is_logged_again(sweep):
    grid = "p=[6,8]", "q=[1,2]", "methods=[greedy,'greedy:mi_inf']"
    sweep.run(*grid)
    assert len(sweep.runs()) == 8
    sweep.assert_runs_match_the_rows()
    before = sweep.snapshot()
    sweep.run(*grid)
    assert sweep.snapshot() == before
    sweep.client.delete_run(sweep.ids().pop())
    assert sweep.log() == 1
    sweep.assert_runs_match_the_rows()


def test_a_grown_folder_keeps_its_runs_and_what_the_user_added(sweep):
    sweep.run("m=2", "methods=[rand]", with_page=True)
    [run] = sweep.ids()
    edits = {NOTE: "Mine.", "mlflow.runName": "baseline", "mlflow.runColor": "#123456"}
    for name, value in edits.items():
        sweep.client.set_tag(run, name, value)
    sweep.client.log_metric(run, "own", 7)
    sweep.run("m=[1,2,3]", "methods=[rand]", "repeats=5", with_page=True)
    sweep.assert_runs_match_the_rows()
    [after] = sweep.runs(run_view_type=ViewType.ALL)
    assert after.data.tags.items() >= edits.items()
    assert after.data.metrics["own"] == 7
    assert sweep.linked_report() == (sweep.out / "report" / "index.html").read_bytes()


def test_through_a_server_new_steps_are_added_and_new_values_replace_the_run(sweep_into, server):
    sweep = sweep_into(server.address)
    sweep.run("m=2")
    before = sweep.ids()
    sweep.run("m=[1,2]")
    assert sweep.ids() == before
    sweep.run("repeats=5", with_page=True)
    assert not sweep.ids() & before
    sweep.assert_runs_match_the_rows()
    assert sweep.linked_report() == (sweep.out / "report" / "index.html").read_bytes()

    # Restoring a deleted experiment revives the replaced runs too.
    before = sweep.ids()
    sweep.client.delete_experiment(sweep.experiment().experiment_id)
    sweep.log()
    assert sweep.ids() == before


def test_campaigns_say_how_many_finished(sweep):
    sweep.run("p=14", "m=1", "q=1", "rounds=2", "repeats=8", "methods=[greedy]")
    finished = [row["experiments"] is not None for row in stored(sweep.out)]
    assert 0 < mean(finished) < 1
    assert sweep.runs()[0].data.metrics["identified"] == pytest.approx(mean(finished))
    left = mean(row["rounds"][-1]["undirected"] for row in stored(sweep.out))
    assert sweep.curve(sweep.runs()[0], "m1/undirected_by_round")[::2] == [(0, 13), (2, left)]
    assert "metrics.`identified`" in sweep.view("sim-runs")["selectedColumns"]


def test_a_failure_shows_on_its_methods_run_until_it_is_mended(sweep):
    grid = "methods=[greedy,steered]", "repeats=12"
    (sweep.home / "fail").write_text("0.25")
    sweep.track(*grid, status=1)
    lost = 48 - len(stored(sweep.out))
    assert 0 < lost < 6
    assert sweep.states() == {"greedy": "FINISHED", "steered": "FAILED"}
    sweep.assert_runs_match_the_rows(status=None)
    failed, other = sweep.run_of("steered"), sweep.run_of("greedy")
    for tag in ("error", NOTE):
        assert "steered at m=2, q=2" in failed.data.tags[tag]
        assert "ValueError: no <b>luck</b>" in failed.data.tags[tag]
    assert sweep.curve(failed, "failed") == sweep.curve(other, "left_out") == [(1, 0), (2, lost)]
    assert "error" not in other.data.tags
    assert "instances that they share" in other.data.tags[NOTE]
    assert "tags.`error`" in sweep.view("sim-runs")["selectedColumns"]

    (sweep.home / "fail").unlink()
    sweep.run(*grid)
    sweep.assert_runs_match_the_rows()
    for run in sweep.runs():
        assert not {"error", "instances", NOTE} & run.data.tags.keys()
        assert not {"failed", "left_out"} & run.data.metrics.keys()


def test_a_method_with_few_or_no_rows_is_not_passed_off_as_comparable(sweep):
    grid = "methods=[rand,greedy,steered]", "m=2", "repeats=16"
    (sweep.home / "fail").write_text("1")
    sweep.run(*grid, status=1)
    run = sweep.run_of("steered")
    assert (run.info.status, run.data.metrics) == ("FAILED", {"repeats": 0, "failed": 16})
    (sweep.home / "fail").write_text("0.75")
    sweep.run(*grid, status=1)
    assert sweep.run_of("steered").info.run_name.startswith("steered (own instances) q=2")
    assert sweep.run_of("greedy").data.metrics["repeats"] == 16


def test_redone_rows_replace_the_old_figures(sweep):
    sweep.run("methods=[greedy,steered]")
    before = sweep.run_of("steered").data.metrics["eo"]
    (sweep.home / "reversed").touch()
    sweep.track("methods=[greedy,steered]", flags=["--redo", "steered"])
    assert sweep.run_of("steered").data.metrics["eo"] != before
    sweep.assert_runs_match_the_rows()


def test_variants_have_their_own_names_colours_and_settings(sweep):
    sweep.run("methods=[dgc,local]", "method.dgc.steps=[5,30,100]")
    runs = sweep.runs()
    assert len({run.data.tags["mlflow.runColor"] for run in runs}) == 4
    names = {run.info.run_name.split()[0]: run.data.params.get("method.steps") for run in runs}
    assert names == {f"dgc[steps={n}]": str(n) for n in (5, 30, 100)} | {"local": None}


def test_the_views_have_one_curve_for_each_method(sweep, tmp_path):
    other = f"out={tmp_path / 'elsewhere' / sweep.out.name}"
    sweep.run("p=[6,8]", "q=[1,2]", "graph=chain")
    sweep.run("seed=1")
    sweep.run(other)
    sweep.run("p=[6,8,12]")
    view = sweep.view("sim-curves")
    runs = sweep.runs(view["searchFilter"])
    assert sorted(run.data.params["method"] for run in runs) == ["greedy", "rand"]
    charted = [chart["metricKey"] for chart in view["compareRunCharts"]]
    assert charted[:2] == ["eo", "cpu_seconds_median"]
    assert set(charted) <= set(runs[0].data.metrics)

    view = sweep.view("sim-runtime")
    lines = [
        (run.data.params["method"], curve)
        for run in sweep.runs(view["searchFilter"])
        if (curve := sweep.curve(run, view["compareRunCharts"][0]["metricKey"]))
    ]
    rows = [row for row in stored(sweep.out) if (row["setting"], row["m"]) == ("tree", 2)]

    def seconds(method, p):
        return median(
            row["cpu_seconds"] for row in rows if (row["method"], row["p"]) == (method, p)
        )

    assert sorted(lines) == [
        (method, [(p, pytest.approx(seconds(method, p))) for p in (6, 8, 12)])
        for method in ("greedy", "rand")
    ]


def test_parts_that_start_together_share_a_new_store_and_merge_into_true_runs(sweep_into, tmp_path):
    sweep = sweep_into(f"sqlite:///{tmp_path}/new/mlflow.db")
    shared = "repeats=9", f"tracking.experiment={tmp_path.name}"
    parts = [tmp_path / "parts" / str(number) for number in (1, 2, 3)]
    started = [sweep.start(*shared, f"part={own.name}/3", f"out={own}") for own in parts]
    for command in started:
        assert "cannot be used" not in command.ends()
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["mlflow.db"]
    for part in parts:
        sweep.assert_runs_match_the_rows(sweep.runs(f"tags.out = '{part}'"), part)
    before = sweep.snapshot()
    assert main(["merge", *map(str, parts), "--out", str(sweep.out)]) == 0
    sweep.log()
    sweep.assert_runs_match_the_rows(sweep.runs(f"tags.out = '{sweep.out}'"))
    assert sweep.snapshot().items() >= before.items()


def test_a_notebooks_own_mlflow_and_environment_are_left_as_found(sweep):
    program = f"""
import os, sys, sim
sim.run(*{sweep.arguments()[3:]})
assert "mlflow" not in sys.modules and not any(name.startswith("MLFLOW") for name in os.environ)

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
import logging, mlflow
mlflow.set_tracking_uri({sweep.uri!r})
mlflow.set_experiment("the notebook's")
def state():
    run = mlflow.get_run(mlflow.active_run().info.run_id).to_dictionary()
    level = logging.getLogger("mlflow").level
    return dict(os.environ), mlflow.get_tracking_uri(), run, level
with mlflow.start_run():
    before = state()
    sim.run(*{sweep.arguments("repeats=4")[3:]})
    assert state() == before
"""
    subprocess.run([sys.executable, "-c", program], env=environment(), check=True)
    sweep.assert_runs_match_the_rows()
    assert all("mlflow.parentRunId" not in run.data.tags for run in sweep.runs())
