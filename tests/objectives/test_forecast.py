"""The value of `doubt`, against dense algebra, simulation, and lists of all outcomes."""

from dataclasses import replace
from itertools import compress, product

import numpy as np
import pytest
from scipy import integrate, special, stats

import sim
from sim.learning.experiments import Experiments, in_table_units
from sim.learning.network import inference_of
from sim.learning.sampling.draws import Draws
from sim.methods.base import Problem
from sim.methods.limits import Limits
from sim.methods.searching.levels import with_levels
from sim.objectives import doubt
from sim.objectives.disputes import remaining, rivals
from sim.objectives.learned import learned_suite
from tests.learning.oracles import random_weights, table

P = 8


@pytest.fixture(scope="module")
def inference():
    rng = np.random.default_rng(0)
    return inference_of(sim.learn(table(random_weights(P, rng, 2.5), 300, rng)))


def objective_for(inference, cut, side_chance=0.0, success=None):
    experiments = Experiments(4, np.full(P, 2.0), np.isin(range(P), cut), side_chance, True, True)
    return doubt.Doubt(inference, experiments, np.random.default_rng(0), success=success)


def evidence_of(objective, group):
    evidence = (len(group) * objective._at_rest).clip(0)
    reached, found = objective._evidence(tuple(tuple(own.items()) for own in group))
    evidence[reached] = found
    return evidence


def dense(families, family):
    """The slopes on all nodes, and their covariance."""
    first, parent = families.parents
    own, slopes, errors = slice(*first[family : family + 2]), np.zeros(P), np.zeros((P, P))
    slopes[parent[own]] = families.slope[own]
    block = families.errors[slice(*families.first_error[family : family + 2])]
    errors[np.ix_(parent[own], parent[own])] = block.reshape(2 * [len(parent[own])])
    return slopes, errors


def outcome(setting, truth, pushes):
    """The nodes' means, and their loads on independent standard noises."""
    keeps = ~(setting.cut & np.isin(range(P), list(pushes)))
    slopes = np.array([dense(setting.families, family)[0] for family in truth])
    total = np.linalg.inv(np.eye(P) - slopes * keeps[:, None])
    means = total @ [pushes.get(node, 0) for node in range(P)]
    return means, total * keeps * np.sqrt(setting.families.variance[truth])


def slow_change(setting, truth, rival, outcomes, group):
    families, nats = setting.families, 0.0
    node, variance = families.node[rival], families.variance[rival]
    residual = np.eye(P)[node] - dense(families, rival)[0]
    for pushes, (_, loads) in zip(group, outcomes, strict=True):
        if not (node in pushes and setting.cut[node]):
            ratio = variance / families.variance[truth[node]]
            scatter = ((residual @ loads) ** 2).sum()
            nats += setting.rows * (np.log(ratio) + scatter / variance - 1) / 2
    means = np.array([means for means, _ in outcomes])[[node not in own for own in group]]
    wrong, right = (
        np.diag(setting.blur + (setting.slack * means[:, node]) ** 2 / families.variance[own])
        + means @ dense(families, own)[1] @ means.T
        for own in (rival, truth[node])
    )
    misses = means @ residual
    occam = np.log(np.linalg.det(right) / np.linalg.det(wrong)) ** 2 / 4
    return nats + misses @ np.linalg.solve(wrong, misses) / variance / 2 + occam


@pytest.mark.parametrize("cut", [[], [1, 2, 5], range(P)])
@pytest.mark.parametrize("group", [[{1: 2.0, 4: -3.0}], [{1: 5.0, 2: 1.0, 5: -2.0}, {0: 3.0}] * 2])
def test_the_sparse_forecast_is_that_of_dense_algebra(inference, cut, group):
    objective = objective_for(replace(inference, model=replace(inference.model, slack=0.2)), cut)
    setting, disputes, pruned = (
        objective._setting,
        objective._disputes,
        evidence_of(objective, group),
    )
    objective._setting = setting._replace(negligible=0.0)
    objective.forget()
    outcomes = [[outcome(setting, truth, own) for own in group] for truth in setting.truths]
    changes = [
        slow_change(setting, setting.truths[truth], rival, outcomes[truth], group)
        for truth, rival in zip(disputes.truth, setting.rival, strict=True)
    ]
    slow = np.add.reduceat(np.array(changes)[disputes.changes], disputes.first_change[:-1]).clip(0)
    assert slow.max() > 1
    assert evidence_of(objective, group) == pytest.approx(slow, abs=1e-8)
    assert pruned == pytest.approx(slow, abs=0.05, rel=0.05)


