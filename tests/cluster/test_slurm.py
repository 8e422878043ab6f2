"""The scripts in jobs/, under a real Slurm."""

import re
import signal

import pytest

from tests.cluster.machines import LOCAL_DISK, Machine, require
from tests.cluster.slurm import PROGRAMS, Slurm
from tests.cluster.trials import REPEATS, SMALL, is_alive, title

MEGABYTE = 2**20


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    require(*PROGRAMS)
    with Machine("first") as first, Machine("second") as second:
        first.link(second)
        yield Slurm(first, second, tmp_path_factory.mktemp("slurm"))


def resources(machine):
    """What the machine's one Ray node believes that it has."""
    [raylet] = machine.processes("raylet/raylet")
    words = re.search(r"--static_resource_list=(\S+)", title(raylet))[1].split(",")
    amounts = dict(zip(words[::2], map(float, words[1::2]), strict=True))
    return amounts["CPU"], amounts["memory"] / MEGABYTE


def assert_tidy(machine, job, but=()):
    assert {name for name in machine.local_files() if name.startswith("sim-")} <= set(but)
    job.until(lambda: not machine.processes("ray::") + machine.processes("/ray/"))


def assert_kernels_were_local(trial):
    assert all(visit["kernels"].startswith(f"{LOCAL_DISK}/sim-") for visit in trial.visits())


def test_one_node_keeps_to_its_allocation_and_carries_on_when_requeued(slurm, trial):
    trial.order(2, "outlast a slice")
    trial.order(3, "hold")
    job = slurm.submit(trial, "one_node.sbatch", ["-w", "first", "-c", "1", "--mem=3000"])
    job.until(lambda: trial.visits(3))
    assert resources(slurm.machines[0]) == (1, 3000)
    before = trial.visits(2)
    job.requeue()
    assert trial.finished() >= {0, 1, 2}
    trial.release(2, 3)
    job.ends()
    assert trial.visits(2) == before
    trial.assert_whole()
    assert_kernels_were_local(trial)
    assert_tidy(slurm.machines[0], job)


def test_two_nodes_both_work_and_carry_on_when_requeued(slurm, trial):
    for repeat in range(REPEATS):
        trial.order(repeat, "hold")
    # Two CPUs a node, but memory for only one actor.
    job = slurm.submit(trial, "multi_node.sbatch", ["-N", "2", "-c", "2", "--mem=1800"])
    job.until(lambda: {visit["host"] for visit in trial.visits()} == {"first", "second"})
    assert [resources(machine) for machine in slurm.machines] == [(1, 1800)] * 2
    [token] = {
        own.processes("raylet/raylet")[0].environ()["RAY_AUTH_TOKEN"] for own in slurm.machines
    }
    assert not [own for machine in slurm.machines for own in machine.processes(token)]
    job.requeue()
    cut_short = slurm.machines[1].local_files()  # srun may kill a worker before it has tidied up.
    trial.release(*range(REPEATS))
    job.ends()
    trial.assert_whole()
    assert_kernels_were_local(trial)
    assert_tidy(slurm.machines[0], job)
    assert_tidy(slurm.machines[1], job, but=cut_short)


def test_one_node_passes_on_a_signal_and_returns_the_status(slurm, trial):
    trial.order(0, "hold")
    job = slurm.submit(trial, "one_node.sbatch", ["--mem=2000"], "cluster=inline")
    job.until(trial.visits)
    slurm.run("scancel", "--batch", "--signal=TERM", job.number)
    assert "Stopped" in job.ends(128 + signal.SIGTERM)
    assert_tidy(slurm.machines[0], job)


def test_jobs_that_share_a_node_each_return_their_status_and_stop_only_their_own(slurm, trial_of):
    held, mistyped = trial_of(SMALL), trial_of(SMALL)
    options = ["-N", "1", "-w", "first", "--mem=2000"]
    held.order(0, "hold")
    neighbour = slurm.submit(held, "multi_node.sbatch", options)
    neighbour.until(held.visits)
    [actor] = slurm.machines[0].processes("ray::Worker")
    job = slurm.submit(mistyped, "multi_node.sbatch", options, "sede=1")
    assert "unknown key 'sede'" in job.ends(2)
    assert is_alive(actor)
    slurm.run("scancel", "--batch", "--signal=TERM", neighbour.number)
    assert "Stopped" in neighbour.ends(128 + signal.SIGTERM)
    assert_tidy(slurm.machines[0], neighbour)
