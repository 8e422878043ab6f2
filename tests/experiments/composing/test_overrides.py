"""Hydra's groups, sweeps and interpolations, as its users know them."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import timeless
from tests.experiments.composing.small import RAND, SMALL, column
from tests.experiments.own_files import write


@pytest.mark.parametrize(
    ("words", "methods"),
    [
        ("method=dgc", {"dgc"}),
        ("method=[exact,rand]", {"exact", "rand"}),
        ("-m method=greedy,local", {"greedy", "local"}),
        ("-m method=glob(ssg*)", {"ssg_a", "ssg_b"}),
        ("-cd own method=mine", {"mine"}),
        ("-cd own experiment=one", {"greedy"}),
        ("-cd own experiment=two method=rand", {"rand"}),
        ("-cd own experiment=two +method=mine", {"dgc", "local", "mine"}),
        ("method=[dgc,rand] methods=[rand]", {"rand"}),
        ("objective=mi_inf ~method.local ~method.ssg_a", {"rand", "greedy", "ssg_b"}),
    ],
)
def test_choosing_from_the_group_method_runs_those_methods(cli, words, methods):
    write(
        {
            "own/method/mine.yaml": RAND,
            "own/experiment/one.yaml": "defaults:\n  - override /method: greedy",
            "own/experiment/two.yaml": "methods: [dgc, local]",
        }
    )
    cli("run", *words.split(), *SMALL)
    assert column("method") == methods


def test_a_chosen_method_keeps_the_objective_of_its_experiment(shown):
    assert shown("experiment=finite40", "method=dgc")[0]["methods"] == ["dgc:eo"]


@pytest.mark.parametrize(
    ("sweep", "values"),
    [
        ("p=range(4,10,2)", [4, 6, 8]),
        ("p=choice(5,3)", [5, 3]),
        ("p=sort(5,3)", [3, 5]),
        ("p=[3,4],[5]", [[3, 4], [5]]),
    ],
)
def test_sweeps(shown, sweep, values):
    assert [config["p"] for config in shown("-m", sweep)] == values
    assert [config["p"] for config in shown(sweep, "hydra.mode=MULTIRUN")] == values


def test_a_glob_of_graphs_runs_every_family_and_says_what_it_leaves_out(cli):
    write({"own/graph/dense.yaml": "defaults: [er]\nname: dense\ndensity: 0.9"})
    words = ["-m", "graph=glob(*)", "hydra.searchpath=[own]", "methods=[rand]", *SMALL]
    assert "from files: dream3, file" in cli("run", *words).err
    assert column("graph") >= {"chain", "chordal", "complete", "dense", "er", "stars", "tree"}
    assert not column("graph") & {"file", "dream3"}


def test_a_list_of_graphs_gives_the_rows_of_each(cli):
    common = ["methods=[rand]", *SMALL]
    cli("run", "graph=[tree,er,chordal]", "graph.density=[0.3,0.6]", "graph.attach=2", *common)
    for words in (["tree"], ["er", "graph.density=[0.3,0.6]"], ["chordal", "graph.attach=2"]):
        cli("run", f"graph={words[0]}", *words[1:], *common, "out=apart")
    assert len(column("setting")) == 4
    assert timeless(Path("results/demo")) == timeless(Path("apart"))


def test_a_list_of_graphs_in_or_under_an_experiment(shown):
    write(
        {
            "own/experiment/both.yaml": "defaults:\n  - override /graph: [tree, er]",
            "own/graph/thick.yaml": "density: 0.7",
        }
    )
    (config,) = shown("-cd", "own", "experiment=both", "graph.density=0.4")
    assert (config["graph"]["name"], config["more_graphs"]["er"]["density"]) == ("tree", 0.4)
    (config,) = shown("experiment=er40", "graph=[tree,er]")
    assert "min_class" not in config["graph"]
    assert config["more_graphs"]["er"]["min_class"] == 20
    assert shown("-cd", "own", "graph=[er,thick]")[0]["graph"]["density"] == 0.7


@pytest.mark.parametrize(("mode", "flags"), [("MULTIRUN", []), ("null", ["-m"]), ("null", [])])
def test_the_sweepers_params_in_a_file(shown, mode, flags):
    grid = f"hydra:\n  mode: {mode}\n  sweeper:\n    params:\n      p: 5,6\n      graph: er,tree"
    write({"own/experiment/grid.yaml": grid})
    words = ["-cd", "own", "experiment=grid", *flags]
    jobs = [(config["p"], config["graph"]["name"]) for config in shown(*words)]
    assert jobs == [(5, "er"), (5, "tree"), (6, "er"), (6, "tree")]
    assert [config["p"] for config in shown(*words, "p=9")] == [9, 9]


def test_each_experiment_of_a_multirun_has_its_own_params(shown, cli):
    write({"own/experiment/grid.yaml": "hydra:\n  sweeper:\n    params:\n      p: 5,6"})
    jobs = shown("-cd", "own", "-m", "experiment=er40,grid")
    assert sorted(config["p"] for config in jobs) == [5, 6, 40]
    printed = cli("run", "-cd", "own", "experiment=grid", "hydra.mode=RUN", "--show")
    assert "params is left out" in printed.err


def test_jobs_are_numbered_and_named_as_by_hydra_itself(shown):
    write(
        {
            "own/plain.yaml": """
                p: 1
                seed: 0
                out: ${hydra:job.num}/${hydra:job.override_dirname}
                hydra:
                  sweeper:
                    params:
                      p: range(4,6)
            """,
            "app.py": """
                import argparse, hydra
                # Python 3.14's check refuses one of Hydra's own help texts.
                argparse.ArgumentParser._check_help = lambda *_: None
                main = hydra.main("own", "plain", version_base="1.3")
                main(lambda config: print("out", config.out))()
            """,
        }
    )
    done = subprocess.run(
        [sys.executable, "app.py", "-m", "seed=1,2"], capture_output=True, text=True, check=True
    )
    theirs = [line.split()[1] for line in done.stdout.splitlines() if line.startswith("out ")]
    assert len(theirs) == 4
    assert [own["out"] for own in shown("-cp", "own", "-cn", "plain", "-m", "seed=1,2")] == theirs


def test_interpolations(shown):
    out = "out=${hydra:runtime.choices.graph}-${hydra:job.num}-${hydra:job.name}"
    assert [own["out"] for own in shown("-m", "graph=er,tree", out)] == ["er-0-sim", "tree-1-sim"]
    assert shown(out)[0]["out"] == "er-0-sim"
    assert len({own["out"] for own in shown("-m", "p=4,5", "out=${now:%S.%f}")}) == 1
    jobs = shown("-m", "p=4,5", "hydra.sweep.dir=here", "out=${hydra:runtime.output_dir}")
    assert [own["out"] for own in jobs] == [str(Path.cwd() / "here" / own) for own in "01"]
    assert not list(Path().iterdir())
