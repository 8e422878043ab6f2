from dataclasses import asdict
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from numpy.random import default_rng

from sim.errors import InputError
from sim.experiments.composing.config_files import CONF
from sim.graphs.graph import Graph
from sim.samples import Samples, groups_of
from sim.simulation.base import Simulator, joined, measure
from sim.simulation.linear import Linear
from sim.simulation.nonlinear import Nonlinear
from sim.simulation.screen import CellScreen
from sim.simulation.sweeps import identity, under_finite

SYNTHETIC = {"linear": Linear, "nonlinear": Nonlinear, "screen": CellScreen}
DAG = Graph("abc", [("c", "a"), ("a", "b")])


class Answering(Simulator):
    def __init__(self, answer, counts=False):
        self.answer, self.counts = answer, counts

    def draw(self, dag, rng):
        return None

    def sample(self, model, targets, rows, rng):
        return self.answer


def rows_of(simulator, *batch):
    model = simulator.draw(DAG, default_rng(0))
    return measure(simulator, model, DAG.nodes, batch, 2, default_rng(1))


@pytest.mark.parametrize("kind", SYNTHETIC.values())
def test_rows_are_seeded_and_marked_with_their_targets(kind):
    table, again = (rows_of(kind(), {}, {2: 1.0, 0: 3.0}) for _ in range(2))
    assert (table.values == again.values).all()
    assert table.nodes[:3] == DAG.nodes
    assert np.argwhere(table.perturbed).tolist() == [[2, 0], [2, 2], [3, 0], [3, 2]]
    assert groups_of(table).is_control.tolist() == [True, False]


def test_a_repeat_is_the_same_condition_unless_its_level_differs():
    batch = ({0: 1}, {0: 2.0}, {0: 1.0})
    assert groups_of(rows_of(Linear(), *batch)).codes.tolist() == [0, 0, 1, 1, 0, 0]
    assert set(rows_of(CellScreen(), *batch).conditions) == {"a"}
    unlabelled = Answering(Samples("abc", np.eye(3)[:2]))
    assert groups_of(rows_of(unlabelled, *batch)).names == ("a=1.0", "a=2.0")


def test_labels_and_covariates_of_a_users_own_are_kept():
    simulator = Answering(Samples("xyz", np.eye(3)[:2], None, ["day 1", "day 2"], [7, 8]))
    table = joined([rows_of(simulator, {}), rows_of(simulator), rows_of(simulator, {1: 0})])
    assert groups_of(table).names == ("day 1", "day 2", "day 1 (b)", "day 2 (b)")
    assert groups_of(table).is_control.tolist() == [True, True, False, False]
    assert table.covariates.ravel().tolist() == [7, 8, 7, 8]


@pytest.mark.parametrize(
    ("answer", "counts", "message"),
    [
        (None, False, r"shape \(2, 3\), not \(\)"),
        ([["x"] * 3], False, "table of numbers"),
        (np.ones((3, 2)), False, r"not \(3, 2\)"),
        (np.ones((3, 3)), False, r"not \(3, 3\)"),
        (np.ones((2, 4)), False, r"not \(2, 4\)"),
        (np.full((2, 3), np.inf), False, "infinite"),
        (np.full((2, 4), 0.5), True, "not whole"),
        (np.full((2, 4), -1), True, "negative"),
    ],
)
def test_a_wrong_answer_is_refused_by_the_simulators_name(answer, counts, message):
    with pytest.raises(InputError, match=f"Answering.*{message}"):
        rows_of(Answering(answer, counts), {})


@pytest.mark.parametrize("name", SYNTHETIC)
def test_a_config_has_the_defaults_and_every_setting_is_checked(name):
    kind, config = SYNTHETIC[name], yaml.safe_load((CONF / f"simulator/{name}.yaml").read_text())
    keys = config.get("simulator", config)
    settings = {key: value for key, value in keys.items() if key not in ("name", "_target_")}
    shared = {"weight_low": 0.25, "weight_high": 1, "noise": 1, "soft": False}
    assert asdict(kind()) == shared | settings
    for key in asdict(kind()):
        with pytest.raises(InputError, match=rf"\b{key}\b"):
            kind(**{key: "much"})


def test_the_keys_of_finite_reach_the_simulator_and_are_not_named_twice():
    finite = SimpleNamespace(weight_low=0.5, weight_high=2.0, noise=0.1)
    simulator = under_finite(Linear(strength=0.5), finite, soft=True)
    assert simulator == Linear(0.5, 2.0, 0.1, soft=True, strength=0.5)
    assert identity(simulator) == {"strength": 0.5}
    with pytest.raises(InputError, match=r"spelled finite\.noise"):
        under_finite(Linear(noise=3), finite)
