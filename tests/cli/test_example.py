"""`sim example`. tests/tutorials takes it through two rounds."""

from pathlib import Path

import numpy as np
import pytest

import sim


def carried_out(cli, name, batch, status=0):
    Path(name).write_text(batch)
    return cli("example", "--plan", name, status=status)


def rows_in(name):
    return sim.read_samples(name, targets_column="knockout")


def test_the_rows_follow_the_true_network(cli):
    cli("example")
    carried_out(cli, "many.json", str([[]] * 400))
    samples, truth = rows_in("cells-many.csv"), sim.read_graph("true_network.csv")
    effects = np.zeros((12, 12))
    for line in Path("true_network.csv").read_text().splitlines()[1:]:
        source, target, effect = line.split(",")
        effects[samples.nodes.index(source), samples.nodes.index(target)] = float(effect)
    assert np.count_nonzero(effects) == len(truth.directed)
    noise = samples.values - samples.values @ effects
    assert np.abs(np.cov(noise.T) - np.eye(12)).max() < 0.12


def test_a_knockout_lowers_its_targets_but_for_the_resistant_one(cli):
    lines = (f"{number},gene{letter}\n" for number in range(20) for letter in "AC")
    carried_out(cli, "plan.csv", "experiment,target\n" + "".join(lines))
    header, *rows = (line.split(",") for line in Path("cells-plan.csv").read_text().splitlines())
    assert [row[0] for row in rows] == ["geneA;geneC"] * 100
    means = dict(zip(header[1:], np.array([row[1:] for row in rows], float).mean(0), strict=True))
    assert means["geneA"] == pytest.approx(-4, abs=0.3)
    assert means["geneC"] == pytest.approx(0, abs=0.7)


def test_a_plan_gives_the_same_rows_again_and_under_another_name_new_ones(cli):
    for name in ("one.json", "one.json", "two.json"):
        carried_out(cli, name, '[["geneA"]]')
    assert Path("cells-one.csv").read_text() != Path("cells-two.csv").read_text()


def test_no_file_is_overwritten(cli):
    for _ in range(2):
        cli("example", "new/folder")
    assert sorted(own.name for own in Path("new/folder").iterdir()) == [
        "cells.csv",
        "true_network.csv",
    ]
    Path("true_network.csv").write_text("mine")
    assert "true_network.csv would be overwritten" in cli("example", status=2).err
    assert Path("true_network.csv").read_text() == "mine"
    assert not Path("cells.csv").exists()

    carried_out(cli, "plan.json", '[["geneA"]]')
    first = Path("cells-plan.csv").read_text()
    assert "a file name of its own" in carried_out(cli, "plan.json", '[["geneB"]]', status=2).err
    assert Path("cells-plan.csv").read_text() == first


@pytest.mark.parametrize(
    ("batch", "cause"),
    [('[["TP53"]]', "unknown node 'TP53'"), ("[]", "no experiments"), ("[[", "not valid JSON")],
)
def test_a_bad_plan_is_refused(cli, batch, cause):
    refusal = carried_out(cli, "plan.json", batch, status=2).err
    assert cause in refusal
    assert "plan.json" in refusal
    assert not list(Path().glob("cells*"))


def test_a_file_is_no_folder(cli):
    Path("plan.json").write_text("[]")
    assert "--plan" in cli("example", "plan.json", status=2).err
