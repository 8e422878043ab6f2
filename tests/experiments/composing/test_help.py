"""What Hydra's flags print: configs, help and completions."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.experiments.composing.small import RAND
from tests.experiments.own_files import write


def test_cfg_package_and_resolve(cli):
    def printed(*words):
        return cli("run", "out=r/${p}", "tracking.uri=mysql://me:secret@db/x", *words).out

    job = yaml.safe_load(printed("--cfg", "job"))
    assert (job["out"], "hydra" in job) == ("r/${p}", False)
    assert yaml.safe_load(printed("-c", "job", "--resolve"))["out"] == "r/20"
    assert list(yaml.safe_load(printed("-c", "hydra", "--resolve"))) == ["hydra"]
    assert {"hydra", "p"} <= set(yaml.safe_load(printed("-c", "all", "--resolve")))
    assert printed("-c", "job", "-p", "graph").startswith("# @package graph\nname: er\n")
    assert printed("-c", "job", "--package", "repeats") == "10\n"
    assert "secret" not in printed("-c", "all") + printed("--info")


@pytest.mark.parametrize(
    ("topic", "text"),
    [
        ("all", "Installed Hydra Plugins"),
        ("config", "repeats: 100"),
        ("defaults", "method/mine"),
        ("defaults-tree", "experiment: er40"),
        ("plugins", "BasicSweeper"),
        ("searchpath", "--config-dir"),
    ],
)
def test_info(cli, topic, text):
    write({"own/method/mine.yaml": RAND})
    assert text in cli("run", "-cd", "own", "experiment=er40", "-i", topic).out


def test_help_lists_the_groups_and_the_users_own(cli):
    write({"own/size/big.yaml": "p: 90", "own/method/mine.yaml": RAND})
    text = cli("run", "--help", "-cd", "own").out
    assert all(own in text for own in ("--multirun", "size: big", "local, mine, rand", "er40"))
    assert "sweeper.params" in cli("run", "--hydra-help").out


def test_the_plain_help_loads_no_hydra():
    check = (
        "import sys, sim.cli.arguments as own; own.parse(['run']); print('hydra' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "False\n"


def test_completion_in_bash(cli):
    write({"own/graph/trellis.yaml": "name: trellis"})
    script = """
        eval "$(sim run -sc install=bash)"
        complete -p sim > /dev/null || exit
        COMP_LINE="sim run -cd own graph=tr" COMP_CWORD=4 hydra_bash_completion
        echo "${COMPREPLY[@]}"
    """
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    offers = subprocess.check_output(["bash", "-c", script], env=os.environ | {"PATH": path})
    assert {b"graph=tree", b"graph=trellis"} <= set(offers.split())


@pytest.mark.parametrize(
    ("line", "offers"),
    [
        ("sim run --show rep", ["repeats=", "report="]),
        ("sim run -m p=1,2 --redo dgc method.dgc.st", ["method.dgc.steps="]),
        ("sim run graph=stars graph.s", ["graph.stars="]),
        ("sim run p=[1, m", []),
        ("sim run --config-dir ", []),
        ("sim design ", []),
    ],
)
def test_completions(cli, monkeypatch, line, offers):
    monkeypatch.setenv("COMP_LINE", line)
    assert cli("run", "-sc", "query=fish").out.split() == offers