@pytest.mark.parametrize("cut", [[], range(P)])
def test_evidence_is_the_expected_log_likelihood_ratio(inference, cut):
    objective, rng, pushes = (
        objective_for(inference, cut),
        np.random.default_rng(0),
        {1: 2.0, 4: 2.0},
    )
    # With one row and slopes that are known, nothing is discounted.
    setting, disputes = objective._setting, objective._disputes
    families = setting.families._replace(errors=0 * setting.families.errors)
    objective._setting = setting._replace(families=families, blur=1 / setting.rows, negligible=0.0)
    found = evidence_of(objective, [pushes]) / setting.rows
    assert found.max() > 0.5
    for dispute in [*np.argsort(found)[-3:], *rng.choice(len(found), 5)]:
        changes = disputes.changes[slice(*disputes.first_change[dispute : dispute + 2])]
        truth = setting.truths[disputes.truth[changes[0]]]
        means, loads = outcome(setting, truth, pushes)
        values, ratio = means + rng.normal(size=(50_000, P)) @ loads.T, 0
        for rival in setting.rival[changes]:
            node = families.node[rival]
            for sign, family in [(1, truth[node]), (-1, rival)] * (node not in pushes or not cut):
                noise = values[:, node] - values @ dense(families, family)[0]
                noise -= (node in pushes) * noise.mean()
                ratio += sign * stats.norm.logpdf(noise, 0, families.variance[family] ** 0.5).mean()
        assert found[dispute] == pytest.approx(max(ratio, 0), abs=0.02, rel=0.03)


def test_a_rival_that_may_plead_a_side_effect_is_harder_to_refute(inference):
    plain, pleading = (objective_for(inference, [], chance).value([(1, 4)]) for chance in (0, 0.2))
    assert 0 < pleading < plain


@pytest.mark.parametrize(("log_odds", "evidence"), [(0, 1), (2, 4), (5, 0.25), (3, 16), (8, 100)])
def test_what_remains_of_a_dispute(log_odds, evidence):
    counted = remaining.AMPLE * np.log1p(evidence / remaining.AMPLE)

    def wrong(prior):  # The chance given to the rival, whose log-odds are these.
        density = stats.norm(prior - counted, np.sqrt(2 * counted)).pdf
        return integrate.quad(lambda x: special.expit(x) * density(x), -80, 80, limit=200)[0]

    both = special.expit(-log_odds) * wrong(log_odds) + special.expit(log_odds) * wrong(-log_odds)
    before = 2 * special.expit(log_odds) * special.expit(-log_odds)
    (terms,) = remaining.coefficients(np.array([log_odds]))
    assert terms @ np.exp(-remaining.RATES * evidence) == pytest.approx(both / before, rel=0.01)
    curve = np.exp(-np.geomspace(1e-3, 1e4, 300)[:, None] * remaining.RATES) @ terms
    assert (np.diff(curve) < 1e-13).all()


def test_failing_targets_are_worth_the_mean_over_all_outcomes(inference):
    success, batch = np.array([0.5, 0.9, 0, 1, 0.3, 0.7, 0.7, 0.7]), [(0, 1), (1, 2, 4), (3,), (0,)]
    unsure, sure = (objective_for(inference, [1, 4], success=own) for own in (success, None))
    uses, mean = [node for own in batch for node in own], 0
    for works in product([False, True], repeat=len(uses)):
        flags = iter(works)
        worked = [tuple(node for node in own if next(flags)) for own in batch]
        mean += np.where(works, success[uses], 1 - success[uses]).prod() * sure.value(worked)
    assert unsure.value(batch) == pytest.approx(mean, abs=1e-12)
    assert mean < sure.value(batch)
    gains = [unsure.value([*batch, own]) - mean for own in [(), (2,), (0, 5)]]
    assert unsure.gains(batch, [(), (2,), (0, 5)]) == pytest.approx(gains, abs=1e-12)


