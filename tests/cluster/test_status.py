"""A sweep, as seen from another process and from another node."""

import json
import shutil
import signal

from sim.results.storage.status import is_running, status
from tests.cluster.processes import wait_for


def test_status_follows_a_sweep_through_a_failure_a_kill_and_its_end(trial, cli):
    def seen():
        fields = json.loads(cli("status", trial.out, "--json").out)
        return [fields[key] for key in ("rows", "expected", "failed", "running")]

    trial.order(1, "raise")
    trial.order(2, "outlast a slice")
    trial.order(3, "hold")
    sweep = trial.start("cluster=inline")
    sweep.until(lambda: trial.visits(3) and status(trial.out).seconds_left)
    assert seen() == [10, 24, 2, True]
    text = cli("status", trial.out).out
    assert "running\n10 of 24 rows (41%), 2 failed" in text
    assert "left" in text
    assert "probe at m=1, q=2 on chordal-" in text
    assert not status(shutil.copytree(trial.out, trial.home / "copy")).running

    sweep.process.kill()
    sweep.ends(-signal.SIGKILL)
    assert seen() == [10, 24, 2, False]
    assert "stopped early" in cli("status", trial.out).out
    trial.release(1, 2, 3)
    trial.run_inline()
    assert seen() == [24, 24, 0, False]


def test_a_sweep_whose_lock_is_not_seen_runs_as_long_as_it_writes(trial, monkeypatch):
    trial.order(0, "hold")
    sweep = trial.start("cluster=inline")
    sweep.until(trial.visits)
    (trial.out / ".lock").unlink()  # As on a file system that keeps each node's locks to itself.
    monkeypatch.setattr("socket.gethostname", lambda: "another node")
    wait_for(lambda: is_running(trial.out))
    sweep.process.kill()
    sweep.ends(-signal.SIGKILL)
    monkeypatch.setattr("sim.results.storage.status.BEAT_SECONDS", 0.2)
    assert not is_running(trial.out)
