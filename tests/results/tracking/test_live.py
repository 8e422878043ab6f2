"""What MLflow shows while a sweep runs, and after each way in which it can end."""

import os
import signal

import pytest
from mlflow.entities import ViewType

from sim.cli.main import main
from sim.results.storage.folder import Folder
from sim.results.tracking import Tracker
from tests.cluster.processes import is_alive
from tests.results.tracking.sweeps import wait_for

# All of p=6 is 16 rows of `steered`.
GRID = "methods=[steered]", "repeats=8"


def repeats_shown(sweep, p=8):
    runs = sweep.runs(f"params.p = '{p}'")
    return runs[0].data.metrics.get("repeats") if runs else None


def states(sweep):
    return {run.data.params.get("p"): run.info.status for run in sweep.runs()}


def held_at_the_second_p(sweep):
    sweep.allow(16 + 4)
    command = sweep.start(*GRID, "p=[6,8]")
    command.until(lambda: repeats_shown(sweep) == 2)
    command.until(lambda: states(sweep) == {"6": "FINISHED", "8": "RUNNING"})
    return command


@pytest.mark.parametrize("is_served", [False, True])
def test_running_means_follow_the_rows_with_one_value_a_step(sweep_into, uri, request, is_served):
    sweep = sweep_into(request.getfixturevalue("server").address if is_served else uri)
    sweep.allow(4)
    command = sweep.start(*GRID)
    for repeats in (2, 5):
        sweep.allow(2 * repeats)
        command.until(lambda n=repeats: repeats_shown(sweep) == n and len(sweep.runs()) == 1)
        command.until(lambda: "mlflow.sim.steps" in sweep.runs()[0].data.tags)  # Written last.
        sweep.assert_runs_match_the_rows(status="RUNNING")
    sweep.allow(99)
    command.ends()
    sweep.assert_runs_match_the_rows()
    assert len(sweep.runs(run_view_type=ViewType.ALL)) == (3 if is_served else 1)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_every_process_leaves_only_the_unfinished_runs_killed(sweep, number):
    command = held_at_the_second_p(sweep)
    processes = command.descendants()
    for process in (*processes, command.process):
        os.kill(process.pid, number)
    assert "MLflow" not in command.ends(128 + number)
    assert states(sweep) == {"6": "FINISHED", "8": "KILLED"}
    sweep.assert_runs_match_the_rows(status=None)
    assert not any(map(is_alive, processes))


def test_the_follower_records_the_death_of_its_sweep_and_exits(sweep):
    command = held_at_the_second_p(sweep)
    [follower] = command.descendants()
    command.process.kill()
    wait_for(lambda: not is_alive(follower))
    assert states(sweep) == {"6": "FINISHED", "8": "KILLED"}


def test_after_everything_was_killed_a_sync_or_any_sweep_mends_the_state(sweep):
    command = held_at_the_second_p(sweep)
    assert sweep.sync() == 0  # While the sweep lives, its runs are running.
    command.kill()
    assert states(sweep)["8"] == "RUNNING"
    assert main(["sync", str(sweep.out), "--uri", sweep.uri]) == 0
    assert states(sweep) == {"6": "FINISHED", "8": "KILLED"}
    sweep.client.update_run(sweep.runs("params.p = '8'")[0].info.run_id, "RUNNING")
    sweep.track("p=5", "methods=[rand]")
    assert states(sweep) == {"5": "FINISHED", "6": "FINISHED", "8": "KILLED"}
    (sweep.home / "allowed").unlink()
    sweep.run(*GRID, "p=[6,8]")
    sweep.assert_runs_match_the_rows()


def test_a_sweep_that_crashes_leaves_its_unfinished_runs_failed(sweep):
    sweep.track("tracking.enabled=false")
    with pytest.raises(OSError, match="disk"), Tracker() as tracker:
        tracker.follow(sweep.uri, Folder.open(sweep.out), {("tree", 8, "rand", "eo", 2): 100})
        raise OSError("the disk is full")
    assert sweep.states() == {"greedy": "FINISHED", "rand": "FAILED"}
