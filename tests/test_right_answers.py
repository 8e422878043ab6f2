"""The figures that come with the public data."""

import csv
import json

import pytest

import sim


def rows(data, name):
    with (data / name).open() as file:
        table = list(csv.DictReader(file))
    assert len(table) > 20
    return [(sim.essential_graph(sim.read_graph(data / row["file"])), row) for row in table]


def test_scores(data):
    for graph, row in rows(data, "scores.csv"):
        for objective in ("eo", "mi_inf"):
            found = sim.score(graph, json.loads(row["batch"]), objective)
            assert found == pytest.approx(float(row[objective]), abs=1e-8), row


@pytest.mark.parametrize("method", ["local", "exact"])
def test_optima(data, method):
    for graph, row in rows(data, "optima.csv"):
        plan = sim.design(graph, int(row["m"]), int(row["q"]), method)
        assert plan.value == pytest.approx(float(row["eo"]), abs=1e-6), row
        assert plan.upper_bound >= plan.value
        assert plan.optimal or method == "local"
