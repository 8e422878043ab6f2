"""The pieces that the methods are made of."""

import math
from itertools import combinations, islice

import networkx as nx
import numpy as np
import pytest

import sim
from sim.graphs import generators
from sim.graphs.dag_class import DagClass
from sim.methods.dgc import Dgc, pipage_round
from sim.methods.exact import Exact
from sim.methods.proving import program
from sim.methods.searching.lazy import lazy_greedy
from sim.methods.ssg_a import agnostic_system
from sim.methods.ssg_b import coloured_cover, pieces
from sim.objectives.suite import Suite, dag_sets
from tests import twins


def separates(system, pairs):
    return all(any((u in own) != (v in own) for own in system) for u, v in pairs)


def test_the_agnostic_system_separates_within_its_bounds():
    for p in range(2, 41):
        for q in range(1, p // 2 + 1):
            system, letters = agnostic_system(range(p), q), math.ceil(p / q)
            assert separates(system, combinations(range(p), 2))
            assert max(map(len, system)) <= q
            assert len(system) <= (letters - 1) * math.ceil(math.log(p, letters) - 1e-9)


def test_the_graphs_own_system_separates_within_its_bounds():
    for seed in range(60):
        graph, q = nx.gnm_random_graph(15, 10 + seed, seed=seed), seed % 5 + 1
        colours = coloured_cover(np.array(graph.edges), np.ones(15, bool))
        system = pieces(colours, q)
        assert separates(system, graph.edges)
        assert max(map(len, system)) <= q
        cover = 2 * len(nx.max_weight_matching(graph))
        assert len(system) <= cover / q + max(degree for _, degree in graph.degree) + 1


def test_ssg_b_takes_the_centres_of_stars_together_and_a_clique_singly():
    for seed in range(10):
        stars = sim.essential_graph(generators.star_forest(20, np.random.default_rng(seed)))
        assert sim.design(stars, 1, 3, "ssg_b").value == 1
    plan = sim.design(nx.complete_graph(5), 2, 3, "ssg_b")
    assert list(map(len, plan.interventions)) == [1, 1]


@pytest.mark.parametrize("name", ["eo", "mi_inf"])
def test_lazy_greedy_picks_what_plain_greedy_picks_with_fewer_looks(name):
    rng, looks = np.random.default_rng(0), {None: 0, 1: 0}
    for _ in range(25):
        graph = sim.essential_graph(generators.erdos_renyi(30, rng, 0.06))
        candidates, picks = [own[:3] for own in twins.random_batch(rng, 30, 40)], []
        for block in looks:
            objective = Suite(*dag_sets(DagClass.of(graph), 0)).objective(name)

            def counted(batch, asked, gains=objective.gains, block=block):
                looks[block] += len(asked)
                return gains(batch, asked)

            objective.lazy_block, objective.gains = block, counted
            picks.append([batch for batch, _ in islice(lazy_greedy(objective, candidates), 6)])
        assert picks[0] == picks[1]
    assert looks[1] < 0.8 * looks[None]


def test_pipage_keeps_each_probability_and_the_budget():
    rng, x = np.random.default_rng(0), np.array([0.6, 0, 0.25, 0.9, 0.55, 0.4])
    rounded = [pipage_round(x, 3, rng) for _ in range(6000)]
    assert set(map(len, rounded)) == {2, 3}
    assert np.bincount(np.concatenate(rounded)) / 6000 == pytest.approx(x, abs=0.025)


def test_dgc_with_the_papers_gradient_finds_the_centres_of_stars():
    stars = sim.essential_graph(generators.star_forest(20, np.random.default_rng(0)))
    values = [sim.design(stars, 1, 3, Dgc(gradient="sampled"), seed=s).value for s in range(8)]
    assert np.mean(values) > 0.85


@pytest.mark.parametrize("method", ["local", "exact"])
def test_plans_are_lean(method):
    rng = np.random.default_rng(0)
    for _ in range(12):
        graph = sim.essential_graph(generators.erdos_renyi(25, rng, 0.1, 10, 500))
        plan = sim.design(graph, 3, 4, method)
        for number, targets in enumerate(plan.interventions):
            others = plan.interventions[:number] + plan.interventions[number + 1 :]
            for rest in ([], *combinations(targets, len(targets) - 1)):
                assert sim.score(graph, [*others, rest]) < plan.value - 1e-12


@pytest.mark.parametrize("soft", [False, True])
def test_the_program_finds_the_optimum_from_a_poor_start(soft):
    for seed in range(24):
        graph, allowed = twins.random_class(seed), np.arange(6) >= seed % 2
        objective = Suite(*dag_sets(DagClass.of(graph), 0), soft).objective("eo")
        if graph.undirected:
            m, q = [(1, 4), (2, 2), (3, 1)][seed % 3]
            nodes = np.flatnonzero(allowed).tolist()
            options = [own for size in range(q + 1) for own in combinations(nodes, size)]
            best = max(map(objective.value, combinations(options, m)))
            solved = program.solve(objective, allowed, m, q, (), 30)
            assert [objective.value(solved.batch), solved.bound] == pytest.approx([best, best])


def test_exact_out_of_time_keeps_the_local_batch_and_claims_no_proof():
    graph = nx.complete_graph(6)
    hurried, local = sim.design(graph, 2, 3, Exact(time_limit=0)), sim.design(graph, 2, 3)
    assert hurried.value == local.value < hurried.upper_bound
    assert not hurried.optimal
