"""Disks that fill up, parts that are cut short, and an MLflow that is down or new."""

import re
import socket
import sqlite3
from contextlib import closing

import pytest

from tests.cluster.trials import SMALL

RUNS_PER_SWEEP = 2  # One for each method.


def finished_runs(database):
    with closing(sqlite3.connect(database)) as connection:
        query = "SELECT count(*) FROM runs WHERE status = 'FINISHED' AND lifecycle_stage = 'active'"
        return connection.execute(query).fetchone()[0]


def test_a_full_disk_is_named_and_a_rerun_carries_on(trial, machine):
    trial.out.mkdir()
    machine.hide(trial.out, size="1m")
    trial.order(2, "outlast a slice")
    trial.order(3, "hold")
    sweep = trial.start("cluster=inline", within=machine.enter)
    sweep.until(lambda: trial.visits(3))
    machine.run("sh", "-c", 'cat /dev/zero > "$0" || true', trial.out / "ballast")
    trial.release(2, 3)
    output = sweep.ends(1)
    part = re.escape(str(trial.out)) + r"/\w+/part-\S+\.parquet"
    assert re.search(f"cannot write {part}: No space left on device", output)
    assert "Traceback" not in output

    machine.run("rm", trial.out / "ballast")
    before = trial.visits(2)
    trial.start("cluster=inline", within=machine.enter).ends()
    assert trial.visits(2) == before
    machine.run("cp", "-r", trial.out, trial.home / "copy")
    trial.out = trial.home / "copy"  # The small disk cannot be seen from here.
    trial.assert_whole()


def test_a_part_that_is_cut_short_is_named_and_computed_again(trial):
    trial.run_inline()
    [part] = (trial.out / "results").iterdir()
    part.write_bytes(part.read_bytes()[:-100])
    assert f"{part} is cut short" in trial.sim("report", trial.out).ends(2)
    assert f"{part} is cut short" in trial.run_inline()
    trial.assert_whole()


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return tmp_path_factory.mktemp("store") / "mlflow.db"


def test_two_sweeps_that_start_together_share_a_new_database(trial_of, database):
    trials = [trial_of(SMALL), trial_of(SMALL)]
    tracking = ["tracking.enabled=true", f"tracking.uri='{database}'", "tracking.experiment=both"]
    assert not database.exists()
    for sweep in [trial.start("cluster=inline", *tracking) for trial in trials]:
        assert "MLflow" not in sweep.ends()
    for trial in trials:
        trial.assert_whole()
    assert finished_runs(database) == 2 * RUNS_PER_SWEEP
    assert {path.name for path in database.parent.iterdir()} <= {"mlflow.db", "mlruns"}


def test_a_sweep_warns_of_a_server_that_is_down_and_sync_fills_in(trial, database):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Ours, and never listening.
        uri = f"http://127.0.0.1:{closed.getsockname()[1]}"
        trial.order(0, "hold")
        sweep = trial.start("cluster=inline", "tracking.enabled=true", f"tracking.uri={uri}")
        sweep.until(lambda: f"sim sync {trial.out}" in sweep.output())
        trial.release(0)
        assert f"MLflow at {uri} cannot be used" in sweep.ends()
    trial.assert_whole()
    before = finished_runs(database) if database.exists() else 0
    trial.sim("sync", trial.out, "--uri", database).ends()
    assert finished_runs(database) == before + RUNS_PER_SWEEP
