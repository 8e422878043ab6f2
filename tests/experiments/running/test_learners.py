"""What a user's learner may return."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sim
from tests.experiments.running.instances import TRUTH, instance, row, stubborn


@pytest.mark.parametrize(
    ("answer", "shd"),
    [
        (TRUTH.to_networkx(), 0),
        (sim.Graph(directed=[(1, 0)]), 4),
        (np.eye(6, k=1), 3),
        (pd.DataFrame(np.eye(6, k=1), TRUTH.nodes, TRUTH.nodes).iloc[::-1, ::-1], 3),
        ([TRUTH, sim.Graph()], 2),
        ([(TRUTH, 3), (sim.Graph(), 1), (np.eye(6, k=1), 0)], 1),
        ({TRUTH: 0.1, sim.Graph(): 0.3}, 3),
        (sim.essential_graph(TRUTH), (0 + 1 + 2 + 3 + 2) / 5),
    ],
)
def test_what_a_learner_may_return(answer, shd):
    assert row(replace(stubborn(answer), rounds=1), "greedy")["shd"] == pytest.approx(shd)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "it must return a sim.Network"),
        ([], "no DAG with a weight"),
        ([(TRUTH, -1)], "weight must be"),
        (np.ones((6, 6)), "0 on the diagonal"),
        (0.9 * np.eye(6, k=1) + 0.1 * np.eye(6, k=-1), "0.9 at .* return several graphs"),
        (np.eye(6, k=-1) - np.eye(6, k=1), "-1 at .* an undirected edge is 1 in both"),
        (sim.Graph(directed=["ab", "bc", "ca"]), "cycle"),
        (sim.Graph(directed=["ax"]), "nodes that the samples lack: x"),
    ],
)
def test_a_learners_wrong_answer_names_it(answer, message):
    with pytest.raises(RuntimeError, match=rf"^the learner mine \(lab.mine\): .*{message}"):
        instance(stubborn(answer)).set_up()