def test_the_outcomes_of_many_unsure_targets_are_sampled(inference):
    unsure, sure = (objective_for(inference, [], success=own) for own in (np.full(P, 0.5), None))
    subsets = (tuple(compress(range(7), works)) for works in product([0, 1], repeat=7))
    mean = np.mean([sure.value([own]) for own in subsets])
    assert unsure.value([tuple(range(7))]) == pytest.approx(mean, rel=0.1)


def test_a_shortlist_of_further_targets_finds_the_best(inference, monkeypatch):
    objective, batch = objective_for(inference, []), ((0, 3),)
    slow = [objective.additions(batch, (node,)) for node in range(P)]
    monkeypatch.setattr(doubt, "MANY_NODES", 0)
    monkeypatch.setattr(doubt, "_SHORTLIST", 3)
    for node, (gain, grown) in enumerate(slow):
        own, quick = objective.additions(batch, (node,))
        assert own == quick[node] == pytest.approx(gain)
        assert quick.max() == pytest.approx(grown[quick.argmax()])
        assert quick.max() > 0.95 * grown.max()


def test_faint_arcs_are_disputed_and_all_doubt_is_accounted_for(inference):
    few = [np.packbits(inference.draws.arcs(own), axis=1) for own in inference.draws.spread(40)]
    draws = Draws(inference.evidence, few)
    inference = replace(inference, sampled=replace(inference.sampled, draws=draws))
    disputes = objective_for(inference, [])._disputes
    assert len(disputes.faint)
    for family, parent in disputes.faint:
        assert not draws.held[draws.node[family], parent]
    assert disputes.weight.sum() == pytest.approx(inference.wrong.sum(), rel=0.1)


def test_a_sample_of_the_light_pairs_stands_for_all():
    weights, rng = np.geomspace(1e-4, 1, 2000), np.random.default_rng(0)
    kept, stands_for = rivals._thinned(weights, 500, rng)
    assert len(kept) == pytest.approx(500, abs=1)
    assert (stands_for[-100:] == 1).all()
    light = kept < 1000
    assert weights[kept][light] @ stands_for[light] == pytest.approx(weights[:1000].sum(), abs=0.5)


def test_levels_are_in_the_tables_units_and_a_repeated_shift_tells_less(inference):
    objective, levels = objective_for(inference, range(P)), in_table_units(inference.summary, 2.0)
    assert objective.value([{1: levels[1], 4: levels[4]}]) == pytest.approx(
        objective.value([(1, 4)])
    )
    assert objective.value([{1: levels[1]}]) < objective.value([{1: 10 * levels[1]}])
    same, crossed = ([{1: 20, 4: 20}, {1: 20, 4: sign * 20}] for sign in (1, -1))
    assert objective.value(same) < objective.value(crossed)
    gain = objective.value(crossed) - objective.value(crossed[:1])
    assert objective.gains(crossed[:1], crossed[1:]) == pytest.approx([gain])


def test_chosen_levels_beat_fixed_and_random_ones_within_the_limits(inference):
    suite, rng = learned_suite(inference, "doubt", 0, rows=1, soft=False), np.random.default_rng(0)
    batch, allowed = [(1, 2, 4)] * 3, np.arange(P) != 0
    only = Problem(suite, "doubt", allowed, Limits(candidates=((1, 2, 4),)), levels=(-30, 25))
    chosen = with_levels(only, batch, 3, rng)
    assert [tuple(own) for own in chosen] == batch
    others = [-30, 25, *rng.uniform(-30, 25, (20, 3, 3))]
    for levels in (np.broadcast_to(own, (3, 3)) for own in others):
        other = [dict(zip(batch[0], own, strict=True)) for own in levels]
        assert only.value(other) < only.value(chosen)
    free = Problem(suite, "doubt", allowed, Limits(apart=((1, 2),)), levels=(-30, 25))
    moved = with_levels(free, [(1,), (2,), (4,)], 3, rng)
    assert [0 < len(own) <= 3 and 0 not in own for own in moved] == [True] * 3
    assert not free.limits.broken_by([tuple(own) for own in moved])
    assert free.value(moved) > free.value([{1: 25}, {2: 25}, {4: 25}])
