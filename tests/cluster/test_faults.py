"""Processes that die, are stopped or misbehave. The rows end up as those of an unbroken run."""

import os
import signal

import pytest

from tests.cluster.trials import SMALL, is_alive, wait_for
from tests.commands import timeless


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


def test_a_killed_actor_is_replaced(trial):
    sweep = held_halfway(trial)
    os.kill(trial.visits(3)[0]["pid"], signal.SIGKILL)
    trial.release(3)
    assert "An actor died" in sweep.ends()
    trial.assert_whole()


def test_a_killed_driver_has_saved_its_rows_and_takes_its_actors_with_it(trial, short_folder):
    sweep = held_halfway(trial, RAY_TMPDIR=short_folder)
    sweep.until(lambda: trial.finished() == {0, 1, 2})
    started = sweep.descendants()
    sweep.process.kill()
    sweep.ends(-signal.SIGKILL)
    wait_for(lambda: not any(map(is_alive, started)))
    assert_carries_on(trial)


@pytest.mark.parametrize(
    ("cluster", "number"),
    [("local", signal.SIGINT), ("local", signal.SIGTERM), ("inline", signal.SIGTERM)],
    ids=["ctrl-c", "sigterm", "sigterm-inline"],
)
def test_a_stopped_sweep_saves_its_rows_and_leaves_nothing(trial, short_folder, cluster, number):
    sweep = held_halfway(trial, f"cluster={cluster}", RAY_TMPDIR=short_folder)
    started = sweep.descendants()
    os.killpg(sweep.process.pid, number)  # As a terminal or a scheduler does: Ray gets it too.
    output = sweep.ends(128 + number)
    assert "Stopped" in output
    assert "Traceback" not in output
    assert trial.finished() == {0, 1, 2}
    assert not any(short_folder.iterdir())
    assert_carries_on(trial)
    assert not any(map(is_alive, started))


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
    output = trial.start("cluster.cpus=2", "time_limit=3").ends(1)
    assert "8 rows failed" in output
    assert "probe at m=1, q=2 on chordal-" in output
    assert "(raylet)" not in output
    failures = trial.failures()
    assert set(failures) == {(repeat, "probe", m) for repeat in orders for m in (1, 2)}
    for (repeat, _, _), error in failures.items():
        overrun = "TimeoutError: probe passed time_limit=3 seconds"
        causes = {1: "ActorDiedError", 2: "ValueError: the probe was told to raise"}
        assert error.startswith(causes.get(repeat, overrun))
    assert timeless(trial.out) == [
        row
        for row in timeless(trial.unbroken.out)
        if (row["repeat"], row["method"], row["m"]) not in failures
    ]
    trial.release(*orders)
    trial.run_inline()
    trial.assert_whole()


def test_a_second_driver_on_one_out_is_refused(trial):
    first = held_halfway(trial, "cluster=inline")
    assert f"another sweep is writing to {trial.out}" in trial.run_inline(status=2)
    trial.release(3)
    first.ends()
    trial.assert_whole()
