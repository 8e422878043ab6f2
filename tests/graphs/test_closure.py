import pickle
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from sim.errors import InputError
from sim.graphs.chordal import chordless_cycle
from sim.graphs.essential import essential_graph
from sim.graphs.graph import Graph
from sim.graphs.validation import meek_closure
from tests import twins
from tests.twins import parse


def test_closure_keeps_what_all_fitting_dags_share_and_refuses_when_none_fits():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(500):
        pairs = [pair for pair in combinations(range(5), 2) if rng.random() < 0.7]
        marks = rng.choice(3, len(pairs), p=[0.7, 0.2, 0.1])
        arcs = [pair[:: 3 - 2 * mark] for pair, mark in zip(pairs, marks, strict=True) if mark]
        edges = [pair for pair, mark in zip(pairs, marks, strict=True) if not mark]
        graph = Graph(range(5), arcs, edges)
        if dags := twins.all_dags(graph):
            assert set(meek_closure(graph).directed) == frozenset.intersection(*dags)
        else:
            refused += 1
            with pytest.raises(InputError, match=r"cycle|no DAG fits"):
                meek_closure(graph)
    assert 50 < refused < 450


@pytest.mark.parametrize("soft", [False, True])
def test_essential_graph_matches_enumeration(soft):
    rng = np.random.default_rng(1)
    for trial in range(120):
        dag = twins.random_dag(rng, 6, rng.uniform(0.2, 0.9))
        batch = twins.random_batch(rng, 6, 2) if trial % 2 else ()
        skeleton = set(map(frozenset, dag.directed))
        fixed = {(u, v) for ends, v in twins.colliders(dag.directed, skeleton) for u in ends}
        fixed |= twins.cut(dag.directed, batch, soft)
        alike = twins.all_dags(Graph(dag.nodes, fixed, set(dag.directed) - fixed))
        found = essential_graph(dag, batch, soft=soft)
        assert set(found.directed) == frozenset.intersection(*alike)
        assert len(found.directed) + len(found.undirected) == len(skeleton)


@pytest.mark.parametrize(
    ("given", "closed"),
    [
        ("e>d f>d a-b b-c c-d", "e>d f>d d>c c>b b>a"),
        ("a>y b>y x-a x-b x-y", "a>y b>y x-a x-b x>y"),
        ("a>y b>y x-a x-b x-y a-b", "a>y b>y x-a x-b x-y a-b"),
        ("d>c c>b a-b a-c a-d", "d>c c>b a>b a-c a-d"),
    ],
)
def test_each_rule(given, closed):
    assert meek_closure(parse(given)) == parse(closed)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("a>b b>c c>a", "cycle: a -> b -> c -> a"),
        ("a-b b-c c-d d-a", "chordless cycle . - . - . - . - ."),
        ("a>b b-c d>c", "no DAG fits.*new collider"),
        ("a>b b>a", "cycle: a -> b -> a"),
        ("a>a", "self-loop a"),
        ("a>b a-b", "a and b have a directed and an undirected edge"),
    ],
)
def test_faults_are_named(given, message):
    with pytest.raises(InputError, match=message):
        meek_closure(parse(given))


def test_a_named_cycle_has_no_chord():
    for seed in range(200):
        graph = nx.gnp_random_graph(9, 0.35, seed=seed)
        cycle = chordless_cycle([set(graph[node]) for node in graph])
        assert (cycle is None) == nx.is_chordal(graph)
        if cycle:
            assert graph.subgraph(cycle).number_of_edges() == len(set(cycle)) >= 4
            assert nx.is_path(graph, [*cycle, cycle[0]])


def test_graph_survives_networkx_and_pickle_and_cannot_change():
    graph = Graph(["alone", 7], [(7, "007")], [(("a", 1), "NA")])
    assert Graph.from_networkx(graph.to_networkx()) == graph == pickle.loads(pickle.dumps(graph))
    assert Graph.from_networkx(graph.to_networkx()).nodes == graph.nodes
    with pytest.raises(AttributeError):
        graph.nodes = ()


def test_past_interventions_need_a_dag_and_lists_of_known_names():
    with pytest.raises(InputError, match="true DAG"):
        essential_graph(parse("a-b"), [["a"]])
    with pytest.raises(InputError, match="unknown node 'z'"):
        essential_graph(parse("a>b"), [["z"]])
    with pytest.raises(InputError, match="list of nodes"):
        essential_graph(parse("a>b"), ["a"])
