"""Campaigns under a lab's limits."""

from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.experiments.studies.conditions import Conditions
from sim.experiments.studies.lab_limits import LabLimits
from sim.experiments.studies.study import Study
from tests.experiments.running.instances import TRUTH, Spy, row, stubborn


def test_a_users_method_is_told_how_to_honour_candidates():
    with pytest.raises(sim.InputError, match=r"honours = \('candidates',\)"):
        row(Conditions(limits=LabLimits(candidates=[["a"]])), Spy([[0]]), "eo")


def test_a_budget_holds_in_each_round_with_costs_that_follow_the_instance():
    conditions = replace(stubborn(sim.essential_graph(TRUTH)), limits=LabLimits([1, 2], 2.5))
    found, costs = row(conditions, "local", m=5), conditions.limits.of
    seed = Study("t", "t", 6, TRUTH, conditions).seed(0)
    by_name = dict(zip("abcdez", costs(TRUTH.nodes, seed).costs, strict=True))
    spent = [sum(by_name[v] for e in own["interventions"] for v in e) for own in found["rounds"]]
    assert all(1 <= own <= 2.5 for own in spent)
    assert found["cost"] == pytest.approx(spent[0])
    assert set(costs(TRUTH.nodes, seed + 1).costs).isdisjoint(by_name.values())


def test_a_target_that_fails_shows_nothing():
    class Hopeful(Spy):
        honours = ("success",)

    limits, spy = LabLimits(success={"b": 0, "d": 1}), Hopeful([[1, 3]])
    found = row(Conditions(rounds=2, limits=limits), spy, "eo", m=1)
    assert (found["eo_true"], found["rounds"][-1]["undirected"]) == (0.25, 3)
    row(replace(stubborn(TRUTH), limits=limits), spy, m=1)
    assert np.flatnonzero(spy.seen[-1].samples.perturbed.any(axis=0)).tolist() == [3]


def test_until_and_the_worst_dag():
    found = row(Conditions(limits=LabLimits(until=1.0)), "greedy", "eo", m=5, q=1)
    assert (len(found["interventions"]), found["reached"]) == (2, True)
    assert row(Conditions(), Spy([[1]]), "eo_worst")["eo_worst"] == 0.75
