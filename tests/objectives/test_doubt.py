"""The plans that the objective `doubt` gives."""

import numpy as np
import pytest

import sim
from sim.learning.experiments import Experiments
from sim.learning.network import inference_of
from tests.learning.oracles import chain_weights, random_weights, table


@pytest.fixture(scope="module")
def network():
    rng = np.random.default_rng(0)
    return sim.learn(table(random_weights(8, rng, 2.5), 80, rng))


def test_it_grows_with_experiments_rows_and_level_and_never_ends(network):
    batch = sim.design(network, m=3, q=2, rows=3).interventions
    by_count = [sim.score(network, (batch * 4)[:count], rows=3) for count in range(13)]
    by_rows = [sim.score(network, batch, rows=rows) for rows in (1, 10, 100, 10_000)]
    by_level = [sim.score(network, batch, level=level) for level in (0.5, 2, 8)]
    assert by_count[0] == 0
    for values in (by_count, by_rows, by_level):
        assert (np.diff(values) > 0).all()
        assert values[-1] < 1


@pytest.mark.parametrize("method", ["local", "greedy", "ssg_a", "ssg_b", "rand"])
def test_methods_spend_the_batch_and_agree_with_score(network, method):
    plan = sim.design(network, m=4, q=2, method=method, exclude=["a"])
    assert len(plan.interventions) == len(plan.aims) == 4
    assert not any("a" in targets for targets in plan.interventions)
    assert plan.value == pytest.approx(sim.score(network, plan.interventions))
    assert plan.value <= sim.design(network, m=4, q=2, exclude=["a"]).value + 1e-9
    assert (plan.optimal, plan.sampled) == (False, True)


def test_it_aims_at_a_doubtful_link_where_no_direction_is_in_doubt():
    rng, noise = np.random.default_rng(0), np.random.default_rng(1).normal(size=(100, 4))
    noise, _ = np.linalg.qr(noise - noise.mean(axis=0))
    values = noise[:, rng.permutation(4)] @ (np.eye(4) + np.diag([2, 0, 0.27], 1))
    network = sim.learn(sim.Samples("abcd", values), knowledge={"tiers": [["a", "c"], ["b", "d"]]})
    assert 0.2 < network.probabilities[2, 3] < 0.8
    plan = sim.design(network, m=2, q=1, rows=3)
    assert plan.interventions == [["c"], ["c"]]
    assert plan.aims[0] == [("c", "d")]
    assert any("2 repeats experiment 1. More rows" in text for text in plan.remarks)
    weights = {("c", "d"): 0}
    assert sim.design(network, m=1, q=1, edge_weights=weights).aims[0][0] != ("c", "d")


def test_it_says_when_more_adds_little(network):
    pair = sim.learn(table(chain_weights(2), 500, np.random.default_rng(0)))
    advice = sim.design(pair, m=4, q=1, rows=100).remarks
    assert advice[-2].startswith("The experiments after number 1 add little")
    assert advice[-1].startswith("One more experiment would add little")
    assert "add about" in sim.design(network, m=1, q=1).remarks[-1]


def test_a_repeat_is_called_best_only_if_it_is(network):
    class Same(sim.Method):
        def select(self, problem, m, q, rng):
            return [[0]] * m

    advice = sim.design(network, m=3, q=1, method=Same()).remarks
    assert "Experiment 2 repeats experiment 1; 3 repeats experiment 1." in advice


def test_a_failed_reagent_sets_no_level_and_doses_do():
    rng = np.random.default_rng(0)
    samples = table(chain_weights(3), 300, rng, [([0], 200)], level=0, kept=1)
    plan = sim.design(samples, m=1, q=1)
    assert plan.interventions != [["a"]]
    assert "give your own level" in plan.remarks[0]
    samples.values[300:] += rng.choice([-5, 5], (200, 1)) * [1, 0.8, 0.64]
    inference = inference_of(sim.learn(samples))
    levels = Experiments.expected(inference.summary, inference.model).levels
    assert np.abs(levels) == pytest.approx([5] * 3, rel=0.15)


def test_rows_and_level_come_from_past_experiments():
    rng = np.random.default_rng(0)
    samples = table(np.zeros((4, 4)), 500, rng, [([0], 40), ([1], 40)], level=-2, kept=1)
    inference = inference_of(sim.learn(samples))
    pushed = Experiments.expected(inference.summary, inference.model)
    assert (pushed.rows, pushed.cut.any()) == (40, False)
    assert pushed.levels == pytest.approx([-2] * 4, abs=0.4)
    values = np.where(samples.perturbed, 6, samples.values * [1, 1, 1, 3])
    inference = inference_of(sim.learn(sim.Samples("abcd", values, samples.perturbed)))
    clamped = Experiments.expected(inference.summary, inference.model)
    assert clamped.cut.all()
    assert clamped.levels == pytest.approx([6, 6, 6, 2], rel=0.1)


@pytest.mark.parametrize("method", ["exact", "dgc"])
def test_a_method_that_serves_only_eo_still_takes_a_table(network, method):
    plan = sim.design(network, 2, 2, method)
    assert plan.value == pytest.approx(sim.score(network, plan.interventions, "eo"))
    with pytest.raises(sim.InputError, match="cannot serve the objective doubt"):
        sim.design(network, 2, 2, method, "doubt")
