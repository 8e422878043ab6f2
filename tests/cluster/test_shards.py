"""One instance on several actors."""

import re
from contextlib import suppress

import psutil

from tests.cluster.processes import title, wait_for
from tests.cluster.trials import LARGE, frozen_in_a_step
from tests.commands import stored

LARGE_FINITE = [
    *("graph=complete", "p=5", "m=2", "q=2", "repeats=2", "objective=mi"),
    "methods=[probe,greedy,ssg_b]",
]
HOLDER = """
import ray, sys, time
ray.init(sys.argv[1])
ray.get(ray.util.placement_group([{"CPU": 1}]).ready())
print("Holding.", flush=True)
time.sleep(600)
"""


def test_shards_make_do_with_a_busy_cluster_count_their_time_and_are_replaced(trial_of):
    trial = trial_of(LARGE)
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": trial.folder / "token"}
    head = trial.node("head", "--cpus", 2, **token)
    address = head.until(lambda: re.search(r"^[\d.]+:\d+$", head.output(), re.MULTILINE))[0]
    holder = trial.fork(HOLDER, address, **token)
    holder.until(lambda: "Holding." in holder.output())
    for repeat, order in enumerate(("hold", "ask for a second", "keep asking")):
        trial.order(repeat, order)
    existing = ["cluster=existing", "cluster.shards=2", "cluster.actors=1"]
    hasty = "import sim.cluster.actor_pool as pool; pool.TEAM_WAIT_SECONDS = 1"
    sweep = trial.start(*existing, prelude=hasty, RAY_ADDRESS=address, **token)
    owner = sweep.until(trial.visits)[0]["pid"]
    assert "fewer shards" in sweep.output()
    holder.kill()
    sweep.until(lambda: "more shards" in sweep.output())
    trial.release(0)

    sweep.until(lambda: trial.visits(2))
    assert "An actor died" not in sweep.output()
    shard = frozen_in_a_step(sweep, head.descendants)
    assert shard.pid != owner
    shard.kill()
    trial.release(2)
    output = sweep.ends()
    assert "An actor died" in output
    assert "cannot be split among shards" in output
    trial.assert_whole()
    # The method saw a second of its own process, to which its row must add the shard's time.
    [row] = [own for own in stored(trial.out) if (own["repeat"], own["method"]) == (1, "probe")]
    assert row["cpu_seconds"] > 1.1
    wait_for(lambda: not any("ray::Worker" in title(own) for own in head.descendants()))
    head.process.terminate()
    head.ends()


def test_shards_serve_mi_and_the_time_limit_ends_a_method_that_waits_for_one(trial_of):
    trial = trial_of(LARGE_FINITE)
    trial.order(0, "keep asking")
    sweep = trial.start("cluster.cpus=2", "cluster.shards=2", "time_limit=8")
    sweep.until(trial.visits)
    shard = frozen_in_a_step(sweep, sweep.descendants)
    sweep.until(lambda: "failed" in sweep.output())
    with suppress(psutil.NoSuchProcess):
        shard.resume()
    assert "An actor died" not in sweep.ends(1)
    [(row, error)] = trial.failures().items()
    assert row == (0, "probe", 2)
    assert "time_limit=8" in error
    trial.assert_whole_but_for([row])
    assert trial.visits(1)[0]["pid"] not in (trial.visits(0)[0]["pid"], shard.pid)
