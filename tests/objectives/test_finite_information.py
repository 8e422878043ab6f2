import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import entropy, multivariate_normal

import sim
from sim import seeds
from sim.graphs import generators
from sim.learning.bootstrap.resampling import fitted_models
from sim.learning.bootstrap.scatter import Scatter
from sim.learning.fitted_dags import Posterior
from sim.objectives.dag_set import DagSet
from sim.objectives.finite_information import FiniteInformation
from sim.objectives.infinite_information import InfiniteInformation
from sim.samples import Samples
from sim.simulation.linear import Linear


def posterior_on(dag, others, rng, spread=1.0):
    values = Linear().sample(Linear().draw(dag, rng), {}, 300, rng) + 3
    dags = (*sim.list_dags(sim.essential_graph(dag)), *others)
    models = fitted_models(dags, Scatter.of(Samples(dag.nodes, values)))
    return Posterior(dags, spread * rng.random(len(dags)), models)


def matrices(models, dag, targets, level):
    """values = (shift + scale * noise) @ mixing, under an intervention."""
    p = models.family.shape[1]
    weights, shift, scale = np.zeros((p, p)), np.full(p, level), np.zeros(p)
    for node in set(range(p)) - set(targets):
        family = models.family[dag, node]
        own = slice(*models.first_parent[family : family + 2])
        weights[models.parent[own], node] = models.coefficient[own]
        shift[node], scale[node] = models.intercept[family], models.deviation[family]
    return shift, scale, np.linalg.inv(np.eye(p) - weights)


def plain_mi(posterior, batch, level, samples, repeats, seed):
    """The same draws, scored by the joint normal density of the nodes that were left alone."""
    models, prior = posterior.models, posterior.weights
    p, after = models.family.shape[1], 0.0
    for truth, weight in enumerate(prior):
        logs = np.tile(np.log(prior), (repeats, 1))
        for place, targets in enumerate(batch):
            noise = seeds.stream(seed, truth, place // repeats).standard_normal(
                (p, samples * repeats)
            )
            noise = np.roll(noise.T.reshape(repeats, samples, p), -place, axis=0)
            shift, scale, mixing = matrices(models, truth, targets, level)
            free = scale > 0
            values = ((shift + scale * noise) @ mixing)[..., free]
            for dag in range(len(prior)):
                shift, scale, mixing = matrices(models, dag, targets, level)
                covariance = (mixing.T * scale**2 @ mixing)[np.ix_(free, free)]
                density = multivariate_normal((shift @ mixing)[free], covariance)
                logs[:, dag] += density.logpdf(values).sum(axis=1)
        after += weight * entropy(softmax(logs, axis=1), base=2, axis=1).mean()
    return entropy(prior, base=2) - after


@pytest.mark.parametrize("seed", range(4))
def test_mi_matches_a_multivariate_normal_computation(seed):
    rng = np.random.default_rng(seed)
    others = [generators.erdos_renyi(5, rng, 0.6) for _ in range(2)]
    posterior = posterior_on(generators.chordal(5, rng, attach=2), others, rng)
    objective = FiniteInformation(posterior, np.full(5, 3.5), 2, 3, seed)
    batch = ((0,), (1, 3), (0,), (2, 4))
    expected = [plain_mi(posterior, batch[:m], 3.5, 2, 3, seed) for m in (1, 3, 4)]
    assert [objective.value(batch[:m]) for m in (1, 3, 4)] == pytest.approx(expected, abs=1e-7)
    gain = objective.gains(batch[:3], [(1,), batch[3]])[1]
    assert gain == pytest.approx(expected[2] - expected[1], abs=1e-7)


def test_mi_nears_mi_inf_as_samples_grow_and_repeating_brings_more():
    rng = np.random.default_rng(0)
    posterior = posterior_on(generators.chordal(7, rng), [], rng, spread=0)
    batch = ((0, 3), (5,))
    limit = InfiniteInformation(DagSet.of_posterior(posterior)).value(batch)
    few, some, many = (
        FiniteInformation(posterior, np.full(7, 5.0), n, 20, 0) for n in (1, 10, 600)
    )
    assert few.value(batch) < few.value(batch + batch) < some.value(batch) < many.value(batch)
    assert many.value(batch) == pytest.approx(limit, abs=0.02)


def test_shards_add_up_to_the_same_bits():
    rng = np.random.default_rng(1)
    posterior = posterior_on(generators.complete(4, rng), [], rng)
    counts = []

    def many(build):
        shards = [build(index, 25) for index in range(25)]  # One more than there are DAGs.
        counts.append(len(shards))
        return lambda step, *arguments: sum(getattr(shard, step)(*arguments) for shard in shards)

    settings = posterior, np.full(4, 5.0), 3, 20, 0
    step = ((0,), (1, 2)), [(3,), (0, 1)]
    split = FiniteInformation(*settings, many).gains(*step)
    assert (FiniteInformation(*settings).gains(*step) == split).all()
    assert counts == [25]
