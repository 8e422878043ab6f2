"""A cluster from `ray start`, whose head has no CPUs, as under an autoscaler."""

import re
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest

from tests.cluster.machines import Machine, require
from tests.cluster.processes import Nursery
from tests.cluster.stock import RUN_RAY, SMALL_DASHBOARD, quiet_variables
from tests.cluster.trials import REPEATS, SMALL
from tests.commands import SIM

ADDRESS, CLIENT, DASHBOARD = "127.0.0.1:6379", "ray://127.0.0.1:10001", "http://127.0.0.1:8265"
HEAD = ["start", "--head", "--num-cpus=0", "--object-store-memory=80000000"]
# The autoscaler looks every five seconds otherwise.
PROMPT = {"AUTOSCALER_UPDATE_INTERVAL_S": 1}
# The program has imported Ray with its defaults, but a look-up of its address is stopped in time.
PROGRAM = """
import operator, os, sys
import ray
from sim.cluster.mapping import on_ray
from sim.errors import RunError

del os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"]
ray._private.ray_constants.ENABLE_RAY_CLUSTER = True
ray._private.services.node_ip_address_from_perspective = lambda *_: exit("it looks itself up")
before = dict(os.environ)
with on_ray(sys.argv[1]) as each:
    assert list(each(operator.truediv, 6, [3, 2, 1])) == [2, 3, 6]
    assert list(each(eval, "__import__('os').getpid()", [{}])) != [os.getpid()]
    try:
        list(each(operator.truediv, 6, [0, 1]))
    except RunError as error:
        print(error)
assert dict(os.environ) == before and not ray.is_initialized()
assert "sim.cluster.quiet" not in sys.modules
"""
# Ray's own fault cannot be had at will, so its error is raised where it would be.
FAIL_ONCE = """
from ray.util.client.worker import Worker

def fail(*_, start=Worker._server_init):
    Worker._server_init = start
    print("It failed once.")
    raise ConnectionAbortedError("Initialization failure from server: ...")

Worker._server_init = fail
"""


@pytest.fixture(scope="module")
def cluster(new_trial, tmp_path_factory):
    """A sweep starts on the bare head. Once `ray status` shows its demand, a node is added."""
    require()
    pytest.importorskip("opencensus", reason="it needs ray[default]")
    variables = quiet_variables(tmp_path_factory.mktemp("home"))
    with ExitStack() as stack:
        machine = stack.enter_context(Machine("alone"))
        nursery = stack.enter_context(Nursery(machine.within("/"), **variables))
        trial = stack.enter_context(new_trial(SMALL, nursery))
        head = trial.fork(SMALL_DASHBOARD + RUN_RAY, *HEAD, **PROMPT)
        head.ends()
        sweep = trial.start(RAY_ADDRESS=ADDRESS)

        def demand():
            shown = trial.fork(RUN_RAY, "status", "--address", ADDRESS).ends()
            return re.search(r"\{'CPU': 1(?:\.0)?\}: (\d+)\+ pending", shown)

        sweep.until(lambda: "No available node types" in sweep.output())  # From the autoscaler.
        asked = int(sweep.until(demand)[1])
        trial.node("join", ADDRESS, "--cpus", 1)
        yield SimpleNamespace(nursery=nursery, trial=trial, asked=asked, output=sweep.ends())


@pytest.fixture
def trial(trial_of, cluster):
    return trial_of(SMALL, cluster.nursery)


def test_a_plain_sweep_follows_ray_address_and_asks_for_the_actors_that_it_could_use(cluster):
    assert f"Using the Ray at RAY_ADDRESS={ADDRESS}" in cluster.output
    assert cluster.asked == REPEATS
    cluster.trial.assert_whole()


def test_a_submitted_job_runs_on_the_cluster_and_is_told_that_its_folder_will_go(trial):
    words = ["--config-dir", "own", *trial.arguments("out=kept")[2:]]
    submit = ["job", "submit", "--address", DASHBOARD, "--working-dir", ".", "--"]
    output = trial.fork(RUN_RAY, *submit, *SIM, "run", *words).ends()
    assert "Using the Ray at RAY_ADDRESS" in output
    assert re.search(r"_ray_pkg_\w+/kept lies in the job's copy", output)
    assert "succeeded" in output
    assert {own["ticket"] for own in trial.visits()} == {
        own["ticket"] for own in trial.unbroken.visits()
    }


def test_rays_client_carries_a_sweep_and_its_port_is_no_heads(trial):
    bare = CLIENT.removeprefix("ray://")
    assert "is not the head of a Ray" in trial.node("join", bare).ends(2)
    assert "use ray://" in trial.start(RAY_ADDRESS=bare).ends(2)
    keys = ["cluster=existing", f"cluster.address={CLIENT}", "cluster.nodes=2"]
    assert "It failed once." in trial.start(*keys, prelude=FAIL_ONCE).ends()
    trial.assert_whole()


def test_learning_on_it_gives_the_same_network(trial):
    values = np.random.default_rng(0).normal(size=(100, 3)).cumsum(axis=1)
    np.savetxt(trial.home / "cells.csv", values, delimiter=",", header="a,b,c", comments="")
    learn = ["learn", "--data", "cells.csv", "--out"]
    trial.sim(*learn, "here.csv", "--cores", 1).ends()
    trial.sim(*learn, "there.csv", "--ray", "auto", RAY_ADDRESS=ADDRESS).ends()
    assert (trial.home / "there.csv").read_text() == (trial.home / "here.csv").read_text()
    assert "HOST:PORT, not nonsense" in trial.sim(*learn, "no.csv", "--ray", "nonsense").ends(2)


def test_a_program_joins_it_on_loopback_without_our_changes_to_ray(trial):
    assert "the work on Ray failed: ZeroDivisionError" in trial.fork(PROGRAM, ADDRESS).ends()
