"""Campaigns with finite samples, through `sim run`."""

from pathlib import Path

import pytest

import sim
from sim.experiments.composing.composition import compose_sweeps
from sim.experiments.composing.flags import Search
from tests.commands import BARE, timeless

TINY = ["learner=bayes", "learner.effort=0.004", "graph=chain", "p=4", "m=1", "q=1", *BARE]


def test_a_sweep_resumes_reruns_and_merges(cli):
    levels = ["finite.levels=[-9,9]", "finite.level_policy=[fixed,random]"]
    grid = [*TINY, *levels, "rounds=2", "methods=['local','dgc[levels=fixed]']"]
    cli("run", *grid, "repeats=1", "out=a")
    assert "Computing 3 rows" in cli("run", *grid, "repeats=2", "out=a").err
    cli("run", "-cp", "a", "part=2/2", "out=b")
    assert "3 duplicates left out" in cli("merge", "a", "b", "--out", "c").out
    rows = timeless(Path("c"))
    assert {(own["method"], own["objective"]) for own in rows} == {
        ("local[levels=fixed]", "doubt"),
        ("local[levels=random]", "doubt"),
        ("dgc[levels=fixed]", "eo"),
    }
    assert rows[0]["setting"] == (
        "chain rounds=2 finite finite.levels=[-9,9] learner=bayes learner.effort=0.004"
    )
    which = ["--instance", rows[2]["instance"], "--method", rows[2]["method"], "-m", 1, "-q", 1]
    assert f"{rows[2]['shd']:.6g} at the end" in cli("rerun", "c", *which).out


@pytest.mark.parametrize("kind", ["soft=true", "simulator.strength=0.6"])
def test_bayes_learns_from_targets_that_keep_their_causes(cli, kind):
    more = ["finite.samples=40", "finite.weight_low=0.8", "rounds=3", "repeats=1", "method=local"]
    (found,) = sim.run(*TINY, *more, kind).to_pylist()
    assert kind in found["setting"]
    assert found["shd"] < 0.3 < 1 < found["start"]["shd"]


def test_lists_of_learners_and_simulators_run_each_pair(cli):
    lists = ["learner=[bayes,bootstrap]", "simulator=[screen,linear]"]
    sweeps, _ = compose_sweeps(lists, False, Search())
    screen = "finite.observations=1000 finite.samples=300"
    assert [own.studies[0].setting.removeprefix("er density=0.1 ") for own in sweeps] == [
        f"finite {screen} learner=bayes simulator=screen",
        "finite learner=bayes",
        f"finite {screen} simulator=screen",
        "finite",
    ]


@pytest.mark.parametrize(
    ("keys", "is_told"),
    [("rounds=2", True), ("rounds=1", False), ("rounds=2 finite.true_class=false", False)],
)
def test_a_campaign_that_is_given_the_true_class_says_so(caplog, keys, is_told):
    compose_sweeps(["finite.enabled=true", *keys.split()], False, Search())
    assert ("given the true DAG's class" in caplog.text) == is_told


def test_the_time_limit_ends_a_campaign(cli):
    cli("run", *TINY, "rounds=100000", "repeats=1", "method=rand", "time_limit=0.7", status=1)
    assert "passed time_limit" in Path("results/demo/failures.jsonl").read_text()
