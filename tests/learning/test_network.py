"""`sim.learn` on tables whose graph and faults are known."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sim
from jobs.benchmarks import tables
from sim.learning import network as module
from sim.learning.network import inference_of
from sim.learning.sampling.chains import Effort
from sim.learning.summaries.prepared import prepared
from tests.learning.oracles import chain_weights, random_weights, table


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def note(network, opening):
    (found,) = [text for text in network.notes if text.startswith(opening)]
    return found


def test_the_seed_fixes_the_result_and_units_do_not_matter(rng):
    samples = table(random_weights(6, rng), 80, rng, [([0], 5)])
    scales = np.array([1e-120, 1, 1e120, -3, 1, 1])
    rescaled = sim.Samples(samples.nodes, (samples.values + 50) * scales, samples.perturbed)
    first, again, other = (sim.learn(samples, seed).probabilities for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert sim.learn(rescaled).probabilities == pytest.approx(first, abs=0.06)


def test_edges_have_effects_in_the_tables_units(rng):
    samples = table(chain_weights(3, -0.8), 2000, rng, [([0], 200)])
    network = sim.learn(sim.Samples("abc", samples.values * [1, 100, 1], samples.perturbed))
    edges = network.edges().to_pylist()
    effects = {own["source"] + own["target"]: own["effect"] for own in edges}
    assert set(list(effects)[:2]) == {"ab", "bc"}
    assert [effects["ab"], effects["bc"]] == pytest.approx([-80, -0.008], rel=0.06)
    assert len(edges) == (network.probabilities >= 0.001).sum()


def test_an_arc_that_no_kept_dag_holds_has_an_effect_too(rng):
    inference = inference_of(sim.learn(table(random_weights(20, rng), 300, rng)))
    held = inference.draws.mean(inference.draws.parents).T
    rare = inference.effects[(held == 0) & (inference.probabilities >= 0.001)]
    assert len(rare) > 10
    assert ((rare != 0) & (np.abs(rare) < 1)).all()


def test_sampled_dags_follow_the_probabilities(rng):
    network = sim.learn(table(random_weights(6, rng), 50, rng))
    dags = network.sample(500, seed=1)
    assert all(nx.is_directed_acyclic_graph(dag.to_networkx()) for dag in dags)
    shares = np.mean([nx.to_numpy_array(dag.to_networkx(), network.nodes) for dag in dags], axis=0)
    assert shares == pytest.approx(network.probabilities, abs=0.1)
    assert dags[:20] == network.sample(20, seed=1) != network.sample(20, seed=2)


@pytest.mark.parametrize(
    ("kept", "noise", "verdict"), [(0, 0, "(hard)"), (0, 1, "(hard)"), (1, 1, "(soft)")]
)
def test_the_data_decide_between_hard_and_soft(rng, kept, noise, verdict):
    samples = table(chain_weights(5), 300, rng, [([1], 100), ([3], 100)], kept=kept, noise=noise)
    network = sim.learn(samples)
    assert verdict in note(network, "Judging by the rows")
    assert (network.probabilities.diagonal(1) > 0.9).all()


def test_soft_and_hard_can_be_told(rng):
    # No mean moves, so only the loss of its cause can show that b is the effect.
    samples = table(chain_weights(2), 300, rng, [([1], 200)], level=0)
    assert sim.learn(samples).probabilities[0, 1] > 0.99
    assert sim.learn(samples, hard=True).probabilities[0, 1] > 0.99
    assert sim.learn(samples, soft=True).probabilities[0, 1] < 0.8


def test_a_side_effect_makes_no_arc_and_is_named(rng):
    weights = np.zeros((5, 5))
    weights[0, 1] = weights[2, 3] = 0.8
    samples = table(weights, 500, rng, [([0], 500), ([2], 500)], kept=1)
    samples.values[500:1000, 4] += 2
    network = sim.learn(samples)
    assert np.array_equal(network.probabilities > 0.35, weights != 0)
    assert "effects: a moves e (+" in note(network, "Strong side effects")


@pytest.mark.parametrize(("limit", "reach"), [(np.inf, 1), (3.5, 0.45)])
def test_responses_that_level_off(rng, limit, reach):
    aimed = np.repeat(np.eye(9, 8, -1), [200, *[3] * 8], axis=0) > 0
    values = rng.normal(size=aimed.shape)
    for node in range(8):
        cause = 0.8 * values[:, node - 1].clip(-limit, limit) * (node > 0)
        values[:, node] = np.where(aimed[:, node], 8, values[:, node] + cause)
    network = sim.learn(sim.Samples(range(8), values, aimed))
    assert inference_of(network).model.reach == reach
    assert np.array_equal(network.probabilities > 0.5, chain_weights(8) != 0)
    assert any("only about 45% as far" in text for text in network.notes) == (reach < 1)


def test_an_unknown_target_is_found_and_tells_directions(rng):
    samples = table(chain_weights(4), 400, rng, [([1], 200)], kept=1)
    labels = ["control"] * 400 + ["drug"] * 200
    network = sim.learn(sim.Samples(samples.nodes, samples.values, conditions=labels))
    assert (network.probabilities.diagonal(1) > 0.9).all()
    assert "act: drug moves b (+" in note(network, "Where conditions with no known target")


def test_conditions_of_one_row_without_controls(rng):
    weights = random_weights(25, rng)
    samples = table(weights, 0, rng, [([node], 1) for node in range(25)], level=12, noise=0)
    network = sim.learn(samples)
    assert tables.average_precision(network.probabilities, weights != 0) > 0.8
    assert note(network, "There is about one row for each condition")


@pytest.mark.parametrize("replicates", [3, 40])
def test_a_screen_whose_scatter_is_measurement_noise(rng, replicates):
    weights, knock_outs = random_weights(15, rng), [([node], replicates) for node in range(15)]
    samples = table(weights, 12, rng, knock_outs, level=-80, noise=0)
    measured = samples.values + rng.normal(scale=10, size=samples.values.shape)
    network = sim.learn(sim.Samples(samples.nodes, measured, samples.perturbed))
    assert tables.average_precision(network.probabilities, weights != 0) > 0.9
    assert note(network, "The scatter within conditions seems to be")


@pytest.mark.parametrize("is_per_condition", [False, True])
def test_a_covariate_explains_links_away(rng, is_per_condition):
    batch = np.repeat([0, 1, 0, 1], 150) if is_per_condition else rng.integers(2, size=600)
    samples = table(np.diag([0.8, 0, 0], 1), 300, rng, [([0], 300)], noise=0)
    values = samples.values + ~samples.perturbed * batch[:, None] * [0, 2, 3, -3]
    labels = np.repeat(["control 1", "control 2", "a 1", "a 2"], 150) if is_per_condition else None
    adjusted = sim.learn(sim.Samples("abcd", values, samples.perturbed, labels, batch))
    assert np.argwhere(adjusted.probabilities > 0.3).tolist() == [[0, 1]]
    assert not any(text.startswith("Strong side") for text in adjusted.notes)
    assert sim.learn(sim.Samples("abcd", values, samples.perturbed)).probabilities.sum() > 2.5


def test_a_covariate_that_follows_the_experiments_takes_nothing_from_them(rng):
    samples = table(np.diag([0.8, 0, 0.8], 1), 200, rng, [([0], 100), ([2], 100)], kept=1)
    day = samples.perturbed.any(axis=1)
    with pytest.warns(UserWarning, match="A covariate changes only between experiments"):
        network = sim.learn(sim.Samples("abcd", samples.values, samples.perturbed, None, day))
    assert network._findings == []
    assert np.argwhere(network.probabilities > 0.9).tolist() == [[0, 1], [2, 3]]


def test_one_wild_row_makes_no_link(rng):
    values = rng.normal(size=(300, 5))
    values[17] = 40
    with pytest.warns(UserWarning, match="Left out the rows that lie .*: 18\\."):
        assert sim.learn(sim.Samples("abcde", values)).probabilities.max() < 0.5
    with pytest.warns(UserWarning, match="Many rows lie"):
        sim.learn(sim.Samples("abcde", rng.standard_cauchy((1000, 5))))


def test_a_column_that_varies_only_in_a_wild_row_is_refused(rng):
    values = rng.normal(size=(300, 3)) * [1, 1, 0]
    values[17] = 40
    with pytest.raises(sim.InputError, match=r"vary only in the rows .*: 18\. Leave out c"):
        prepared(sim.Samples("abc", values))


def test_a_condition_never_loses_all_its_rows(rng):
    values, labels = rng.normal(size=(900, 8)), ["control"] * 892 + ["drug"] * 8
    values[892:] += 500 * np.eye(8)
    assert prepared(sim.Samples(range(8), values, None, labels)).summary.sizes.tolist() == [892, 8]


def test_controls_that_differ_show_no_feedback(rng):
    samples = table(np.zeros((3, 3)), 400, rng, [([0], 100), ([1], 100)])
    samples.values[250:] += 1.5
    labels = np.repeat(["control 1", "control 2", "a", "b"], [250, 150, 100, 100])
    network = sim.learn(sim.Samples("abc", samples.values, samples.perturbed, labels))
    assert not any(text.startswith("Pairs that") for text in network.notes)


@pytest.mark.parametrize(("noise", "verdict"), [(0, "(hard)"), (1, "too few to tell")])
def test_single_rows_show_a_clamp_only_by_their_value(rng, noise, verdict):
    samples = table(chain_weights(3), 100, rng, [([0], 1), ([1], 1)], noise=noise)
    assert any(verdict in text for text in sim.learn(samples).notes)


def test_knowledge_holds_in_every_dag(rng):
    samples = table(chain_weights(5), 300, rng)
    knowledge = {"required": [("e", "a")], "forbidden": [("d", "c")], "tiers": [["c"], ["b"]]}
    network = sim.learn(samples, knowledge=knowledge)
    assert network.probabilities[[4, 3, 1], [0, 2, 2]].tolist() == [1, 0, 0]
    assert network.probabilities[2, 1] > 0.99
    assert all(("e", "a") in dag.directed for dag in network.sample(100))


def test_noisy_measurements_discount_the_rows_and_weak_arcs_do_not(rng):
    weights = random_weights(20, rng, 3)
    noisy = table(weights, 20_000, rng).values + rng.normal(scale=0.5, size=(20_000, 20))
    network = sim.learn(sim.Samples(range(20), noisy))
    assert note(network, "Faint links crowd")
    assert (weights != 0)[network.probabilities > 0.9].mean() > 0.8
    weights[rng.random((20, 20)) < 0.4] *= 0.1
    network = sim.learn(table(weights, 50_000, rng))
    assert inference_of(network).model.row_weight == 1
    assert (network.probabilities + network.probabilities.T)[weights != 0].min() > 0.9


def test_a_sound_table_gets_no_finding_and_its_experiments_are_predicted(rng):
    samples = table(chain_weights(6), 300, rng, [([node], 100) for node in range(5)])
    network = sim.learn(samples)
    assert network._findings == []
    for own in network._held_out.predictions:
        assert own.network < 4 * own.noise < own.no_change / 4
    assert "clearly better in 5 of 5" in network.notes[-1]


def test_a_left_out_experiment_is_not_seen(rng):
    # Only its own experiment shows how little a moves b, so no fair refit can foretell that.
    samples = table(np.diag([0.02], 1), 20, rng, [([0], 20)], level=500, noise=0)
    network = sim.learn(samples, knowledge={"required": [("a", "b")]})
    assert network.edges()["effect"][0].as_py() == pytest.approx(0.02, abs=0.005)
    (prediction,) = network._held_out.predictions
    assert prediction.network > 100 * prediction.noise
    assert "too few to judge by. Do not rely on it" in network.notes[-1]


def test_a_target_that_did_not_move(rng):
    samples = table(chain_weights(3), 300, rng, [([0], 100), ([2], 100)], kept=1)
    samples.values[400:, 2] -= 3
    assert "move: c (" in note(sim.learn(samples), "Targets that did not")


def test_feedback(rng):
    aimed = np.repeat([[0, 0, 0], [1, 0, 0], [0, 1, 0]], 300, axis=0)
    weights = np.array([[0, 0.5, 0], [0.5, 0, 0], [0, 0, 0]])
    values = (rng.normal(size=aimed.shape) + 4 * aimed) @ np.linalg.inv(np.eye(3) - weights)
    assert "other: a and b (" in note(sim.learn(sim.Samples("abc", values, aimed)), "Pairs that")


def test_a_hidden_cause(rng):
    weights = np.array([[0, 1.5, 1.5], [0, 0, 0], [0, 0, 0]])
    samples = table(weights, 300, rng, [([1], 300), ([2], 300)], kept=1)
    network = sim.learn(sim.Samples("bc", samples.values[:, 1:], samples.perturbed[:, 1:]))
    assert "out: b and c." in note(network, "Links that neither")


def test_chains_that_disagree_give_a_warning(rng, monkeypatch):
    monkeypatch.setattr(module, "usual_effort", lambda p: Effort(chains=4, sweeps=2, draws=2))
    with pytest.warns(UserWarning, match="The chains do not agree on: "):
        network = sim.learn(table(random_weights(12, rng, 4), 60, rng))
    assert note(network, "The chains do not agree")


def test_a_data_frame_with_the_flags_as_keywords(rng):
    samples = table(chain_weights(3), 200, rng, [([0], 50)])
    frame = pd.DataFrame(np.exp(samples.values), columns=list("abc"))
    frame = frame.assign(well=["dmso"] * 200 + ["drug"] * 50, remark="x")
    network = sim.learn(
        frame,
        targets_column="well",
        conditions={"dmso": [], "drug": ["a"]},
        columns=list("abc"),
        log=True,
    )
    assert network.probabilities == pytest.approx(sim.learn(samples).probabilities, abs=0.02)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"soft": True, "hard": True}, "both soft and hard"),
        ({"log": True}, "these are Samples"),
        ({"seed": -1}, "seed must be"),
        ({"knowledge": {"required": [("a", "b"), ("b", "a")]}}, "cycle"),
    ],
)
def test_bad_arguments_are_refused(rng, keywords, message):
    with pytest.raises(sim.InputError, match=message):
        sim.learn(table(chain_weights(3), 20, rng), **keywords)


@pytest.mark.parametrize(
    ("read", "shd", "precision"), [(tables.sachs, 16, 0.5), (tables.tunnel, 22, 0.7)]
)
def test_public_tables(data, read, shd, precision):
    truth, samples = read(data)
    probabilities = sim.learn(samples).probabilities
    assert tables.expected_shd(probabilities, truth) <= shd
    assert tables.average_precision(probabilities, truth) >= precision


def test_the_benchmarks_measures(rng):
    truth, chances = rng.random((8, 8)) < 0.3, rng.random((8, 8)).round(1)
    truth, pairs = np.triu(truth, 1), ~np.eye(8, dtype=bool)
    metrics = pytest.importorskip("sklearn.metrics")
    expected = metrics.average_precision_score(truth[pairs], chances[pairs])
    assert tables.average_precision(chances, truth) == pytest.approx(expected)
    assert tables.expected_shd(truth.T * 1.0, truth) == truth.sum()
