from itertools import combinations, product

import numpy as np
import pytest

import sim
from sim.graphs import generators
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import Graph, arcs_of
from sim.objectives.dag_set import DagSet
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.suite import dag_sets
from sim.objectives.witnesses.sampled_gradient import SampledGradient
from tests import twins


def compiled(graph, soft=False, weights=None):
    return EdgeOrientation(DagSet.of_class(DagClass.of(graph), seed=0), soft, weights)


@pytest.mark.parametrize("soft", [False, True])
def test_value_matches_enumeration(soft):
    rng = np.random.default_rng(0)
    for seed in range(80):
        graph = twins.random_class(seed)
        weights = {edge: rng.uniform(0, 3) for edge in graph.undirected} if seed % 3 else None
        objective = compiled(graph, soft, weights)
        for _ in range(3):
            batch = twins.random_batch(rng, 6, 2)
            assert objective.value(batch) == pytest.approx(twins.eo(graph, batch, soft, weights))


def test_witness_sets_match_the_plain_closure_on_weighted_dags_of_several_classes():
    rng = np.random.default_rng(1)
    for _ in range(40):
        dags = [generators.chordal(25, rng, attach=int(rng.integers(1, 8))) for _ in range(2)]
        dags += sim.sample_dags(sim.essential_graph(dags[0]), 3, seed=1)
        dags = [Graph(range(25), arcs_of(dag).tolist()) for dag in dags]
        shares, classes = rng.random(5), [sim.essential_graph(dag) for dag in dags]
        objective = EdgeOrientation(DagSet.of_dags(dags, shares))
        total = shares @ [len(graph.undirected) for graph in classes]
        for _ in range(10):
            batch = twins.random_batch(rng, 25, 2)
            oriented = [
                len(twins.meek_oriented(graph, dag.directed, batch))
                for graph, dag in zip(classes, dags, strict=True)
            ]
            assert objective.value(batch) == pytest.approx(shares @ oriented / total)


@pytest.mark.parametrize("soft", [False, True])
def test_gains_and_additions_are_differences_of_values(soft):
    rng = np.random.default_rng(2)
    for seed in range(40):
        objective = compiled(twins.random_class(seed, p=7), soft)
        batch = twins.random_batch(rng, 7, 1)[: seed % 2]
        candidates = [(), *twins.random_batch(rng, 7, 8)]
        base = objective.value(batch)
        expected = [objective.value((*batch, candidate)) - base for candidate in candidates]
        assert objective.gains(batch, candidates) == pytest.approx(expected)
        for candidate, gain in zip(candidates, expected, strict=True):
            grown = [objective.value((*batch, tuple({*candidate, v}))) - base for v in range(7)]
            own, by_node = objective.additions(batch, candidate)
            assert [own, *by_node] == pytest.approx([gain, *grown])


def test_a_batch_of_more_than_one_word_of_interventions():
    objective = compiled(Graph(range(300), undirected=[(v, v + 1) for v in range(0, 300, 2)]))
    assert objective.value(tuple((v,) for v in range(0, 270, 2))) == pytest.approx(0.9)


def extension(objective, batch, x):
    corners = np.array(list(product([False, True], repeat=len(x))))
    gains = objective.gains(batch, [tuple(np.flatnonzero(corner)) for corner in corners])
    return np.where(corners, x, 1 - x).prod(axis=1) @ gains


@pytest.mark.parametrize("soft", [False, True])
def test_gradient_matches_finite_differences(soft):
    rng = np.random.default_rng(3)
    for seed in range(30):
        objective = compiled(twins.random_class(seed), soft)
        batch = ((int(rng.integers(6)),),)[: seed % 2]
        x = rng.choice([0, 1, *rng.random(4)], 6)
        slopes = [
            (extension(objective, batch, x + step) - extension(objective, batch, x - step)) / 2e-4
            for step in np.eye(6) * 1e-4
        ]
        assert objective.gradient(batch, x) == pytest.approx(slopes, abs=1e-8)


def test_the_sampled_gradient_is_unbiased_along_a_path():
    rng = np.random.default_rng(4)
    dags = [twins.random_dag(rng, 5, 0.9) for _ in range(4)]
    dags += sim.sample_dags(sim.essential_graph(dags[0]), 4)
    objective = EdgeOrientation(DagSet.of_dags(dags, rng.random(8) ** 2))
    path = np.cumsum(rng.random((3, 5)) / 3, axis=0)
    runs = []
    for _ in range(1200):
        gradient = SampledGradient(objective, ((4,),), 1, rng)
        runs.append([gradient(x) for x in path])
    exact = np.array([objective.gradient(((4,),), x) for x in path])
    error = np.std(runs, axis=0) / np.sqrt(len(runs))
    assert (np.abs(np.mean(runs, axis=0) - exact) <= 4 * error + 1e-12).all()
    assert np.abs(exact[2] - exact[0]).max() > 15 * error.max()


def test_an_estimate_is_within_its_standard_error_and_on_fresh_dags():
    dag_class = DagClass.of(Graph(undirected=[*combinations(range(6), 2), (6, 7)]))
    batch = ((0, 6), (1, 2))
    truth = EdgeOrientation(DagSet.of_class(dag_class, 0)).estimate(batch)
    assert truth[1] == 0
    misses = []
    for seed in range(200):
        sample = DagSet.of_class(dag_class, seed, list_limit=10, draws=50)
        value, error = EdgeOrientation(sample, by_draw=True).estimate(batch)
        misses.append((value - truth[0]) / error)
    assert np.std(misses) == pytest.approx(1, abs=0.2)
    assert abs(np.mean(misses)) < 0.25

    big = DagClass.of(Graph(undirected=combinations(range(9), 2)))
    selection, scoring = (dags.parts[0].ranks() for dags in dag_sets(big, seed=0))
    assert (selection == scoring).all(axis=1).mean() < 0.01


def test_shards_add_up_to_the_same_bits():
    dag = generators.chordal(300, np.random.default_rng(0), attach=5)
    dags = DagSet.of_class(DagClass.of(sim.essential_graph(dag)), 0, draws=400)

    def three(build):
        shards = [build(index, 3) for index in range(3)]
        assert all(len(shard.forest.node) for shard in shards)
        return lambda step, *arguments: sum(getattr(shard, step)(*arguments) for shard in shards)

    whole, split = (
        EdgeOrientation(dags, by_draw=True),
        EdgeOrientation(dags, False, None, three, True),
    )
    batch, x = ((1, 5),), np.random.default_rng(1).random(300) / 9
    assert whole.estimate(batch) == split.estimate(batch)
    assert (whole.gradient(batch, x) == split.gradient(batch, x)).all()
    assert whole.bound(4, x > 0.01) == split.bound(4, x > 0.01)
