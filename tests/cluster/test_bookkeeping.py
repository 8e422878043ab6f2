"""The parts of the pool that need no processes."""

import os
from itertools import product

import pytest

from sim.cluster.allocation import MEGABYTE, available_cpus, granted_memory
from sim.cluster.backlog import MOST_DEATHS, MOST_PER_CALL, Backlog, Hand
from sim.cluster.demand import FEWEST_AHEAD, MOST_AHEAD, Demand
from sim.cluster.needs import PLAIN, Needs
from sim.cluster.runner import Report


def owners(job):
    return [None, "a", "a", "b", "b"]


def drain(backlog, is_deadly):
    """Play a runner that dies at some steps; None is the set-up. Return what got done and lost."""
    done, losses, deaths, hand = [], [], 0, Hand(size=8)
    while backlog.open:
        tickets, is_set_up = backlog.deal(hand, 1), hand.is_set_up
        things = [(job, step) for job, skip in tickets for step in (None, *range(skip, 5))]
        things = things[is_set_up:][: None if hand.seconds else 1]
        if any(is_deadly(*thing) for thing in things):
            deaths += 1
            losses += backlog.lose(hand, "died")
            continue
        done += [thing for thing in things if thing[1] is not None]
        last = things[-1][1]
        steps = tickets[0][1] if last is None else last + 1
        report = Report(ended=len(tickets)) if steps == 5 else Report(steps=steps)
        backlog.settle(hand, report)
    return sorted(done), [(own.job, own.steps, own.owner) for own in losses], deaths


def test_only_the_steps_that_kill_their_process_fail():
    deadly = {(5, 1), (5, 2), (9, 2)}
    done, losses, _ = drain(Backlog(range(20), 20, owners), lambda *thing: thing in deadly)
    assert losses == [(job, range(step, step + 1), "a") for job, step in sorted(deadly)]
    assert done == sorted(set(product(range(20), range(5))) - deadly)


def test_a_set_up_that_kills_its_process_fails_the_job_after_several_tries():
    done, losses, deaths = drain(Backlog(range(9), 9, owners), lambda *thing: thing == (5, None))
    assert (losses, deaths) == ([(5, range(5), None)], MOST_DEATHS)
    assert {job for job, _ in done} == set(range(9)) - {5}


def test_a_lost_job_goes_on_after_the_steps_that_have_arrived():
    backlog, hand = Backlog("ab", 2, owners), Hand(size=2)
    backlog.deal(hand, 1)
    backlog.settle(hand, Report(steps=3, seconds=1))
    assert backlog.lose(hand, "died") == []
    assert backlog.deal(Hand(size=2), 1) == [("a", 3)]


def test_quick_jobs_are_batched_up_to_a_bound_and_drawn_only_when_dealt():
    jobs = iter(range(10**9))
    backlog, hand, sizes = Backlog(jobs, 10**9, owners), Hand(), []
    for _ in range(8):
        sizes.append(len(backlog.deal(hand, 1)))
        backlog.settle(hand, Report(ended=sizes[-1], seconds=sizes[-1] * 1e-5))
    assert (sizes[0], sizes[-1]) == (1, MOST_PER_CALL)
    assert next(jobs) == sum(sizes)


def test_rows_that_are_handed_over_early_do_not_make_a_runner_take_all_jobs():
    backlog, hand = Backlog(range(6), 6, owners), Hand()
    backlog.deal(hand, 1)
    backlog.settle(hand, Report(steps=2, seconds=1e-3))
    assert backlog.deal(hand, 1) == [(0, 2)]


@pytest.mark.parametrize(
    ("demand", "places", "jobs", "actors"),
    [
        (Demand(), 8, 100, 8),
        (Demand(shards=3), 8, 100, 6),
        (Demand(teams=3, shards=4), 1, 100, 1),
        (Demand(may_grow=True), 0, 10**6, FEWEST_AHEAD),
        (Demand(may_grow=True), 200, 10**6, 400),
        (Demand(may_grow=True), 5000, 10**6, 5000 + MOST_AHEAD),
        (Demand(may_grow=True, teams=500, shards=2), 0, 10**6, 1000),
        (Demand(may_grow=True, shards=4), 1, 2, 8),
        (Demand(may_grow=True, most_cpus=3), 0, 100, 3),
    ],
)
def test_only_a_cluster_that_may_grow_is_asked_for_more_than_fits(demand, places, jobs, actors):
    assert demand.actors(PLAIN, places, jobs) == actors


def test_a_method_that_needs_more_gets_no_shards_and_keeps_within_the_limit_on_cpus():
    demand, needs = Demand(shards=2, most_cpus=9, may_grow=True), Needs(gpus=1, cpus=4)
    assert demand.places(needs, [{"CPU": 64}, {"CPU": 64, "GPU": 1}]) == 1
    assert demand.actors(needs, places=1, jobs=100) == 2


@pytest.mark.parametrize(
    ("slurm", "cpus", "megabytes"),
    [
        ({}, 16, None),
        ({"CPUS_ON_NODE": 64}, 16, None),
        ({"CPUS_ON_NODE": 8, "CPUS_PER_TASK": 4, "MEM_PER_NODE": 0}, 4, None),
        ({"CPUS_ON_NODE": 8, "MEM_PER_CPU": 250}, 2, 2000),
        ({"CPUS_ON_NODE": 8, "MEM_PER_NODE": 500}, 1, 500),
        ({"CPUS_ON_NODE": 8, "MEM_PER_NODE": 9000, "MEM_PER_CPU": 250}, 2, 2000),
    ],
)
def test_the_allocation_limits_the_actors(monkeypatch, slurm, cpus, megabytes):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(os, "environ", {f"SLURM_{key}": str(own) for key, own in slurm.items()})
    assert available_cpus() == cpus
    assert granted_memory() == (megabytes and megabytes * MEGABYTE)
