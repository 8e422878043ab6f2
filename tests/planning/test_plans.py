import networkx as nx
import numpy as np
import pytest

import sim
from sim.graphs import generators
from tests.twins import parse


def test_the_public_names_are_these():
    assert all(getattr(sim, name).__name__ == name for name in sim.__all__)
    assert " ".join(sim.__all__) == (
        "Graph InputError Method Network Plan Problem Samples Simulator class_size design "
        "essential_graph learn list_dags meek_closure read_graph read_results read_samples run "
        "sample_dags score"
    )


def test_networkx_graphs_are_taken_as_given_and_keep_their_names():
    star = nx.DiGraph([((0, 0), 1), ((0, 0), "1"), ((0, 0), 2.5)])
    assert sim.design(star, 1, 1).interventions == []
    assert sim.design(star.to_undirected().to_directed(), 1, 1).interventions == [[(0, 0)]]
    assert sim.design(star, 1, 1, done=[]).interventions == [[(0, 0)]]
    assert sim.design(star, 1, 1, done=[[1]]).gains == [1.0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"m": 1.5}, "m must be a whole number"),
        ({"exclude": "ab"}, "list of nodes"),
        ({"edge_weights": {("a", "c"): 1}}, "a - c has a weight but is no edge"),
        ({"edge_weights": {("a", "b"): -1}}, "weight of a - b must be"),
        ({"edge_weights": {("a", "b"): float("nan")}}, "weight of a - b must be"),
        ({"edge_weights": {("a", "b"): 1, ("b", "a"): 2}}, "two different weights"),
        ({"edge_weights": {("a", "b"): 2}, "objective": "mi_inf"}, "apply to the objective eo"),
        ({"edge_weights": {("a", "b"): 0, ("b", "c"): 0}}, "every undirected edge has weight 0"),
        ({"m": 10**20}, "m must be at most"),
        ({"draws": 10**10}, "draws must be at most"),
        ({"graph": sim.Samples("ab", np.ones((20, 2)))}, "'a' is constant"),
        ({"graph": sim.Samples("ab", np.full((20, 2), np.nan))}, "'a' has a missing"),
        ({"done": [["a"]]}, "true DAG"),
        ({"graph": "network.tsv"}, "expected a sim.Graph"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(sim.InputError, match=message):
        sim.design(**{"graph": parse("a-b b-c"), "m": 1, "q": 1, **arguments})


def test_an_unknown_name_gets_its_nearest_matches():
    graph = nx.path_graph([*(f"G{i}" for i in range(20)), "NKX2-5"])
    with pytest.raises(sim.InputError, match="unknown node 'nkx25'; nearest: NKX2-5"):
        sim.design(graph, 1, 1, exclude=["nkx25"])


def test_a_users_method_is_held_to_the_limits():
    class Everything(sim.Method):
        def select(self, problem, m, q, rng):
            return [problem.targets]

    assert sim.design(parse("a-b"), 1, 2, Everything()).value == 0
    with pytest.raises(ValueError, match=r"Everything chose .* q=1"):
        sim.design(parse("a-b"), 1, 1, Everything())


def test_local_does_not_fit_the_noise_of_a_small_sample():
    tree = sim.essential_graph(generators.tree(2500, np.random.default_rng(0)))
    local, greedy = (sim.design(tree, 20, 1, method, draws=40) for method in ("local", "greedy"))
    assert local.value >= greedy.value - greedy.stderr


def test_one_perturbed_row_does_not_settle_an_edge():
    rng = np.random.default_rng(0)
    values, perturbed = rng.normal(size=(400, 2)), np.zeros((400, 2), bool)
    values[0], perturbed[0, 0] = 0, True
    values[:, 1] += values[:, 0] / 2
    plan = sim.design(sim.Samples(["a", "b"], values, perturbed), 1, 1)
    assert (len(plan.interventions), plan.sampled) == (1, True)


def test_draws_is_said_to_have_no_effect_on_a_table():
    samples = sim.Samples("ab", np.random.default_rng(0).normal(size=(50, 2)).cumsum(axis=1))
    assert sim.design(samples, 1, 1, draws=30).remarks[-1].startswith("draws has no effect")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0, 1), "m must be"), ((1, 0), "q must be"), ((1, 1, "locl"), "unknown method")],
)
def test_a_slip_is_refused_before_an_anndata_is_read(arguments, message):
    from anndata import AnnData

    with pytest.raises(sim.InputError, match=message):
        sim.design(AnnData(), *arguments)
