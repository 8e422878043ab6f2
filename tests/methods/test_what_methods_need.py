"""What the built-in methods use of a problem, and how often they compute its bound."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import sim
from sim.graphs import generators
from sim.methods import METHODS
from sim.methods.base import objective_of
from sim.methods.exact import Exact
from sim.methods.limits import Limits
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.infinite_information import InfiniteInformation

GRAPH = sim.essential_graph(generators.chordal(14, np.random.default_rng(4)))


def public_part(thing):
    return SimpleNamespace(**{name: getattr(thing, name) for name in dir(thing) if name[0] != "_"})


@pytest.mark.parametrize(
    ("name", "limits"),
    [("rand", {"budget": 3, "apart": [("X1", "X2")]}), ("separator", {}), ("coloring", {})],
)
def test_baselines_need_only_what_a_users_method_is_given(name, limits):
    class Outsider(sim.Method):
        honours = METHODS[name].honours

        def select(self, problem, m, q, rng):
            seen = public_part(problem)
            seen.limits = public_part(problem.limits)
            return METHODS[name]().select(seen, m, q, rng)

    assert sim.design(GRAPH, 3, 2, Outsider(), **limits) == sim.design(GRAPH, 3, 2, name, **limits)


@pytest.mark.parametrize("objective", ["eo", "mi_inf"])
def test_a_user_can_write_greedy(objective):
    class Plain(sim.Method):
        def select(self, problem, m, q, rng):
            batch, singles = [], [[node] for node in problem.targets]
            for _ in range(m):
                batch.append(singles[problem.gains(batch, singles).round(12).argmax()])
            return batch

    mine, ours = (sim.design(GRAPH, 3, 1, own, objective) for own in (Plain(), "greedy"))
    assert mine == ours


def test_the_public_members_of_limits():
    fields = {"costs", "budget", "apart", "candidates", "success", "until"}
    methods = {"cost", "money_left", "usable", "exists", "broken_by"}
    assert set(vars(public_part(Limits()))) == fields | methods


@pytest.mark.parametrize("name", ["costs", "success"])
def test_a_method_cannot_change_the_limits_of_the_next(name):
    class Meddling(sim.Method):
        honours = ("success",)

        def select(self, problem, m, q, rng):
            getattr(problem.limits, name)[0] = 0

    with pytest.raises(ValueError, match="read-only"):
        sim.design(GRAPH, 1, 1, Meddling(), costs={"X1": 2}, success=0.5)


def test_limits_take_experiments_as_arrays():
    limits = Limits(candidates=((1, 2),))
    broken = [limits.broken_by([np.array(own, int)]) for own in ([], [2, 1], [0], [0, 1])]
    assert broken == [None, None, "candidates", "candidates"]


def test_a_flag_for_each_node_is_no_experiment():
    class Masking(sim.Method):
        def select(self, problem, m, q, rng):
            return [np.arange(len(problem.allowed)) == 5]

    with pytest.raises(sim.InputError, match="nodes are whole numbers"):
        sim.design(GRAPH, 1, 2, Masking())


def test_an_unproven_plan_under_limits_is_bounded_once(monkeypatch):
    monkeypatch.setattr("sim.methods.proving.certificate.limited_bound", None)
    plan = sim.design(nx.path_graph(25), 2, 3, Exact(0), success=0.9)
    assert plan.value < plan.upper_bound < 1


@pytest.fixture
def computed_bounds(monkeypatch):
    calls = []
    for kind in (EdgeOrientation, InfiniteInformation):

        def counted(self, targets, allowed, compute=kind._new_bound):
            calls.append(targets)
            return compute(self, targets, allowed)

        monkeypatch.setattr(kind, "_new_bound", counted)
    return calls


@pytest.mark.parametrize(
    ("method", "objective"),
    [("local", "eo"), ("exact", "eo"), ("greedy", "eo"), ("local", "mi_inf")],
)
def test_a_plan_computes_its_bound_once(computed_bounds, method, objective):
    sim.design(nx.complete_graph(5), 1, 2, method, objective)
    assert computed_bounds == [2]


@pytest.mark.parametrize("objective", ["eo", "eo_worst", "mi_inf"])
def test_a_timed_method_does_not_inherit_anothers_bound(computed_bounds, objective):
    class Twice(sim.Method):
        def select(self, problem, m, q, rng):
            for _ in range(2):
                objective_of(problem).bound(3, problem.allowed)
                objective_of(problem).forget()
            return []

    sim.design(nx.complete_graph(5), 1, 1, Twice(), objective)
    assert computed_bounds.count(3) == 2
