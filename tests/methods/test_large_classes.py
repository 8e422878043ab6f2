"""What the methods do where a class is too large for the integer program: trees and samples."""

from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np
import pytest
from scipy.stats import t as student

import sim
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import Graph
from sim.methods.base import Problem, objective_of
from sim.methods.local import Local
from sim.methods.proving import branching, certificate
from sim.methods.searching.tree_start import dealt
from sim.objectives.suite import FRESH_SAMPLES, Suite, dag_sets
from sim.objectives.witnesses import cover_passes
from tests import twins


def eo_of(graph, soft=False, weights=None):
    return Suite(*dag_sets(DagClass.of(graph), 0, 10**4), soft, weights).objective("eo")


def best_value(objective, allowed, m, q):
    nodes = np.flatnonzero(allowed).tolist()
    options = [own for size in range(q + 1) for own in combinations(nodes, size)]
    return max(
        objective.value(batch) + objective.gains(batch, options).max()
        for batch in combinations_with_replacement(options, m - 1)
    )


def test_branching_finds_and_proves_the_best_batch(monkeypatch):
    rng = np.random.default_rng(0)
    for trial in range(24):
        monkeypatch.setattr(branching, "CUBIC_NODES", (128, 5)[trial % 2])
        graph = twins.random_chordal(rng, 9, 0.3)
        weights = {edge: rng.random() for edge in graph.undirected} if trial % 4 == 0 else None
        objective, allowed = eo_of(graph, trial % 5 == 0, weights), rng.random(9) < 0.9
        m, q = [(2, 2), (1, 4), (3, 1), (1, 5)][trial // 6]
        found = branching.branch_and_bound(objective, allowed, m, q, (), 1e6)
        best = best_value(objective, allowed, m, q)
        assert (objective.value(found.batch), found.bound) == pytest.approx((best, best))
        assert all(allowed[list(own)].all() and len(own) <= q for own in found.batch)


@pytest.mark.parametrize("count", [2, 3, 4, 6])
@pytest.mark.parametrize(("core", "work"), [(128, 1e9), (128, 0), (6, 1e9)])
def test_a_childs_bound_covers_all_its_sets_of_nodes(monkeypatch, count, core, work):
    monkeypatch.setattr(branching, "CUBIC_NODES", core)
    monkeypatch.setattr(branching, "CUBIC_WORK", work)
    graph = Graph(undirected=[*combinations(range(8), 2), *pairwise(range(7, 12)), (6, 8)])
    objective = Suite(*dag_sets(DagClass.of(graph), count, draws=30), True).objective("eo")
    search = branching._Search(objective, np.ones(12, bool), 1, count + 1, ())
    branch = search.opened((3,), np.delete(np.arange(12), 3), 1.0, np.inf)
    bounds, nodes = {place: bound for bound, place in branch.children}, branch.nodes.tolist()
    assert len(bounds) == 12 - count
    for place, bound in bounds.items():
        later = combinations(nodes[place + 1 :], count - 1)
        best = objective.gains((), [(3, nodes[place], *own) for own in later]).max()
        assert bound >= best - 1e-12
        assert count > 3 or core == 6 or bound == pytest.approx(best)


def test_the_cubics_maxima_are_those_of_trying_all():
    rng, n = np.random.default_rng(0), 11
    singles, pairs, triples = rng.random(n), -rng.random((n, n)), rng.random((n, n, n)) / 2
    for count in (4, 5, 7):
        expected = np.full(n, -99.0)
        for nodes in combinations(range(n), count):
            own = singles[list(nodes)].sum() + sum(pairs[j, i] for i, j in combinations(nodes, 2))
            own += sum(triples[i, k, j] for i, j, k in combinations(nodes, 3))
            expected[nodes[0]] = max(expected[nodes[0]], own)
        found = cover_passes.cubic_maxima(singles, pairs, triples, count, -99.0, 1e9)
        assert found == pytest.approx(expected)


def test_local_is_best_and_proves_it_on_small_forests():
    rng = np.random.default_rng(1)
    for trial in range(30):
        graph, soft = twins.random_forest(rng, 13, 0.95), trial % 3 == 0
        allowed = rng.random(13) < (0.7 if trial % 2 else 1)
        plan = sim.design(graph, 2, 2, soft=soft, exclude=np.flatnonzero(~allowed).tolist())
        assert plan.value == pytest.approx(best_value(eo_of(graph, soft), allowed, 2, 2))
        assert plan.optimal


def test_neighbours_are_dealt_apart():
    edges = np.array([*pairwise(range(6)), (7, 8)])
    batch = dealt([6, 0, 1, 2, 3, 7, 8], edges, 2, 4, ((9,),))
    assert sorted(node for own in batch for node in own) == [0, 1, 2, 3, 6, 7, 8, 9]
    assert all(len(own) == 4 and not ({u, v} <= set(own)) for own in batch for u, v in edges)


@pytest.mark.parametrize("method", ["local", "exact", "greedy", "dgc", "ssg_b", "rand"])
def test_a_plan_on_a_long_chain_is_exact(method):
    plan = sim.design(Graph(undirected=pairwise(range(2099))), 2, 3, method, draws=40)
    best = 1 - 7 * 299 * 298 / (2099 * 2098)
    assert (plan.sampled, plan.stderr) == (False, 0)
    assert plan.upper_bound == pytest.approx(best)
    assert plan.optimal == (method in ("local", "exact"))


def test_spare_room_is_not_spread_over_more_experiments():
    chain = Graph(undirected=pairwise(range(100)))
    plan = sim.design(chain, 1000, 5, exclude=[v for v in range(100) if v % 10 != 5])
    assert (list(map(len, plan.interventions)), plan.optimal) == ([5, 5], True)
    plan = sim.design(Graph(undirected=pairwise(range(2099))), 1000, 3, budget=6)
    assert (list(map(len, plan.interventions)), plan.optimal) == ([3, 3], True)


def test_small_trees_beside_other_components_need_no_dynamic_program(monkeypatch):
    monkeypatch.setattr("sim.objectives.edge_orientation.TreeTargets", None)
    graph = twins.parse("a-b a-c b-c c-d d-e v-w w-x x-y y-z")
    best = best_value(eo_of(graph), np.ones(10, bool), 1, 2)
    assert sim.design(graph, 1, 2).value == pytest.approx(best)


def test_exact_shares_targets_between_a_large_tree_and_the_rest(monkeypatch):
    rng, proofs = np.random.default_rng(2), 0
    for _ in range(6):
        dense = [(u + 36, v + 36) for u, v in twins.random_chordal(rng, 8, 0.4).undirected]
        graph = Graph(range(44), undirected=[*twins.random_forest(rng, 36).undirected, *dense])
        best = best_value(eo_of(graph), np.ones(44, bool), 3, 1)
        with monkeypatch.context() as patch:
            patch.setattr("sim.objectives.edge_orientation.LIST_LIMIT", 0)
            patch.setattr(Local, "_searched", lambda _, own, *rest: ((), objective_of(own)))
            plan = sim.design(graph, 3, 1, "exact")
        assert plan.upper_bound >= best - 1e-9
        proofs += plan.optimal and plan.value == pytest.approx(best)
    assert proofs == 6


def test_the_search_draws_more_unless_the_number_was_given():
    dag_class, sizes = DagClass.of(Graph(undirected=combinations(range(7), 2))), []
    for draws in (None, 1000):
        problem = Problem(Suite(*dag_sets(dag_class, 0, draws=draws)), "eo", np.ones(7, bool))
        sizes.append(Local(20)._searched(problem, 1, 2, np.random.default_rng(0))[1].dag_set.draws)
    assert sizes[0] >= 4000
    assert sizes[1] == 1000


def test_the_class_bound_covers_the_best_batch_where_the_samples_bound_does_not():
    assert student.ppf(certificate.CONFIDENCE, FRESH_SAMPLES - 1) == pytest.approx(
        certificate.STUDENT, abs=1e-3
    )
    graph = Graph(undirected=[*combinations(range(6), 2), (5, 6), (6, 7), (5, 8), (5, 9)])
    best = best_value(eo_of(graph), np.ones(10, bool), 1, 1)
    plans = [sim.design(graph, 1, 1, "greedy", seed=seed, draws=100) for seed in range(40)]
    assert sum(plan.upper_bound < best for plan in plans) > 3
    assert sum(plan.class_bound < best for plan in plans) <= 3
    assert np.mean([plan.class_bound for plan in plans]) < best + 0.05
    listed = sim.design(twins.parse("a-b b-c a-c"), 1, 1)
    assert listed.class_bound == listed.upper_bound
