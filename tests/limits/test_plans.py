"""What `design` says and refuses under limits, and `until=1` on graphs too large to search."""

import networkx as nx
import numpy as np
import pytest

import sim
from sim.graphs import generators
from sim.methods.local import Local
from tests import twins
from tests.limits.every_batch import every_batch, keeps_to

TREE = twins.parse("a-b a-c b-d b-e")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"costs": {"z": 1}}, "costs: unknown node 'z'"),
        ({"costs": {"a": -1}}, "costs of a must be"),
        ({"costs": {"a": 1e-300, "b": 1e15}, "until": 0.9}, "costs of a must be 0, or at least"),
        ({"costs": [1, 2]}, "costs must map"),
        ({"budget": float("nan")}, "budget must be"),
        ({"budget": 0.5}, "budget of 0.5 buys no experiment"),
        ({"apart": [("a", "a")]}, "apart takes pairs"),
        ({"apart": ("a", "b")}, "apart: expected a list"),
        ({"candidates": []}, "candidates lists no experiment"),
        ({"candidates": [list("abc")]}, r"\[a, b, c\] has more than q=2"),
        ({"candidates": [["a"]], "exclude": ["a"]}, "candidates.* exclude"),
        ({"candidates": [["a", "b"]], "apart": [("b", "a")]}, "candidates.* apart"),
        ({"candidates": [["a", "b"]], "budget": 1}, "candidates.* budget"),
        ({"success": 80}, "success must be a number from 0 to 1"),
        ({"success": {"a": True}}, "success of a must be"),
        ({"until": 95}, "until=95 is more than eo can be"),
        ({"until": 3, "objective": "mi_inf"}, "until=3 is more than mi_inf can be here: 2.32"),
        ({"until": 1, "exclude": ["a", "c"]}, "until=1 .* exclude .* a - c"),
        ({"until": 1, "success": 0.99}, "until=1 .* success"),
        ({"until": 0.95, "candidates": [["b"]]}, "until=0.95 .* candidates, no batch exceeds 0.9"),
        ({"method": "dgc", "budget": 3}, "dgc does not honour costs and a budget"),
        ({"method": "dgc", "costs": {"a": 2}, "until": 0.5}, "dgc does not honour costs"),
        ({"method": "ssg_a", "apart": [("a", "b")]}, "ssg_a does not honour apart"),
        ({"method": "dgc", "objective": "eo_worst"}, "cannot serve the objective eo_worst"),
    ],
)
def test_wrong_and_contradictory_limits_are_refused_by_name(keywords, message):
    with pytest.raises(sim.InputError, match=message):
        sim.design(TREE, 2, 2, **keywords)


def test_a_users_method_reads_the_limits_and_is_held_to_them():
    class Cheapest(sim.Method):
        def select(self, problem, m, q, rng):
            return [[int(problem.limits.costs.argmin())]] * m

    class Careful(Cheapest):
        honours = ("budget",)

    limits = {"costs": {"d": 0.1}, "budget": 0.3}
    with pytest.raises(sim.InputError, match="Cheapest does not honour costs and a budget"):
        sim.design(TREE, 3, 1, Cheapest(), **limits)
    assert sim.design(TREE, 3, 1, Careful(), **limits).interventions == [["d"]] * 3
    with pytest.raises(ValueError, match="breaks the limit budget"):
        sim.design(TREE, 4, 1, Careful(), **limits)


def test_any_method_serves_until():
    plan = sim.design(TREE, 5, 1, "dgc", until=0.95)
    assert (len(plan.interventions), plan.reached, plan.lower_bound) == (2, True, 2)
    assert sim.design(TREE, 5, 1, until=0).interventions == []


def test_the_search_for_the_cheapest_ends_on_costs_of_any_magnitude():
    costs = {"a": 1e-9, "b": 3e9, "c": 0, "d": 1e9 / 3, "e": 2e9}
    plan = sim.design(TREE, 2, 2, costs=costs, until=0.85)
    assert (plan.cost, plan.reached) == (pytest.approx(1e9 / 3), True)


def test_a_plan_says_when_m_or_the_budget_is_too_small():
    plan = sim.design(nx.path_graph(20), 2, 2, until=1)
    assert (len(plan.interventions), plan.reached, plan.lower_bound, plan.proven) == (
        2,
        False,
        5,
        True,
    )
    assert plan.remarks[0].startswith("No batch identifies every DAG within m=2, q=2.")
    assert plan.remarks[1] == "That value takes at least 5 experiments."
    plan = sim.design(nx.path_graph(20), 9, 2, budget=2, until=0.9)
    assert (plan.reached, plan.cost) == (False, 2)
    assert "and the limits (budget)" in plan.remarks[1]


