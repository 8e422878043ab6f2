from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from sim.graphs.dag_class import DagClass
from sim.graphs.graph import Graph
from sim.objectives.dag_set import DagSet
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.infinite_information import InfiniteInformation
from sim.objectives.suite import dag_sets
from sim.objectives.trees.targets import TreeTargets
from sim.objectives.witnesses.sampled_gradient import SampledGradient
from tests import twins


def both_ways(graph):
    """The graph's DAG set with every tree valued by passes, and with every tree listed."""
    dags = DagSet.of_class(DagClass.of(graph), 0)
    return [
        replace(
            dags, parts=tuple(replace(p, is_passed=on and p.component.is_tree) for p in dags.parts)
        )
        for on in (True, False)
    ]


def mixed(rng, p):
    """A forest, and beside it a triangle with a tail."""
    forest = twins.random_forest(rng, p - 4, 0.9)
    other = [*combinations(range(p - 4, p - 1), 2), (p - 2, p - 1)]
    return Graph(range(p), undirected=[*forest.undirected, *other])


def some_weights(rng, graph):
    return {edge: rng.choice([0, 1, rng.uniform(0, 3)]) for edge in graph.undirected}


@pytest.mark.parametrize("soft", [False, True])
def test_the_formula_matches_enumeration(soft):
    rng = np.random.default_rng(0)
    for _ in range(15):
        graph, batch = twins.random_forest(rng, 6), twins.random_batch(rng, 6, 2)
        weights, passed = {edge: rng.random() for edge in graph.undirected}, both_ways(graph)[0]
        value = EdgeOrientation(passed, soft, weights).value(batch)
        assert value == pytest.approx(twins.eo(graph, batch, soft, weights))
        bits = InfiniteInformation(passed, soft).value(batch)
        assert bits == pytest.approx(twins.mi_inf(graph, batch, soft))


@pytest.mark.parametrize("soft", [False, True])
def test_every_step_matches_listing(soft):
    rng = np.random.default_rng(1)
    for trial in range(40):
        graph = mixed(rng, 24) if trial % 2 else twins.random_forest(rng, 24, 0.9)
        weights, sets = some_weights(rng, graph) if trial % 3 else None, both_ways(graph)
        batch = tuple(own[:4] for own in twins.random_batch(rng, 24, 2))[: trial % 4]
        candidates = [(), *twins.random_batch(rng, 24, 8)]
        eo = [EdgeOrientation(dags, soft, weights) for dags in sets]
        for ours, listed in (eo, [InfiniteInformation(dags, soft) for dags in sets]):
            assert ours.ceiling == pytest.approx(listed.ceiling)
            assert ours.value(batch) == pytest.approx(listed.value(batch))
            assert ours.gains(batch, candidates) == pytest.approx(listed.gains(batch, candidates))
            for candidate in candidates[:3]:
                found, expected = (own.additions(batch, candidate) for own in (ours, listed))
                assert np.hstack(found) == pytest.approx(np.hstack(expected))
        x = rng.choice([0, 1, *rng.random(4)], 24)
        assert eo[0].gradient(batch, x) == pytest.approx(eo[1].gradient(batch, x))
        if eo[0].is_forest:
            assert SampledGradient(eo[0], batch, 1, rng)(x) == pytest.approx(
                eo[1].gradient(batch, x)
            )


@pytest.mark.parametrize("soft", [False, True])
def test_expectations_under_failures_are_means_over_what_works(soft):
    rng = np.random.default_rng(2)
    for _ in range(12):
        graph = twins.random_forest(rng, 5)
        weights = some_weights(rng, graph) | {graph.undirected[0]: 1.0}
        ours, listed = (EdgeOrientation(dags, soft, weights) for dags in both_ways(graph))
        batch = tuple(own[:3] for own in twins.random_batch(rng, 5, 2))
        success, x = rng.choice([0, 1, *rng.random(4)], 5), rng.random(5)
        uses = [(j, v) for j, own in enumerate(batch) for v in own]
        value = slope = 0
        for works in product([False, True], repeat=len(uses)):
            chance = np.where(works, *np.array([(success[v], 1 - success[v]) for _, v in uses]).T)
            done = [use for use, own in zip(uses, works, strict=True) if own]
            real = tuple(tuple(v for i, v in done if i == j) for j in range(len(batch)))
            value += chance.prod() * listed.value(real)
            slope += chance.prod() * listed.gradient(real, x)
        assert 1 - ours.trees.expected_unsplit(batch, success) / ours.total == pytest.approx(value)
        assert ours.trees.expected_gradient(batch, success, x) / ours.total == pytest.approx(slope)


