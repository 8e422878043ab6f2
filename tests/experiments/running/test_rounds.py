"""What a campaign shows a method in each round, and what it records."""

from dataclasses import replace

import numpy as np
import pytest

import sim
from sim.experiments.running.instance import Instance
from sim.experiments.studies.conditions import Conditions
from sim.experiments.studies.study import Study
from sim.objectives.base import in_this_process
from sim.samples import groups_of
from tests.experiments.running.instances import (
    BAYES,
    FINITE,
    RANGED,
    TRUTH,
    Spy,
    instance,
    own,
    row,
    stubborn,
)


def test_each_round_refits_on_all_rows_and_is_scored_on_that_fit():
    spy = Spy([[1], [2, 4]])
    found = row(replace(BAYES, rounds=3), spy)
    assert [own["rows"] for own in (found["start"], *found["rounds"])] == [0, 8, 16, 24]
    assert [len(own.samples.values) for own in spy.seen] == [60, 68, 76]
    assert (spy.seen[1].samples.values[60:64, 1] == 5).all()
    assert [len(own.past) for own in spy.seen] == [0, 1, 2]
    assert spy.seen[1].past == ((spy.seen[0].graph, ((1,), (2, 4))),)
    truth = np.zeros((6, 6))
    truth[[0, 1, 2, 1], [1, 2, 3, 4]] = 1
    for scores, problem in zip((found["start"], *found["rounds"]), spy.seen, strict=False):
        chances = problem.network.probabilities
        right = truth * chances + (truth * chances.T).T
        unlinked = (1 - truth - truth.T) * chances
        assert scores["shd"] == pytest.approx(4 - (truth * right).sum() + unlinked.sum())
        assert scores["learn_seconds"] > 0
        assert sum(weight for _, weight in problem.dags) == pytest.approx(1)
    assert [found[key] for key in ("shd", "f1", "auprc")] == [
        found["rounds"][-1][key] for key in ("shd", "f1", "auprc")
    ]
    assert (found["start"]["undirected"], found["rounds"][0]["undirected"]) == (4, 0)


def test_methods_share_the_first_fit_and_the_noise():
    fits = []

    def learner(samples, rng):
        fits.append(samples.values)
        return TRUTH

    case = instance(replace(BAYES, rounds=1, learner=own("learner", learner)))
    row(case, Spy([[3]]), m=1)
    row(case, Spy([[4]]), m=1)
    _, one, other = fits
    assert (one[:, :3] == other[:, :3]).all()
    assert (one[60:, 3:5] != other[60:, 3:5]).all()


@pytest.mark.parametrize("objective", ["doubt", "eo", "mi_inf", "mi"])
def test_a_method_is_shown_what_was_learned_and_not_the_truth(objective):
    spy = Spy([[0]])
    row(replace(stubborn(sim.Graph("abcdez", undirected=["dz"])), rounds=1), spy, objective)
    (problem,) = spy.seen
    assert problem.graph == sim.Graph(range(6), undirected=[(3, 5)])
    assert {dag.directed: weight for dag, weight in problem.dags} == {
        ((3, 5),): 0.5,
        ((5, 3),): 0.5,
    }
    assert problem.edges.tolist() == [[3, 5]]
    assert problem.value([[1]]) < problem.value([[3]])
    assert problem.network is None


class Unrelated(sim.Simulator):
    """Its rows are the same whatever the true DAG."""

    def __init__(self, noise=1.0):
        self.noise = noise

    def draw(self, dag, rng):
        return None

    def sample(self, model, targets, rows, rng):
        values = rng.normal(0, self.noise, (rows, 6)).cumsum(axis=1)
        values[:, list(targets)] = list(targets.values())
        return values


@pytest.mark.parametrize("method", ["rand", "local"])
def test_under_bayes_the_truth_reaches_a_method_through_the_rows_alone(method):
    conditions = replace(RANGED, simulator=own("simulator", Unrelated()))
    one, other = (
        row(Instance(Study("t", "t", 6, truth, conditions), 0, in_this_process), method)
        for truth in (TRUTH, sim.Graph("abcdez", ["za", "ea"]))
    )
    assert one["shd"] != other["shd"]
    for ours, theirs in zip(one["rounds"], other["rounds"], strict=True):
        assert all(ours[key] == theirs[key] for key in ("interventions", "levels"))


