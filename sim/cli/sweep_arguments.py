"""The flags of the commands that run sweeps and show their results."""

import argparse
from pathlib import Path
from typing import Any

from sim.cli.parser import command


def add_sweep_commands(commands: Any) -> None:
    for add in (_run, _report, _ui, _sync):
        add(commands)


def _run(commands: Any) -> None:
    parser = command(
        commands,
        "run",
        "sweeps",
        "run a sweep, or compute what its folder still lacks",
        "sim run",
        "sim run experiment=er40",
        "sim run graph=er p=[20,40] m=[1,2,3] q=[1,3] methods=[greedy,dgc] out=results/grid",
        "sim run --multirun p=20,40 q=1,3 out=results/grid",
    )
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides; --show lists the keys")
    add("-m", "--multirun", action="store_true", help="run every combination of KEY=A,B")
    add("--config-dir", type=Path, metavar="DIR", help="your own experiments, graphs and methods")
    add("--show", action="store_true", help="print the resolved config, and run nothing")


def _report(commands: Any) -> None:
    purpose = "make the HTML report and the plots of a sweep"
    parser = command(commands, "report", "sweeps", purpose, "sim report results/er40")
    parser.add_argument("folder", type=Path, metavar="DIR", help="the sweep's out")


def _ui(commands: Any) -> None:
    purpose = "serve the MLflow UI on this machine"
    parser = command(commands, "ui", "ui", purpose, "sim ui", "sim ui --port 5001")
    parser.add_argument("--port", type=int, help="default: 5000, or a free one if that is taken")
    _add_store(parser)


def _sync(commands: Any) -> None:
    purpose = "fill in MLflow from a sweep's folder"
    parser = command(commands, "sync", "sweeps", purpose, "sim sync results/er40")
    parser.add_argument("folder", type=Path, metavar="DIR", help="the sweep's out")
    _add_store(parser)


def _add_store(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--uri", help="MLflow's store; default: MLFLOW_TRACKING_URI, else mlflow.db"
    )
