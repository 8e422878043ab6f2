"""The job scripts, under a real Slurm. tests/tutorials runs an array."""

import json
import re
import signal
from zipfile import ZipFile

import pytest

from tests.cluster.machines import LOCAL_DISK, require
from tests.cluster.processes import is_alive, title
from tests.cluster.slurm import JOBS, PROGRAMS, Slurm
from tests.cluster.trials import REPEATS, SMALL
from tests.cluster.warm import LEFT_OUT

MEGABYTE = 2**20
LACKED_NODES = 3


@pytest.fixture(scope="module")
def slurm(two_machines, tmp_path_factory):
    require(*PROGRAMS)
    return Slurm(*two_machines, tmp_path_factory.mktemp("slurm"))


def resources(machine):
    """What the machine's one Ray node believes that it has."""
    [raylet] = machine.processes("raylet/raylet")
    words = re.search(r"--static_resource_list=(\S+)", title(raylet))[1].split(",")
    amounts = dict(zip(words[::2], map(float, words[1::2]), strict=True))
    return amounts["CPU"], amounts["memory"] / MEGABYTE


def assert_tidy(machine, job):
    assert not [name for name in machine.local_files() if name.startswith("sim-")]
    job.until(lambda: not machine.processes("ray::") + machine.processes("/ray/"))


def assert_kernels_were_local(trial):
    assert all(visit["kernels"].startswith(f"{LOCAL_DISK}/sim-") for visit in trial.visits())


def test_one_node_keeps_to_its_allocation_and_carries_on_with_its_kernels(slurm, trial):
    trial.order(2, "outlast a slice")
    trial.order(3, "hold")
    options = ["-w", "first", "-c", "1", "--mem=3000"]
    job = slurm.submit(trial, JOBS / "one_node.sbatch", options, RAY_ADDRESS="127.0.0.1:1")
    job.until(lambda: trial.visits(3))
    assert resources(slurm.machines[0]) == (1, 3000)
    before = trial.visits(2)
    job.requeue()
    assert trial.finished() >= {0, 1, 2}
    [archive] = job.until(lambda: list(slurm.caches.rglob("*.zip")))
    job.until(lambda: any(LEFT_OUT in name for name in ZipFile(archive).namelist()))
    written = archive.stat().st_ino

    job.until(lambda: len({visit["pid"] for visit in trial.visits(3)}) == 2)
    slurm.run("scancel", "--batch", "--signal=TERM", job.number)  # The script alone gets this.
    assert job.ends(128 + signal.SIGTERM).count("Stopped") == 2
    assert trial.visits(2) == before
    assert archive.stat().st_ino == written, "the second run compiled something"
    assert_kernels_were_local(trial)
    assert_tidy(slurm.machines[0], job)
    trial.release(2, 3)
    trial.run_inline()
    trial.assert_whole()


def test_a_job_that_never_gets_its_node_says_so_and_a_neighbour_leaves_it_alone(
    slurm, trial_of, cli
):
    trial, mistyped, script = trial_of(SMALL), trial_of(SMALL), JOBS / "multi_node.sbatch"
    trial.order(0, "hold")
    # At this address the second node finds only itself.
    job = slurm.submit(trial, script, ["-N", "2", "--mem=2000"], SIM_HEAD_HOST="127.0.0.1")
    job.until(trial.visits)
    [actor] = slurm.machines[0].processes("ray::Worker")
    neighbour = slurm.submit(mistyped, script, ["-N", "1", "-w", "first", "--mem=2000"], "sede=1")
    assert "unknown key 'sede'" in neighbour.ends(2)
    assert is_alive(actor)
    trial.release(0)
    assert "The sweep got only 1 of its 2 nodes" in job.ends(LACKED_NODES)
    assert "finished; it got only 1 of its 2 nodes" in cli("status", trial.out).out
    trial.assert_whole()
    assert_tidy(slurm.machines[0], job)


def test_a_job_from_a_job_works_on_both_nodes_is_requeued_and_then_loses_one(slurm, trial, cli):
    for repeat in range(REPEATS):
        trial.order(repeat, "hold")
    # Two CPUs a node, but memory for only one actor. The outer job has another kind of limit.
    options = ["-N", "2", "-c", "2", "--mem-per-cpu=900"]
    job = slurm.submit(trial, JOBS / "multi_node.sbatch", options, inside=["--mem=1000"])
    job.until(lambda: trial.hosts() == {"first", "second"})
    assert [resources(machine) for machine in slurm.machines] == [(1, 1800)] * 2
    [token] = {
        own.processes("raylet/raylet")[0].environ()["RAY_AUTH_TOKEN"] for own in slurm.machines
    }
    assert not [own for machine in slurm.machines for own in machine.processes(token)]
    job.requeue()

    job.until(lambda: len({(own["host"], own["pid"]) for own in trial.visits()}) == 4)
    slurm.run("scontrol", "update", "NodeName=second", "State=down", "Reason=test")
    job.until(lambda: not slurm.machines[1].processes("ray::Worker"))
    trial.release(*range(REPEATS))
    assert "The sweep lost 1 node (second)" in job.ends(LACKED_NODES)
    assert json.loads(cli("status", trial.out, "--json").out)["shortfall"] == "lost 1 node (second)"
    trial.assert_whole()
    assert_kernels_were_local(trial)
    assert_tidy(slurm.machines[0], job)
