"""The baselines of adaptive search. jobs/benchmarks/search.py compares them with the originals."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import sim
from sim.graphs import generators
from sim.methods.coloring import greedy_colours, tree_scores
from sim.methods.separator import halving_clique, separating_system
from tests import twins

both = pytest.mark.parametrize("method", ["separator", "coloring"])


def connected_graphs():
    for seed in range(40):
        graph = nx.connected_watts_strogatz_graph(4 + seed % 11, 2 + seed % 3, 0.6, seed=seed)
        graph = nx.complete_to_chordal_graph(graph)[0] if seed % 2 else graph
        yield graph, [set(graph[node]) for node in range(len(graph))]


def sizes_without(graph, nodes):
    return [len(own) for own in nx.connected_components(graph.subgraph(set(graph) - set(nodes)))]


def test_the_separator_halves_any_graph_and_is_a_clique_in_a_chordal_one():
    for graph, neighbours in connected_graphs():
        nodes = halving_clique(neighbours)
        assert max(sizes_without(graph, nodes), default=0) <= len(graph) / 2
        assert not nx.is_chordal(graph) or all(v in graph[u] for u, v in combinations(nodes, 2))


def test_the_system_parts_every_pair_with_few_small_sets():
    for count in range(2, 40):
        for q in (1, 2, 3, 5, 8, 100):
            system = separating_system(range(count), q)
            assert max(map(len, system)) <= q
            assert len({tuple(node in own for own in system) for node in range(count)}) == count
    assert len(separating_system(range(64), 32)) == 6


def test_scores_count_the_nodes_outside_the_largest_branch():
    for graph, neighbours in connected_graphs():
        colours = greedy_colours(neighbours)
        assert all(colours[u] != colours[v] for u, v in graph.edges)
        if not nx.is_chordal(graph):
            continue
        assert len(set(colours.values())) == max(map(len, nx.find_cliques(graph)))
        for node, score in enumerate(tree_scores(neighbours)):
            for other in set(colours.values()) - {colours[node]}:
                two = graph.subgraph(own for own in graph if colours[own] in (other, colours[node]))
                tree = two.subgraph(nx.node_connected_component(two, node))
                score -= len(tree) - 1 - max(sizes_without(tree, [node]), default=0)
            assert score == 0


@both
@pytest.mark.parametrize("q", [1, 3])
def test_a_campaign_halves_a_chain(method, q):
    dag, done = sim.Graph(directed=[(node, node + 1) for node in range(62)]), []
    while (graph := sim.essential_graph(dag, done)).undirected:
        [targets] = sim.design(graph, 1, q, method, seed=len(done)).interventions
        done.append(targets)
    assert len(done) <= 7


@both
def test_neighbours_stand_in_for_an_excluded_hub(method):
    star = twins.parse("h-a h-b h-c h-d g-h")
    plan = sim.design(star, 9, 1, method, exclude=["h", "g"])
    assert sorted(plan.interventions) == [["a"], ["b"], ["c"], ["d"]]


@both
def test_every_experiment_of_a_batch_cuts_a_new_edge(method):
    dag = generators.tree_like(30, np.random.default_rng(0))
    batch = sim.design(sim.essential_graph(dag), 100, 3, method).interventions
    cut = [len(twins.cut(dag.directed, batch[:count])) for count in range(len(batch) + 1)]
    assert cut == sorted(set(cut))
    assert cut[-1] == len(dag.directed)
    assert max(map(len, batch)) == 3
