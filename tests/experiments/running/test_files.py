"""The experiment files on finite campaigns run, and their benchmark reads what they write."""

from pathlib import Path

import numpy as np
import pytest

import sim
from jobs.benchmarks.campaigns import SUMMARIES, errors
from tests.commands import BARE

TINY = ["p=4", "rounds=1", "repeats=1", "m=1", "learner.effort=0.01", "seed=1", *BARE]


def run(cli, name, *overrides):
    cli("run", f"experiment={name}", *TINY, *overrides)
    rows = sim.read_results(f"results/{name}").to_pylist()
    return [*rows, *(row | {"repeat": 1} for row in rows)]  # An interval needs two.


@pytest.mark.parametrize("name", [name for name in SUMMARIES if name != "replay"])
def test_a_file_gives_its_figures(cli, name):
    rows = run(cli, name, "graph.density=0.6")
    assert all("learner=bayes" in row["setting"] and row["interventions"] for row in rows)
    figures = list(SUMMARIES[name](rows))
    assert "over 2 instances" in figures[0].work
    assert 0 < figures[0].value <= 6


def test_replay_runs_only_the_experiments_of_sachs_and_the_tunnel(cli, data):
    rows = run(cli, "replay", f"simulator.folder={data}")
    assert {(row["graph"], row["p"]) for row in rows} == {("sachs", 11), ("tunnel", 20)}
    for row in rows:
        listed = (data / row["graph"] / "conditions.csv").read_text()
        for (targets,) in (own["interventions"] for own in row["rounds"]):
            assert f",{';'.join(targets)}\n" in listed
        assert [own["rows"] for own in row["rounds"]] == [100]
    assert len([own for own in SUMMARIES["replay"](rows) if own.at_most == 0]) == 2


def test_errors_are_paired_by_instance_and_none_may_be_missing():
    ends = [("a", 1, 3), ("b", 0, 2), ("a", 0, 1), ("b", 1, 4)]
    shared = {"setting": "er", "p": 4}
    rows = [
        shared | {"method": method, "repeat": repeat, "shd": shd, "start": {"shd": 9 - repeat}}
        for method, repeat, shd in ends
    ]
    players = {"method": "a"}, {"method": "b"}
    assert [own.tolist() for own in errors(rows, *players)] == [[9, 8], [1, 3], [2, 4]]
    with pytest.raises(RuntimeError, match="finished"):
        errors(rows[1:], *players)
    with pytest.raises(RuntimeError, match="no other"):
        errors([*rows, rows[0] | {"p": 5}], *players)


def test_a_replay_ends_when_its_rows_run_out_and_is_known_by_its_content(cli):
    values = np.random.default_rng(0).normal(size=(45, 2)).cumsum(axis=1)
    lines = [f"{a},{b},{'a' * (row >= 30)}" for row, (a, b) in enumerate(values)]
    Path("truth.txt").write_text("a -> b")
    keys = ["simulator=replay", "simulator.data=cells.csv", "simulator.targets_column=knockout"]
    keys += ["simulator.truth=truth.txt", "finite.observations=30", "finite.samples=10"]
    keys += ["finite.resamples=2", "methods=[rand,local]", "rounds=5", "m=1", "q=1", "repeats=1"]
    for lost in (0, 2):
        Path("cells.csv").write_text("\n".join(["a,b,knockout", *lines[: 45 - lost]]))
        rows = sim.run(*keys, *BARE).to_pylist()
    spent = sorted([own["rows"] for own in row["rounds"]] for row in rows)
    assert spent == [[10, 13], [10, 13], [10, 15], [10, 15]]