def best_cover(listed, allowed, count):
    nodes = np.flatnonzero(allowed).tolist()
    return listed.gains((), list(combinations(nodes, min(count, len(nodes))))).max()


def test_the_programs_find_the_best_targets_also_in_a_duality_gap():
    rng, gaps = np.random.default_rng(3), 0
    for trial in range(120):
        graph = twins.random_forest(rng, 16, 1 if trial % 2 else 0.85)
        ours, listed = (EdgeOrientation(dags, True) for dags in both_ways(graph))
        allowed = rng.random(16) < (1 if trial % 3 else 0.6)
        for count in range(1, 6):
            best, program = (
                best_cover(listed, allowed, count),
                ours.tree_targets(ours.trees, allowed),
            )
            places, least = program.best(count)
            nodes = ours.trees.node[places]
            assert len(nodes) <= count
            assert allowed[nodes].all()
            assert (1 - least, listed.value((tuple(nodes),))) == pytest.approx((best, best))
            gaps += program.least_losses(np.array([count]))[0] < least - 1e-9
            assert 1 - program.best(count, work=0)[1] >= best - 1e-12
    assert gaps > 2


def test_bounds_hold_with_weights_and_beside_other_components(monkeypatch):
    monkeypatch.setattr("sim.objectives.edge_orientation.LIST_LIMIT", 0)
    rng, slack = np.random.default_rng(4), []
    for trial in range(40):
        graph = mixed(rng, 16) if trial % 2 else twins.random_forest(rng, 16)
        weights = some_weights(rng, graph) if trial % 4 < 2 else None
        ours, listed = (EdgeOrientation(dags, True, weights) for dags in both_ways(graph))
        allowed = rng.random(16) < 0.85
        slack += [ours.bound(k, allowed) - best_cover(listed, allowed, k) for k in (1, 2, 4)]
    assert min(slack) > -1e-12
    assert np.mean(slack) < 0.05


def test_thinning_on_long_legs_keeps_the_bound_valid_and_close():
    legs = [[0, *range(1 + 3000 * leg, 1 + 3000 * (leg + 1))] for leg in range(3)]
    graph = Graph(range(9001), undirected=[edge for leg in legs for edge in pairwise(leg)])
    objective, allowed = EdgeOrientation(both_ways(graph)[0]), np.arange(9001) > 0
    places, least = TreeTargets(objective.trees, objective.total, allowed).best(6, work=0)
    # The best batch keeps `a` nodes of each leg with the centre, and halves the rest.
    a = np.arange(3000)
    rest = (2998 - a) // 2, (2999 - a) // 2
    best = ((3 * a + 1) * 3 * a + 3 * sum(c * (c - 1) for c in rest)).min() / 9001 / 9000
    loss = 1 - objective.value(tuple((v,) for v in objective.trees.node[places].tolist()))
    assert 0.999 * best < least <= best <= loss * (1 + 1e-4) < 1.002 * best


def test_trees_are_sampled_only_for_those_who_set_the_sampling():
    tree = DagClass.of(Graph(undirected=pairwise(range(1500))))
    for options in ({}, {"draws": 40, "sample_trees": False}):
        selection, scoring = dag_sets(tree, 0, **options)
        assert (selection is scoring, selection.draws) == (True, 0)
    for options in ({"draws": 40}, {"list_limit": 0, "draws": 40}):
        selection, scoring = dag_sets(tree, 0, **options)
        assert (selection.draws, selection.passed, scoring.draws) == (40, (), 0)
