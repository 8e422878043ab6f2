"""A user's primary configs, groups and search paths."""

from pathlib import Path

import pytest
import yaml

from tests.commands import timeless
from tests.experiments.composing.small import RAND, SMALL, column
from tests.experiments.own_files import write


@pytest.mark.parametrize(
    "primary",
    [
        "p: 7\ngraph:\n  density: 0.3",
        "defaults: [config, _self_]\np: 7\ngraph:\n  density: 0.3",
        "defaults:\n  - graph: er\n  - _self_\np: 7\ngraph:\n  density: 0.3",
        "defaults: [base]\np: 7",
    ],
)
@pytest.mark.parametrize("flag", ["--config-path", "--config-dir"])
def test_a_primary_config_needs_only_what_it_changes(shown, primary, flag):
    write({"own/mine.yaml": primary, "own/base.yaml": "graph:\n  density: 0.3"})
    same = ["repeats=3", "cluster=inline", "protocol=paper"]
    expected = shown("p=7", "graph.density=0.3", *same)
    assert shown(flag, "own", "--config-name", "mine.yaml", *same) == expected


def test_a_primary_config_may_lie_in_a_group(shown):
    assert shown("-cn", "experiment/stars20", "p=9") == shown("experiment=stars20", "p=9")


def test_a_plus_makes_no_difference_where_users_cannot_know(shown):
    write({"own/size/big.yaml": "p: 90"})
    assert shown("+hydra.searchpath=[own]", "size=big")[0]["p"] == 90
    for words in ("+hydra.sweeper.params.p='4,5'", "hydra.sweeper.params={p:'4,5'}"):
        assert [config["p"] for config in shown(words)] == [4, 5]


def test_a_stored_config_runs_again(cli, shown):
    cli("run", "graph=chordal", "method.dgc.steps=[2,3]", "method=dgc", *SMALL, "report=true")
    cli("run", "-cp", "results/demo", "out=again", "report=false")
    assert timeless(Path("again")) == timeless(Path("results/demo"))
    assert shown("-cp", "results/demo", "graph=tree")[0]["graph"] == shown("graph=tree")[0]["graph"]
    old = Path(__file__).parents[2] / "results/format_1"
    assert shown("-cp", old, "part=1/2")[0]["graph"]["path"] == "network.tsv"


def test_the_search_path_finds_modules_methods_and_experiments(cli):
    write(
        {
            "lab/searched.py": "from sim.methods.dgc import Dgc\nclass Mine(Dgc): ...",
            "lab/conf/method/mine.yaml": "_target_: searched.Mine\nsteps: 3",
            "lab/conf/experiment/x.yaml": "methods: [mine]\nmethod:\n  mine:\n    steps: 4",
        }
    )
    cli("run", "hydra.searchpath=[file://lab/conf]", "+experiment=x", *SMALL)
    assert column("method") == {"mine"}
    config = yaml.safe_load(Path("results/demo/config.yaml").read_text())
    assert config["method"]["mine"]["steps"] == 4


def test_users_own_groups(shown):
    write(
        {
            "own/size/big.yaml": "p: 90",
            "own/size/huge.yaml": "# @package _global_\np: 900",
            "own/objective/worst.yaml": "objective: mi_inf",
            "own/finite/few.yaml": "samples: 1",
            "own/methods/fast.yaml": "[rand, greedy]",
            "own/experiment/x.yaml": "defaults:\n  - /size: big\n  - override /graph: tree\nq: 2",
            "own/method/mine.yaml": f"defaults:\n  - /solver: slow\n{RAND}",
            "own/solver/slow.yaml": "rate: 1",
            "own/graph/tree_like.yaml": "_target_: my.own",
        }
    )
    (own,) = shown("-cd", "own", "size=big", "objective=worst", "finite=few", "methods=fast")
    assert (own["p"], own["objective"], own["finite"]["samples"]) == (90, "mi_inf", 1)
    assert (own["methods"], own["method"]["mine"]["solver"]) == (["rand", "greedy"], {"rate": 1})
    (own,) = shown(
        "-cd", "own", "objective=[eo,mi]", "methods=dgc", "+size=huge", "graph=tree_like"
    )
    assert (own["objective"], own["methods"], own["p"]) == (["eo", "mi"], "dgc", 900)
    assert own["graph"] == {"_target_": "my.own"}
    (own,) = shown("-cd", "own", "experiment=x")
    assert (own["p"], own["graph"]["name"], own["q"]) == (90, "tree", 2)
    assert [own["p"] for own in shown("-cd", "own", "-m", "size=glob(*)")] == [90, 900]


def test_what_has_no_effect_is_told(cli):
    write({"own/config.yaml": "p: 3", "own/method/mine.yml": RAND})
    log = cli("run", "-cd", "own", "methods=[rand]", "method.dgc.steps=3", *SMALL).err
    assert "config.yaml is not read" in log
    assert "mine.yml is not read" in log
    assert "method.dgc.steps=3 has no effect" in log


def test_a_users_own_config_is_never_overwritten(cli):
    write({"own/config.yaml": "seed: 3"})
    told = ["yours is now" in cli("run", *SMALL, f"seed={n}", "out=own").err for n in (0, 1)]
    assert told == [True, False]
    assert [file.read_text() for file in Path("own").glob("config.yaml.*")] == ["seed: 3"]
