"""The parts of the pool that need no processes."""

import os

import pytest

from sim.cluster.allocation import MEGABYTE, available_cpus, granted_memory
from sim.cluster.backlog import MOST_DEATHS, MOST_PER_CALL, Backlog, Hand
from sim.cluster.runner import Report


def test_only_the_job_that_kills_its_process_fails():
    backlog, done, failed, deaths = Backlog(range(20), 20), [], [], 0
    while backlog.open:
        hand = Hand(size=8)
        jobs = [job for job, _ in backlog.deal(hand, 1)]
        if 5 in jobs:
            deaths += 1
            failed += backlog.lose(hand, "died")
        else:
            done += jobs
            backlog.settle(hand, Report(ended=len(jobs), seconds=1))
    assert (failed, deaths) == ([(5, "died")], MOST_DEATHS)
    assert sorted(done) == [job for job in range(20) if job != 5]


def test_a_lost_job_goes_on_after_the_steps_that_have_arrived():
    backlog, hand = Backlog("ab", 2), Hand(size=2)
    backlog.deal(hand, 1)
    backlog.settle(hand, Report(steps=3, seconds=1))
    assert backlog.lose(hand, "died") == []
    assert backlog.deal(Hand(size=2), 1) == [("a", 3)]


def test_quick_jobs_are_batched_up_to_a_bound_and_drawn_only_when_dealt():
    jobs = iter(range(10**9))
    backlog, hand, sizes = Backlog(jobs, 10**9), Hand(), []
    for _ in range(8):
        sizes.append(len(backlog.deal(hand, 1)))
        backlog.settle(hand, Report(ended=sizes[-1], seconds=sizes[-1] * 1e-5))
    assert (sizes[0], sizes[-1]) == (1, MOST_PER_CALL)
    assert next(jobs) == sum(sizes)


@pytest.mark.parametrize(
    ("slurm", "cpus", "megabytes"),
    [
        ({}, 16, None),
        ({"CPUS_ON_NODE": 64}, 16, None),
        ({"CPUS_ON_NODE": 8, "CPUS_PER_TASK": 4, "MEM_PER_NODE": 0}, 4, None),
        ({"CPUS_ON_NODE": 8, "MEM_PER_CPU": 250}, 2, 2000),
        ({"CPUS_ON_NODE": 8, "MEM_PER_NODE": 500}, 1, 500),
    ],
)
def test_the_allocation_limits_the_actors(monkeypatch, slurm, cpus, megabytes):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(os, "environ", {f"SLURM_{key}": str(own) for key, own in slurm.items()})
    assert available_cpus() == cpus
    assert granted_memory() == (megabytes and megabytes * MEGABYTE)
