import numpy as np
import pytest
from scipy.stats import norm

import sim
from sim.graphs import generators
from sim.learning.bootstrap.resampling import bootstrap_posterior, fitted_models
from sim.learning.bootstrap.scatter import Scatter
from sim.simulation.base import measure
from sim.simulation.linear import Linear
from tests.twins import parse


def observed(dag, rng, rows, targets=()):
    """The true model, and its rows. The targets are set to 5 in the first half."""
    simulator, batch = Linear(0.5, 1), [dict.fromkeys(targets, 5.0), {}]
    truth = simulator.draw(dag, rng)
    return truth, measure(simulator, truth, dag.nodes, batch, rows // 2, rng)


def test_a_fitted_model_has_the_weights_the_noise_and_its_density():
    dag = parse("a>b b>c")
    truth, samples = observed(dag, np.random.default_rng(0), 4000, [1])
    fit = fitted_models([dag], Scatter.of(samples))
    assert fit.coefficient == pytest.approx(truth.weights, abs=0.05)
    assert fit.deviation == pytest.approx(1, abs=0.05)
    (a, b, c), (ab, bc) = samples.values.T, fit.coefficient
    residuals = a, (b - ab * a)[2000:], c - bc * b
    cells = map(norm.logpdf, residuals, fit.intercept, fit.deviation)
    density = fit.log_likelihoods(samples.values, samples.perturbed)
    assert density == pytest.approx([sum(map(np.sum, cells))])


@pytest.mark.parametrize("targets", [(), (0, 3)])
def test_the_posterior_settles_on_the_true_class(targets):
    rng = np.random.default_rng(1)
    dag = generators.chordal(8, rng, attach=2)
    posterior = bootstrap_posterior(observed(dag, rng, 3000, targets)[1], rng, resamples=20)
    alike = set(sim.list_dags(sim.essential_graph(dag, [[dag.nodes[v] for v in targets]])))
    weights = [w for own, w in zip(posterior.dags, posterior.weights, strict=True) if own in alike]
    assert weights == pytest.approx([1 / len(alike)] * len(alike), rel=0.1)


def test_the_true_class_is_added_only_when_asked_for():
    rng = np.random.default_rng(2)
    samples = observed(generators.chain(5, rng), rng, 500)[1]
    claimed = generators.complete(5, rng)
    assert len(bootstrap_posterior(samples, rng, 5).dags) < 30
    asked = bootstrap_posterior(samples, rng, 5, dags=200, true_dag=claimed)
    assert set(sim.list_dags(sim.essential_graph(claimed))) <= set(asked.dags)
