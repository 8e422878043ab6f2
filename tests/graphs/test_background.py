import math
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from scipy.stats import chi2

import sim
from sim.graphs import generators
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import Graph, arcs_of, edges_of
from sim.objectives.counted_bits import counted_bits
from sim.objectives.dag_set import DagSet
from sim.objectives.edge_orientation import EdgeOrientation
from tests import twins


@pytest.fixture
def never_listed(monkeypatch):
    monkeypatch.setattr("sim.graphs.dag_class.MOST_DAGS", 0)


def cases(count, p):
    rng = np.random.default_rng(p)
    while count:
        graph = twins.random_chordal(rng, p, rng.uniform(0.25, 0.8))
        graph = twins.with_knowledge(rng, graph, rng.uniform(0.05, 0.3))
        if any(part.known_arcs for part in DagClass.of(graph).components):
            count -= 1
            yield graph


def clique_with(p, known):
    return Graph(range(p), known, set(combinations(range(p), 2)) - set(known))


def test_counts_are_those_of_the_skeletons_dags_that_keep_the_arcs(never_listed):
    rng = np.random.default_rng(0)
    for _ in range(100):
        skeleton = sim.essential_graph(generators.chordal(10, rng, attach=int(rng.integers(2, 6))))
        skeleton = Graph(range(10), undirected=edges_of(skeleton).tolist())
        graph = twins.with_knowledge(rng, skeleton, 0.12)
        (part,) = DagClass.of(skeleton).components
        ranks, (causes, effects) = part.listed(), arcs_of(graph).T
        assert sim.class_size(graph) == (ranks[:, causes] < ranks[:, effects]).all(axis=1).sum()


def test_draws_are_uniform(never_listed):
    statistic = freedom = 0
    for seed, graph in enumerate(cases(25, 6)):
        dags = twins.all_dags(graph)
        assert {frozenset(dag.directed) for dag in sim.list_dags(graph)} == set(dags)
        seen = Counter(frozenset(d.directed) for d in sim.sample_dags(graph, 20 * len(dags), seed))
        assert set(seen) == set(dags)
        statistic += sum((count - 20) ** 2 / 20 for count in seen.values())
        freedom += len(dags) - 1
    assert 1e-3 < chi2.sf(statistic, freedom) < 1 - 1e-3


def test_orders_that_split_in_no_way_are_uniform(never_listed):
    fence = clique_with(6, [(0, 3), (1, 3), (1, 4), (2, 4), (2, 5)])
    (part,) = DagClass.of(fence).components
    ranks = part.sampled(0, 0, 61 * 50)
    counts = np.unique(ranks, axis=0, return_counts=True)[1]
    assert part.size == len(counts) == 61
    assert chi2.sf(((counts - 50) ** 2).sum() / 50, 60) > 1e-3
    assert (part.sampled(0, 7, 3) == ranks[7:10]).all()


def test_scores_of_a_sample_are_those_of_the_class(never_listed):
    rng = np.random.default_rng(1)
    for seed, graph in enumerate(cases(12, 6)):
        dags, batch = DagSet.of_class(DagClass.of(graph), seed, 0), twins.random_batch(rng, 6, 1)
        value, error = EdgeOrientation(dags, by_draw=True).estimate(batch)
        assert value == pytest.approx(twins.eo(graph, batch), abs=4 * error + 1e-9)
        if not dags.passed and all(part.seed is not None for part in dags.parts):
            bits, error = counted_bits(dags, batch, False)
            assert bits == pytest.approx(twins.mi_inf(graph, batch), abs=4 * error + 1e-9)


def test_large_classes_with_knowledge_are_counted_and_designed_for():
    one_arc = clique_with(12, [(0, 1)])
    assert sim.class_size(one_arc) == math.factorial(12) // 2
    tiers = [*product(range(10), range(10, 20)), (20, 21)]
    assert sim.class_size(clique_with(40, tiers)) == math.factorial(40) // math.comb(20, 10) // 2
    plan = sim.design(one_arc, 1, 2, "greedy")
    assert plan.sampled
    assert 0 < plan.stderr < 0.02


def test_knowledge_that_cannot_be_counted_is_refused_with_the_cause(monkeypatch):
    monkeypatch.setattr("sim.graphs.background.COUNTING_STEPS", 10_000)
    rng = np.random.default_rng(0)
    known = [arc for arc in product(range(25), range(25, 50)) if rng.random() < 0.2]
    with pytest.raises(sim.InputError, match=r"background knowledge 0 -> .* too many nodes of one"):
        sim.class_size(clique_with(50, known))
