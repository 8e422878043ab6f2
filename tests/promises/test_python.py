"""A program that uses each name, argument and attribute of the first release."""

import dataclasses
import inspect
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import sim
from tests.promises import inventory
from tests.promises.release import recorded

ARCS = (("a", "b"), ("a", "c"), ("b", "d"), ("b", "e"))


@pytest.fixture
def dag():
    return sim.Graph(nodes="abcde", directed=ARCS)


@pytest.fixture
def tree():
    """Five DAGs fit it, one for each root."""
    return sim.Graph(nodes="abcde", directed=(), undirected=ARCS)


def test_every_name_is_exported():
    assert set(recorded("names")) <= set(sim.__all__) & set(dir(sim))
    assert all(getattr(sim, name).__name__ == name for name in recorded("names"))
    assert sim.__version__[0].isdigit()


@pytest.mark.parametrize(("name", "before"), recorded("signatures").items())
def test_arguments_keep_their_names_places_and_defaults(name, before):
    function = inventory.resolved(name)
    # The default became None, which for a graph still means eo, as other tests here show.
    now = [
        own.replace("objective=None", "objective='eo'") for own in inventory.parameters(function)
    ]
    by_place = before[: before.index("*")] if "*" in before else before
    for place, old in enumerate(by_place):
        assert old in (now[place], now[place].partition("=")[0])  # It may gain a default.
    assert set(before) - {"*", *by_place} <= set(now)
    required = [own for own in before if own.isidentifier()]
    inspect.signature(function).bind(**dict.fromkeys(required))


def test_a_graph(dag, tree):
    assert (dag.nodes, dag.directed, dag.undirected) == (tuple("abcde"), ARCS, ())
    assert tree.undirected == ARCS
    assert set(tree.to_networkx().edges) == {*ARCS, *(arc[::-1] for arc in ARCS)}
    assert sim.Graph.from_networkx(graph=nx.Graph(ARCS)) == tree != dag
    assert len({tree, sim.Graph.from_networkx(tree.to_networkx())}) == 1
    assert pickle.loads(pickle.dumps(dag)) == dag
    with pytest.raises(AttributeError):
        dag.nodes = ()


def test_a_class(dag, tree):
    assert sim.essential_graph(graph=nx.DiGraph(ARCS)) == tree
    assert sim.essential_graph(dag, interventions=[["b"]]).undirected == (("a", "c"),)
    assert sim.essential_graph(dag, [["a", "b"]], soft=True) == dag
    partial = sim.Graph(directed=[("c", "a")], undirected=[("a", "b")])
    assert sim.meek_closure(graph=partial) == sim.Graph(directed=[("c", "a"), ("a", "b")])
    dags = sim.list_dags(graph=tree)
    assert len(set(dags)) == len(dags) == sim.class_size(graph=tree) == 5
    drawn = sim.sample_dags(graph=tree, count=60, seed=1)
    assert (len(drawn), set(drawn)) == (60, set(dags))


def test_a_plan(tree):
    plan = sim.design(tree, 1, 2, "exact", "eo", 0, exclude=["c"])
    fields = {"interventions": [["b"]], "value": approx(0.9), "upper_bound": approx(0.9)}
    fields |= {"optimal": True, "gains": approx([0.9]), "stderr": 0, "sampled": False}
    assert {name: dataclasses.asdict(plan)[name] for name in fields} == fields
    assert sim.Plan(*(getattr(plan, name) for name in fields)).value == plan.value


@pytest.mark.parametrize("method", ["rand", "greedy", "ssg_a", "ssg_b", "dgc", "local", "exact"])
def test_each_method_by_name(tree, method):
    plan = sim.design(graph=tree, m=1, q=2, method=method, objective="eo", seed=1)
    assert 0 < plan.value == approx(sim.score(tree, plan.interventions))


def test_the_keywords_of_design_and_score(dag, tree):
    weights = {("a", "c"): 6, ("b", "e"): 0}
    assert sim.design(tree, 1, 1, edge_weights=weights).interventions == [["a"]]
    assert sim.score(tree, [["c"]], edge_weights=weights) == approx((6 + 2 / 5) / 8)
    assert sim.design(dag, 2, 1, done=[["b"]]).gains == approx([1])
    assert sim.design(tree, 1, 1, objective="mi_inf", soft=True).value == approx(1.921928)
    pair = {"graph": sim.Graph(undirected=["ab"]), "interventions": [["a", "b"]], "seed": 2}
    assert [sim.score(**pair, objective="mi_inf", soft=own) for own in (False, True)] == [0, 1]
    plan = sim.design(nx.complete_graph(8), 1, 1, "greedy", draws=30)
    assert plan.sampled
    assert 0 < plan.stderr < plan.value


def test_a_method_of_ones_own(tree):
    class Mine(sim.Method):
        objectives = ("eo",)

        def select(self, problem, m, q, rng):
            assert isinstance(problem, sim.Problem)
            assert isinstance(rng, np.random.Generator)
            assert problem.edges.tolist() == [[0, 1], [0, 2], [1, 3], [1, 4]]
            assert problem.allowed.tolist() == [True, True, False, True, True]
            assert problem.targets == [0, 1, 3, 4]
            assert problem.value(batch=[[1]]) == approx(0.9)
            assert problem.gains(batch=[[1]], candidates=[[0], [3]]).tolist() == approx([0.1, 0])
            return [[1], np.array([0]), []][:m]

    assert sim.design(tree, 3, 1, Mine(), exclude=["c"]).interventions == [["b"], ["a"]]
    with pytest.raises(sim.InputError):
        sim.design(tree, 1, 1, Mine(), "mi_inf")


def test_reading_a_graph(tmp_path):
    file = tmp_path / "cycle"
    file.write_bytes("é,b\nb,c\nc,c\n".encode("cp850"))
    options = {"format": "edges", "transpose": True, "break_cycles": True, "encoding": "cp850"}
    assert sim.read_graph(path=str(file), **options) == sim.Graph(directed=["bé", "cb"])
    with pytest.raises(ValueError, match="cycle") as raised:
        sim.read_graph(file, encoding="cp850")
    assert isinstance(raised.value, sim.InputError)


def test_a_table(lab):
    samples = sim.read_samples(path=Path("cells.csv"), targets_column="knockout", encoding="utf-8")
    assert samples.nodes == tuple("abcxy")
    assert samples.values.shape == samples.perturbed.shape == (80, 5)
    assert samples.perturbed.sum(axis=0).tolist() == [0, 0, 10, 0, 0]
    assert not sim.Samples(samples.nodes, samples.values).perturbed.any()
    copy = sim.Samples(nodes="abcxy", values=samples.values.tolist(), perturbed=samples.perturbed)
    for objective in ("eo", "mi_inf", "mi"):
        plan = sim.design(copy, 1, 1, "greedy", objective, 1, exclude=[*"abcx"])
        assert (plan.interventions, plan.sampled) == ([["y"]], True)
