"""The chains against exact posteriors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import sim
from sim.learning.calibration.pilots import calibrated
from sim.learning.constraints import Constraints
from sim.learning.likelihood.family import fit_families, workspace
from sim.learning.likelihood.model import Model, evidence_of
from sim.learning.network import inference_of
from sim.learning.sampling import chains
from sim.learning.sampling.chains import Effort, sample
from sim.learning.sampling.prospects import prospects
from sim.learning.sampling.starts import sums_of
from sim.learning.summaries.summary import Summary
from tests.learning.oracles import (
    all_dags,
    by_enumeration,
    by_subsets,
    chain_weights,
    leverage_of,
    plain_score,
    random_weights,
    table,
)

LONG = Effort(chains=4, sweeps=3000, draws=100)


def plain_evidence(samples, soft=False):
    summary = Summary.of(samples)
    model = Model(np.full(len(samples.nodes), not soft), np.zeros(len(summary.sizes)))
    return evidence_of(summary, model)


def kernel_score(evidence):
    def score(node, parents):
        arrays = np.array([node]), np.array([0, len(parents)]), np.array(parents, np.int64)
        return fit_families(evidence, workspace(evidence), *arrays)[3][0]

    return score


def test_the_two_exact_methods_agree():
    rng = np.random.default_rng(0)
    score = plain_score(table(random_weights(4, rng), 30, rng, [([1], 5)]))
    assert len(all_dags(4)) == 543
    assert by_subsets(4, score) == pytest.approx(by_enumeration(4, score), abs=1e-9)


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize("p", [2, 3, 4, 5])
def test_against_enumeration(p, soft):
    for seed in range(3):
        rng = np.random.default_rng([p, seed])
        experiments = [([0], 4), ([1, p - 1], 1)][:seed]
        samples = table(random_weights(p, rng, 2.5), 40, rng, experiments, kept=soft)
        sampled = sample(plain_evidence(samples, soft), Constraints.none(p), LONG, rng)
        exact = by_enumeration(p, plain_score(samples, soft))
        assert sampled.probabilities == pytest.approx(exact, abs=0.025)
        assert pytest.approx(exact, abs=0.1) == sampled.draws.mean(sampled.draws.parents).T


@pytest.mark.parametrize(("p", "rows", "degree"), [(10, 50, 3), (10, 500, 3), (11, 150, 2)])
def test_learn_against_the_exact_method(p, rows, degree):
    rng = np.random.default_rng([p, rows])
    samples = table(random_weights(p, rng, degree), rows, rng)
    network = sim.learn(samples)
    model, plain = inference_of(network).model, plain_score(samples)
    leverage = leverage_of(samples, model.noise)

    def score(node, parents):
        return plain(node, parents) - leverage(node, parents) - model.surcharge * len(parents)

    found, exact = network.probabilities, by_subsets(p, score)
    assert ((exact > 0.1) & (exact < 0.9)).sum() > 3
    assert found == pytest.approx(exact, abs=0.06)
    rare = (exact > 0.001) & (exact < 0.02)
    assert np.median(np.abs(np.log(found[rare] / exact[rare]))) < 0.1


def test_the_leverage_keeps_equivalent_dags_equal():
    rng = np.random.default_rng(3)
    summary = Summary.of(table(3 * random_weights(3, rng, 2), 50, rng))
    model = Model(np.zeros(3, bool), np.zeros(1), noise=np.array([0.5, 0.1, 0.02]))
    score, plain = (
        kernel_score(evidence_of(summary, own)) for own in (model, replace(model, noise=None))
    )
    complete = [dag for dag in all_dags(3) if sum(map(len, dag)) == 3]
    scores = [sum(map(score, range(3), dag)) for dag in complete]
    assert scores == pytest.approx([scores[0]] * 6, abs=1e-6)
    assert score(2, (0, 1)) - score(2, (0,)) != pytest.approx(
        plain(2, (0, 1)) - plain(2, (0,)), abs=0.3
    )


@pytest.mark.parametrize(("low", "is_dearer"), [(0.0, False), (1.0, True)])
def test_an_arc_costs_more_where_faint_ones_are_rare(low, is_dearer):
    rng = np.random.default_rng(4)
    weights = np.sign(random_weights(20, rng, 3)) * rng.uniform(low, low + 0.8, (20, 20))
    summary, rng = Summary.of(table(weights, 1000, rng)), np.random.default_rng(0)
    assert (calibrated(summary, Constraints.none(20), None, rng).surcharge > 1) == is_dearer


def test_rare_tries_and_wide_bits_leave_the_posterior_as_it_is(monkeypatch):
    # Four linked nodes lie across two words of bits, among others that can have no arc.
    rng, places = np.random.default_rng(5), [0, 63, 64, 69]
    samples, values = table(random_weights(4, rng, 3), 40, rng), rng.normal(size=(40, 70))
    values[:, places] = samples.values
    evidence, constraints = plain_evidence(sim.Samples(range(70), values)), Constraints.none(70)
    constraints.forbidden[:] = True
    constraints.forbidden[np.ix_(places, places)] = False
    take, score = chains._Shared.take, kernel_score(evidence)
    monkeypatch.setattr(chains._Shared, "take", lambda own: take(own)._replace(rarely=40))
    sampled = sample(evidence, constraints, Effort(4, 1500, 10), rng)
    exact = by_enumeration(4, lambda node, own: score(places[node], [places[u] for u in own]))
    assert sampled.probabilities[np.ix_(places, places)] == pytest.approx(exact, abs=0.04)


def test_the_quick_look_finds_the_arcs_that_would_pay():
    rng = np.random.default_rng(6)
    experiments = [([node], 20) for node in range(6)]
    samples = table(random_weights(12, rng, 3), 100, rng, experiments, kept=1)
    summary = Summary.of(samples)
    evidence = evidence_of(summary, Model(np.zeros(12, bool), 0.05 * ~summary.is_control))
    arcs, score = np.eye(12, k=-2, dtype=bool), kernel_score(evidence)
    own = [np.flatnonzero(row).tolist() for row in arcs]
    pairs = [(v, u) for v in range(12) for u in range(12) if u != v and not arcs[v, u]]
    pays = np.array([score(v, [*own[v], u]) > score(v, own[v]) for v, u in pairs])
    found = prospects(evidence, arcs)[*np.transpose(pairs)]
    assert pays.sum() > 10
    assert found[pays].all()
    assert found[~pays].mean() < 0.5


def test_the_search_is_given_each_nodes_own_sums():
    rng = np.random.default_rng(7)
    samples = table(random_weights(4, rng, 3), 30, rng, [([0], 1), ([0, 2], 1), ([1], 5)])
    sums = sums_of(plain_evidence(samples))
    for node in range(4):
        less = sums.less[slice(*sums.first_less[node : node + 2])]
        own = sums.shared[sums.groups[node]] - less.T @ less
        expected = np.corrcoef(samples.values[~samples.perturbed[:, node]].T)
        assert own / np.sqrt(np.outer(own.diagonal(), own.diagonal())) == pytest.approx(expected)


def test_constraints_against_enumeration():
    rng = np.random.default_rng(1)
    samples = table(random_weights(4, rng, 3), 40, rng)
    (required, forbidden), score = Constraints.none(4), plain_score(samples)
    required[0, 3] = forbidden[2, 1] = forbidden[1, 0] = True

    def obeying(node, parents):
        flags = np.isin(range(4), parents)
        breaks = (required[node] & ~flags) | (forbidden[node] & flags)
        return -np.inf if breaks.any() else score(node, parents)

    sampled = sample(plain_evidence(samples), Constraints(required, forbidden), LONG, rng)
    assert sampled.probabilities == pytest.approx(by_enumeration(4, obeying), abs=0.025)


def test_a_long_chain_has_its_root_anywhere():
    rng = np.random.default_rng(0)
    network = sim.learn(table(chain_weights(25), 3000, rng))
    assert network.probabilities.diagonal(1) == pytest.approx(np.arange(1, 25) / 25, abs=0.08)


def with_side_effects(rng):
    samples = table(random_weights(4, rng, 3), 80, rng, [([0], 30), ([1], 30), ([3], 1)], kept=1)
    samples.values[110:140, 2] += 3
    summary = Summary.of(samples)
    return summary, Model(np.zeros(4, bool), np.array([0, 0.1, 0.3, 0.2]), 0.7, 0.05, 0.6)


def test_side_effects_against_enumeration():
    rng = np.random.default_rng(2)
    evidence = evidence_of(*with_side_effects(rng))
    # This posterior has two peaks, and a chain seldom crosses between them.
    sampled = sample(evidence, Constraints.none(4), Effort(4, 100_000, 100), rng)
    exact = by_enumeration(4, kernel_score(evidence))
    assert sampled.probabilities == pytest.approx(exact, abs=0.025)


@pytest.mark.parametrize("seed", range(3))
def test_the_score_with_side_effects_is_the_likelihoods_peak(seed):
    summary, model = with_side_effects(np.random.default_rng(seed))
    evidence, node, rows = evidence_of(summary, model), 2, summary.within.values
    error = np.sqrt(1 / summary.sizes + model.drift**2)

    def peak(parents):
        is_direct = summary.targets[:, parents].any(axis=1)
        chance = np.where(is_direct, np.sqrt(model.side_chance), model.side_chance)
        width = np.hypot(np.where(is_direct, 3, 1) * model.side_size, error)

        def loss(x):
            slopes, intercept, deviation = x[2:], x[0], np.exp(x[1])
            noise = rows[:, node] - rows[:, parents] @ slopes
            within = -summary.freedom * x[1] - (noise**2).sum() / deviation**2 / 2
            miss = summary.means[:, node] - summary.means[:, parents] @ slopes - intercept
            plain = stats.norm.pdf(miss, scale=deviation * error)
            mixed = (1 - chance) * plain + chance * stats.cauchy.pdf(miss, scale=deviation * width)
            return -model.row_weight * within - np.where(chance > 0, 2 / 3, 1) @ np.log(mixed)

        slopes = np.linalg.lstsq(rows[:, parents], rows[:, node])[0]
        starts = [[summary.means[0, node], -1, *(share * slopes)] for share in (0, 1, 3)]
        least = min(optimize.minimize(loss, start, method="Nelder-Mead").fun for start in starts)
        return -least - evidence.price * len(parents)

    score = kernel_score(evidence)
    for parents in ([0], [1], [0, 1, 3]):
        gain = score(node, parents) - score(node, [])
        assert gain == pytest.approx(peak(parents) - peak([]), abs=0.1)