def test_a_node_that_never_varies_is_the_simulators_error():
    conditions = replace(BAYES, simulator=own("simulator", Unrelated([0, 1, 1, 1, 1, 1])))
    with pytest.raises(RuntimeError, match=r"^the simulator mine .* must vary .* unlike a$"):
        instance(conditions).set_up()


@pytest.mark.parametrize(
    ("batch", "message"),
    [
        (None, "Spy.select must return a list of nodes for each experiment"),
        ([0, 1], r"such as \[\[0, 2\], \[1\]\]; not \[0, 1\]"),
        ([["a"]], "their places in problem.names; not 'a'"),
    ],
)
def test_a_batch_of_the_wrong_form_is_explained(batch, message):
    with pytest.raises((TypeError, sim.InputError), match=message):
        row(Conditions(), Spy(batch), "eo")


def test_one_method_cannot_spoil_what_the_next_one_sees():
    case, vandal, witness = instance(replace(BAYES, rounds=1)), Spy([]), Spy([])
    row(case, vandal)
    (problem,) = vandal.seen
    before = problem.samples.values.copy(), problem.probabilities.copy()
    for array in (problem.samples.values, problem.network.probabilities, problem.probabilities):
        with pytest.raises(ValueError, match="read-only"):
            array[:] = 0
        array.flags.writeable = True
        array[:] = 0
    groups_of(problem.samples).targets[:] = True
    problem.samples.nodes = problem.network.nodes = None
    row(case, witness)
    (problem,) = witness.seen
    assert (problem.samples.values == before[0]).all()
    assert (problem.network.probabilities == before[1]).all()
    assert (problem.probabilities == before[1]).all()
    assert problem.samples.nodes == problem.network.nodes == tuple("abcdez")
    assert not groups_of(problem.samples).targets.any()


def test_rand_is_uniform_over_all_nodes_whatever_was_learned():
    conditions = replace(stubborn(sim.Graph("abcdez", undirected=["ab"])), rounds=1)
    chosen = np.ravel(row(conditions, "rand", "eo", m=300, q=1)["interventions"])
    assert all(30 < (chosen == node).sum() < 70 for node in "abcdez")


def test_every_method_spends_m_experiments_a_round():
    sure, unsure = stubborn(TRUTH), stubborn(sim.Graph("abcdez", undirected=["dz"]))
    assert row(unsure, Spy([[0], [1]]), m=3)["interventions"] == [["a"], ["b"], ["a"]]
    for found in (row(unsure, "dgc", "eo", m=3), row(sure, "local", m=3), row(sure, Spy([]), m=3)):
        assert [own["rows"] for own in found["rounds"]] == [12, 24]
        assert all(map(bool, found["interventions"])) == (found["method"] != "mine")


def test_bootstrap_refits_in_a_campaign_and_starts_as_the_single_batch_does():
    single, campaign = (
        row(Conditions(rounds=rounds, finite=FINITE), "greedy", "mi") for rounds in (1, 3)
    )
    assert single["rounds"] is None
    assert (single["mi"], single["start"]["shd"]) == (campaign["mi"], campaign["start"]["shd"])
    assert single["interventions"] == campaign["rounds"][0]["interventions"]
    assert campaign["shd"] < campaign["start"]["shd"]


def test_unlimited_samples_show_the_class_that_is_left():
    spy = Spy([[3]])
    found = row(Conditions(rounds=2), spy, "eo")
    assert [own["undirected"] for own in (found["start"], *found["rounds"])] == [4, 3, 3]
    assert [len(own.dags) for own in spy.seen] == [5, 4]
    assert spy.seen[1].graph.directed == ((2, 3),)
    assert spy.seen[1].names == tuple("abcdez")
    assert spy.seen[1].samples is spy.seen[1].network is None
    assert instance(Conditions()).record()["verification"] == 1
