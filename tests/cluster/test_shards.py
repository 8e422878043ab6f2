"""One instance on several actors."""

from contextlib import suppress

import psutil
import pytest

from tests.cluster.trials import LARGE, frozen_in_a_step
from tests.commands import stored

SHARDS = ["cluster.cpus=2", "cluster.shards=2"]
LARGE_FINITE = [
    *("graph=complete", "p=5", "m=2", "q=2", "repeats=1", "objective=mi"),
    "methods=[probe,greedy,ssg_b]",
]


@pytest.mark.parametrize("grid", [LARGE, LARGE_FINITE], ids=["eo", "mi"])
def test_two_shards_share_the_work_and_give_the_rows_of_one_process(trial_of, grid):
    trial = trial_of(grid)
    trial.order(0, "keep asking")
    sweep = trial.start(*SHARDS)
    owner = sweep.until(trial.visits)[0]["pid"]
    shard = frozen_in_a_step(sweep, sweep.descendants)
    assert shard.pid != owner
    shard.resume()
    trial.release(0)
    output = sweep.ends()
    assert "cannot be split among shards" in output
    assert "died" not in output
    trial.assert_whole()


def test_cpu_time_includes_the_shards(trial_of):
    """The method sees the CPU time of its own process, to which its row must add the shard's."""
    trial = trial_of(LARGE)
    trial.order(0, "ask for a second")
    trial.start(*SHARDS, "repeats=1", "methods=[probe]").ends()
    [row] = stored(trial.out)
    assert row["cpu_seconds"] > 1.1


def test_a_shard_killed_in_a_step_is_replaced(trial_of):
    trial = trial_of(LARGE)
    trial.order(0, "keep asking")
    sweep = trial.start(*SHARDS)
    sweep.until(trial.visits)
    frozen_in_a_step(sweep, sweep.descendants).kill()
    trial.release(0)
    assert "An actor died" in sweep.ends()
    trial.assert_whole()


def test_the_time_limit_ends_a_method_that_waits_for_its_shard(trial_of):
    trial = trial_of(LARGE)
    trial.order(0, "keep asking")
    sweep = trial.start(*SHARDS, "time_limit=8")
    sweep.until(trial.visits)
    shard = frozen_in_a_step(sweep, sweep.descendants)
    sweep.until(lambda: "failed" in sweep.output())
    with suppress(psutil.NoSuchProcess):
        shard.resume()
    assert "An actor died" not in sweep.ends(1)
    assert "time_limit=8" in trial.failures()[0, "probe", 2]
    assert len(stored(trial.out)) == 5
    assert trial.visits(1)[0]["pid"] not in (trial.visits(0)[0]["pid"], shard.pid)


def test_more_actors_and_shards_than_cpus_run_on_what_there_is(trial):
    output = trial.start("cluster.cpus=1", "cluster.actors=3", "cluster.shards=4").ends()
    assert "cluster.actors=1 cluster.shards=1" in output
    trial.assert_whole()
