"""Processes that die, are stopped or misbehave. The rows end up as those of an unbroken run."""

import json
import os
import signal

from tests.cluster.processes import is_alive, wait_for
from tests.cluster.trials import SMALL


def held_halfway(trial, *arguments, **variables):
    """A sweep that has finished the repeats 0 to 2, and is busy with the next until released."""
    trial.order(2, "outlast a slice")
    trial.order(3, "hold")
    sweep = trial.start("cluster.actors=1", *arguments, **variables)
    sweep.until(lambda: trial.visits(3))
    return sweep


def assert_carries_on(trial):
    trial.release(2, 3)
    before = trial.visits(2)
    trial.run_inline()
    assert trial.visits(2) == before
    trial.assert_whole()


def assert_stops(trial, sweep, number):
    started = sweep.descendants()
    os.killpg(sweep.process.pid, number)  # As a terminal or a scheduler does: Ray gets it too.
    output = sweep.ends(128 + number)
    assert "Stopped" in output
    assert "Traceback" not in output
    assert trial.finished() == {0, 1, 2}
    assert_carries_on(trial)
    assert not any(map(is_alive, started))


def test_a_killed_actor_is_replaced_and_a_killed_driver_takes_it_along(trial, short_folder):
    too_many = ["cluster.cpus=1", "cluster.actors=3", "cluster.shards=4"]
    sweep = held_halfway(trial, *too_many, RAY_TMPDIR=short_folder)
    assert "cluster.actors=1 cluster.shards=1" in sweep.output()
    trial.order(4, "outlast a slice")
    trial.order(5, "hold")
    os.kill(trial.visits(3)[0]["pid"], signal.SIGKILL)
    trial.release(3)
    sweep.until(lambda: trial.finished() == {0, 1, 2, 3, 4})
    assert "An actor died" in sweep.output()

    started = sweep.descendants()
    sweep.process.kill()
    sweep.ends(-signal.SIGKILL)
    wait_for(lambda: not any(map(is_alive, started)))
    trial.release(4, 5)
    before = trial.visits(4)
    trial.run_inline()
    assert trial.visits(4) == before
    trial.assert_whole()


def test_a_private_ray_in_the_job_of_another_stops_at_ctrl_c_and_leaves_nothing(
    trial, short_folder
):
    (long := trial.folder / ("long" * 30)).mkdir()
    job = {"runtime_env": {"working_dir": "gcs://_ray_pkg_0.zip"}, "metadata": {}}
    variables = {"RAY_ADDRESS": "127.0.0.1:1", "RAY_JOB_CONFIG_JSON_ENV_VAR": json.dumps(job)}
    variables |= {"RAY_USE_TLS": 1, "SLURM_TMPDIR": long, "TMPDIR": short_folder}
    sweep = held_halfway(trial, "cluster=local", **variables)
    assert "private Ray despite RAY_ADDRESS=127.0.0.1:1" in sweep.output()
    assert list(long.glob("*/r/session_2*/logs/raylet.out"))
    assert_stops(trial, sweep, signal.SIGINT)
    assert not [*long.iterdir(), *short_folder.iterdir()]


def test_an_inline_sweep_stops_at_sigterm(trial):
    """test_slurm.py has the same for sweeps on Ray."""
    assert_stops(trial, held_halfway(trial, "cluster=inline"), signal.SIGTERM)


def test_a_sweep_stopped_while_ray_starts_leaves_nothing(trial, short_folder):
    sweep = trial.start(RAY_TMPDIR=short_folder)
    sweep.until(lambda: any(short_folder.glob("*/*/session_latest")))
    sweep.process.terminate()
    assert "Stopped" in sweep.ends(128 + signal.SIGTERM)
    assert not any(short_folder.iterdir())


def test_a_method_that_raises_hangs_or_crashes_loses_its_own_rows_until_the_next_try(trial_of):
    trial = trial_of([*SMALL, "methods=[greedy,probe,ssg_b]"])  # One runs before it, one after.
    orders = {0: "hold, deaf", 1: "crash", 2: "raise", 4: "hold"}
    for repeat, order in orders.items():
        trial.order(repeat, order)
    # Each death costs a new actor, and test_bookkeeping.py counts them.
    impatient = "import sim.cluster.backlog as backlog; backlog.MOST_DEATHS = 2"
    output = trial.start("cluster.cpus=2", "time_limit=3", prelude=impatient).ends(1)
    assert "8 rows failed" in output
    assert "probe at m=1, q=2 on chordal-" in output
    assert "(raylet)" not in output
    failures = trial.failures()
    assert set(failures) == {(repeat, "probe", m) for repeat in orders for m in (1, 2)}
    for (repeat, _, _), error in failures.items():
        overrun = "TimeoutError: probe passed time_limit=3 seconds"
        causes = {1: "ActorDiedError", 2: "ValueError: the probe was told to raise"}
        assert error.startswith(causes.get(repeat, overrun))
    trial.assert_whole_but_for(failures)
    trial.release(*orders)
    trial.run_inline()
    trial.assert_whole()


def test_a_second_driver_on_one_out_is_refused(trial):
    first = held_halfway(trial, "cluster=inline")
    assert f"another sweep is writing to {trial.out}" in trial.run_inline(status=2)
    trial.release(3)
    first.ends()
    trial.assert_whole()
