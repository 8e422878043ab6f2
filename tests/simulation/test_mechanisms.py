import numpy as np
import pytest
from numpy.random import default_rng
from scipy import stats

from sim.graphs.generators import erdos_renyi
from sim.graphs.graph import Graph
from sim.simulation.base import measure
from sim.simulation.linear import Linear
from sim.simulation.nonlinear import Nonlinear

PAIR = Graph(["effect", "cause"], [("cause", "effect")])


def test_linear_gives_the_rows_of_stored_results_to_the_last_bit():
    dag, simulator = erdos_renyi(30, default_rng(0), 0.3), Linear(0.5, 1.5, 0.3)
    model, batch = simulator.draw(dag, default_rng(1)), [{n: 5.0, n + 7: 5.0} for n in range(5)]
    table = measure(simulator, model, dag.nodes, batch, 3, default_rng(2))
    rng, families = default_rng(1), []
    for node in dag.nodes:
        parents = sorted(dag.nodes.index(u) for u, v in dag.directed if v == node)
        signs = rng.choice([-1.0, 1.0], len(parents))
        families.append((parents, signs * rng.uniform(0.5, 1.5, len(parents))))
    noise, values = default_rng(2).standard_normal((15, 30)), np.zeros((15, 30))
    for node in model.order:
        parents, weights = families[node]
        natural = values[:, parents] @ weights + 0.3 * noise[:, node]
        values[:, node] = np.where(table.perturbed[:, node], 5.0, natural)
    assert (table.values == values).all()


@pytest.mark.parametrize(("strength", "target_noise"), [(1, 0), (0.6, 0), (1, 2), (0, 0)])
def test_linear_has_the_moments_of_its_equations(strength, target_noise):
    dag, targets = erdos_renyi(6, default_rng(3), 0.7), {1: -4.0, 4: 2.0}
    simulator = Linear(noise=0.5, strength=strength, target_noise=target_noise)
    model = simulator.draw(dag, default_rng(0))
    weights, levels, aimed = np.zeros((6, 6)), np.zeros(6), np.isin(range(6), list(targets))
    for node in range(6):
        weights[model.causes(node)[0], node] = model.causes(node)[1]
    assert weights[:, aimed].any()
    levels[aimed], kept = list(targets.values()), 1 - strength * aimed
    total = np.linalg.inv(np.eye(6) - weights * kept)
    covariance = total.T * ((0.5 * kept) ** 2 + aimed * target_noise**2) @ total
    values = simulator.sample(model, targets, 40_000, default_rng(1))
    assert values.mean(axis=0) == pytest.approx(strength * levels @ total, abs=0.05)
    assert np.cov(values.T) == pytest.approx(covariance, rel=0.04, abs=0.04)


@pytest.mark.parametrize("kind", [Linear, Nonlinear])
def test_a_soft_target_is_shifted_by_its_level(kind):
    simulator = kind(soft=True)
    model = simulator.draw(PAIR, default_rng(0))
    rest, aimed = (simulator.sample(model, own, 9, default_rng(1)) for own in ({}, {0: 3.0}))
    assert aimed - rest == pytest.approx(np.tile([3, 0], (9, 1)))


def test_normal_weights():
    model = Linear(weights="normal").draw(erdos_renyi(60, default_rng(0), 1), default_rng(1))
    assert stats.kstest(model.weights, stats.norm(2, 1).cdf).pvalue > 0.01


def test_a_nonlinear_effect_is_steep_near_rest_and_flat_far_from_it():
    simulator = Nonlinear(0.8, 0.8, noise=0.5)
    model, levels = simulator.draw(PAIR, default_rng(0)), np.linspace(-10, 10, 401)
    rows = np.vstack([simulator.sample(model, {1: own}, 1, default_rng(1)) for own in levels])
    assert (rows[:, 1] == levels).all()
    slopes = np.abs(np.gradient(rows[:, 0], levels))
    assert slopes.max() == pytest.approx(0.8, rel=0.01)
    assert abs(levels[slopes.argmax()]) <= 0.5
    assert slopes[np.abs(levels) > 5].max() < 0.001
    assert np.ptp(rows[:, 0]) == pytest.approx(2 * 0.8 * 2 * 0.5)
    assert simulator.sample(model, {1: 0}, 10_000, default_rng(1))[:, 0].mean() == pytest.approx(
        0, abs=0.02
    )


def test_a_nonlinear_target_leaves_its_causes_alone():
    simulator = Nonlinear()
    model = simulator.draw(PAIR, default_rng(0))
    rest, aimed = (simulator.sample(model, own, 9, default_rng(1)) for own in ({}, {0: 3.0}))
    assert (aimed[:, 0] == 3).all()
    assert (aimed[:, 1] == rest[:, 1]).all()


@pytest.mark.parametrize(
    ("shape", "law"),
    [
        ("laplace", stats.laplace()),
        ("gumbel", stats.gumbel_r()),
        ("uniform", stats.uniform()),
        ("student", stats.t(5)),
    ],
)
def test_noise_has_its_shape_and_the_given_deviation(shape, law):
    simulator = Nonlinear(noise=3, noise_shape=shape)
    noise = simulator.sample(simulator.draw(PAIR, default_rng(0)), {}, 20_000, default_rng(1))[:, 1]
    assert stats.kstest(noise / 3 * law.std() + law.mean(), law.cdf).pvalue > 0.001
    assert stats.kstest(noise / 3, "norm").pvalue < 1e-6


def test_mixed_noise_uses_every_shape():
    assert len(set(Nonlinear().draw(Graph(range(40)), default_rng(0)).noises)) == 4
