"""The levels that targets are set to."""

from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.experiments.studies.conditions import Conditions
from tests.experiments.running.instances import RANGED, Spy, instance, row


def test_chosen_levels_are_run_and_recorded():
    spy = Spy([{4: 0.5, 1: -2}, [2]])
    found = row(RANGED, spy)
    assert found["interventions"] == [["b", "e"], ["c"]]
    assert found["levels"] == found["rounds"][1]["levels"] == [[-2, 0.5], [3]]
    assert spy.seen[1].samples.values[[60, 60, 64], [1, 4, 2]].tolist() == [-2, 0.5, 3]
    assert spy.seen[0].value([{1: 0.1}]) < spy.seen[0].value([{1: 3}])


@pytest.mark.parametrize(
    ("conditions", "level", "message"),
    [
        (RANGED, 3.5, "the level of node 1 must be a number from -2 to 3, not 3.5"),
        (RANGED, np.nan, "not nan"),
        (Conditions(), 1.0, "problem.levels is None"),
    ],
)
def test_a_level_out_of_range_is_the_methods_error(conditions, level, message):
    with pytest.raises(sim.InputError, match=message):
        row(conditions, Spy([{1: level}]), "eo")


def test_policies_give_the_same_targets_other_levels():
    case = instance(replace(RANGED, rounds=1))
    designed, fixed, random, one = (
        row(case, "greedy", policy=own) for own in ("designed", "fixed", "random", 1.0)
    )
    assert designed["interventions"] == fixed["interventions"] == random["interventions"]
    assert (fixed["levels"], one["levels"]) == ([[3], [3]], [[1], [1]])
    assert all(-2 < level < 3 for (level,) in random["levels"])
    assert designed["doubt"] >= fixed["doubt"] > one["doubt"]
    assert row(case, "greedy")["levels"] == designed["levels"]
    assert row(case, "rand")["levels"] == row(case, "rand", policy="random")["levels"]
