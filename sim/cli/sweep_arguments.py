"""The flags of the commands that run sweeps and show their results."""

import argparse
from pathlib import Path
from typing import Any

from sim.cli.parser import command, epilog
from sim.experiments.composing.flags import add_run_flags

INFO_TOPICS = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


class _Help(argparse.Action):
    """Keeps the help for the command to print, with the config groups that other flags add."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, *_: Any, **__: Any
    ) -> None:
        namespace.help = parser.format_help


def add_sweep_commands(commands: Any) -> None:
    for add in (_run, _status, _rerun, _merge, _report, _ui, _sync):
        add(commands)


def _run(commands: Any) -> None:
    parser = commands.add_parser(
        "run",
        help="run a sweep, or compute what its folder still lacks",
        description="Run a sweep, or compute what its folder still lacks.",
        epilog=epilog(
            "sim run",
            "sim run experiment=er40",
            "sim run graph=er p=[20,40] m=[1,2,3] q=[1,3] methods=[greedy,dgc] out=results/grid",
            "sim run --multirun p=20,40 q=1,3 out=results/grid",
            "sim run method.dgc.steps=[5,30,100] methods=[dgc,local] out=results/steps",
        ),
        add_help=False,
    )
    parser.set_defaults(handler=("sweeps", "run"))
    add = parser.add_argument
    add("-h", "--help", action=_Help, nargs=0, help="show this help and the config groups")
    add_run_flags(parser)
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--show", action="store_true", help="print the resolved config, and run nothing")
    instead("-c", "--cfg", choices=("job", "hydra", "all"), help="print a config, and run nothing")
    about = f"tell how the config is composed: {', '.join(INFO_TOPICS)}"
    instead(
        "-i", "--info", nargs="?", const="all", choices=INFO_TOPICS, metavar="TOPIC", help=about
    )
    completion = 'tab completion, as in: eval "$(sim run -sc install=bash)"'
    instead("-sc", "--shell-completion", action="store_true", help=completion)
    instead("--hydra-help", action="store_true", help="tell which of Hydra's settings take effect")
    add("-p", "--package", metavar="KEY", help="with --cfg, print this section alone")
    add("--resolve", action="store_true", help="with --cfg, resolve the interpolations")
    add("--experimental-rerun", help=argparse.SUPPRESS)


def _status(commands: Any) -> None:
    purpose = "show a sweep's progress, rate, time left and failures"
    parser = command(commands, "status", "sweeps", purpose, "sim status results/er40")
    parser.add_argument("folder", type=Path, metavar="DIR", help="the sweep's out")
    parser.add_argument("--json", action="store_true", help="print JSON")


def _rerun(commands: Any) -> None:
    purpose = "compute one row of a sweep again in this process, for a debugger"
    example = "sim rerun results/demo --instance ID --method dgc -m 2 -q 3"
    add = command(commands, "rerun", "sweeps", purpose, example).add_argument
    add("folder", type=Path, metavar="DIR", help="the sweep's out")
    add("--instance", required=True, metavar="ID", help="as in the column instance")
    add("--method", required=True, metavar="NAME", help="as in the column method")
    add("-m", type=int, required=True, help="experiments in the batch")
    add("-q", type=int, required=True, help="targets in an experiment")
    add("--objective", help="needed if the method ran with several")
    own = "a config folder of the sweep, by which your modules are found"
    add("-cd", "--config-dir", type=Path, action="append", default=[], metavar="DIR", help=own)


def _merge(commands: Any) -> None:
    purpose = "join the folders of sweeps into one"
    parser = command(commands, "merge", "sweeps", purpose, "sim merge parts/* --out results/er40")
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="each sweep's out")
    out = "the joined folder; one that has rows is added to"
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help=out)


def _report(commands: Any) -> None:
    purpose = "make the HTML report and the plots of one sweep or several"
    examples = "sim report results/er40", "sim report results/er40 results/mine --against local"
    add = command(commands, "report", "sweeps", purpose, *examples).add_argument
    add("folders", type=Path, nargs="+", metavar="DIR", help="each sweep's out")
    add("--against", metavar="METHOD", help="the method that paired differences are taken from")
    out = "default: DIR/report, or for several folders the first one's report-joint"
    add("--out", type=Path, metavar="DIR", help=out)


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