def is_identified(graph, batch, soft=False):
    return len(twins.cut(graph.undirected, batch, soft)) == len(graph.undirected)


@pytest.mark.parametrize(("size", "q", "fewest"), [(8, 4, 3), (12, 3, 6), (20, 4, 8), (9, 1, 8)])
def test_a_clique_needs_a_separating_system(size, q, fewest):
    clique = sim.Graph.from_networkx(nx.complete_graph(size))
    plan = sim.design(clique, 50, q, until=1)
    assert is_identified(clique, plan.interventions)
    assert (len(plan.interventions), plan.lower_bound, plan.optimal) == (fewest, fewest, True)
    assert (plan.value, plan.stderr, plan.sampled) == (1, 0, False)
    assert len(sim.design(clique, 50, q, soft=True, until=1).interventions) == -(-(size - 1) // q)


def test_a_large_tree_needs_its_smallest_cover_and_the_cheapest_is_the_lightest():
    tree = nx.random_labeled_tree(600, seed=0)
    graph, cover = (
        sim.Graph.from_networkx(tree),
        len(nx.bipartite.maximum_matching(tree, nx.bipartite.sets(tree)[0])) // 2,
    )
    apart = [(v, v + 1) for v in range(599)]
    plan = sim.design(graph, 1000, 7, apart=apart, until=1)
    assert is_identified(graph, plan.interventions)
    assert keeps_to(plan.interventions, 7, apart=apart)
    assert (len(plan.interventions), plan.proven) == (-(-cover // 7), True)

    costs = dict(enumerate(np.random.default_rng(0).uniform(1, 9, 600)))
    rooted, inside, outside = nx.bfs_tree(tree, 0), {}, {}
    for v in reversed(list(rooted)):
        inside[v] = costs[v] + sum(min(inside[u], outside[u]) for u in rooted[v])
        outside[v] = sum(inside[u] for u in rooted[v])
    plan = sim.design(graph, 1000, 7, costs=costs, until=1)
    assert is_identified(graph, plan.interventions)
    assert (plan.cost, plan.proven) == (pytest.approx(min(inside[0], outside[0])), True)


def test_limits_on_a_sampled_class():
    graph = sim.essential_graph(generators.chordal(40, np.random.default_rng(0)))
    limits = {"costs": dict.fromkeys(graph.nodes[:9], 3), "budget": 7, "apart": [graph.nodes[:2]]}
    plan = sim.design(graph, 3, 2, Local(20), draws=50, success=0.8, **limits)
    assert keeps_to(plan.interventions, 2, **limits)
    assert plan.value == sim.score(graph, plan.interventions, success=0.8)
    assert plan.sampled
    assert 0 < plan.stderr < plan.value <= plan.upper_bound < 1
    plan = sim.design(graph, 20, 2, Local(20), draws=50, until=0.9)
    assert plan.value >= 0.9
    assert 0 < plan.lower_bound <= len(plan.interventions) < 20


@pytest.fixture(scope="module")
def network():
    values = np.random.default_rng(0).normal(size=(150, 4)).cumsum(axis=1)
    return sim.learn(sim.Samples("abcd", values))


@pytest.mark.parametrize(
    ("objective", "method"), [("doubt", "local"), ("eo", "exact"), ("mi_inf", "local")]
)
def test_limits_on_a_table(network, objective, method):
    limits = {"costs": {"b": 2, "c": 3}, "budget": 3, "apart": [("a", "d")]}
    plan = sim.design(network, 2, 2, method, objective, success=0.7, **limits)
    values = [
        sim.score(network, own, objective, success=0.7)
        for own in every_batch("abcd", 2, 2, **limits)
    ]
    assert keeps_to(plan.interventions, 2, **limits)
    assert plan.value == pytest.approx(max(values))
    assert plan.value <= plan.upper_bound
    certain = sim.score(network, [["b"]], objective)
    assert sim.score(network, [["b"]], objective, success=0.7) == pytest.approx(0.7 * certain)
    listed = sim.design(network, 9, 2, method, objective, candidates=[["a", "b"], ["d"]], until=0.3)
    assert listed.reached
    assert all(own in (["a", "b"], ["d"]) for own in listed.interventions)


def test_the_worth_of_one_more_experiment_does_not_end_with_the_budget(network):
    free, spent = (sim.design(network, 1, 1, budget=budget) for budget in (None, 1))
    assert spent.remarks[-2].startswith("One more experiment would add")
    assert spent.remarks[-2] == free.remarks[-1]


def test_a_table_has_no_worst_dag(network):
    with pytest.raises(sim.InputError, match="eo_worst needs a graph's class"):
        sim.design(network, 1, 1, objective="eo_worst")
