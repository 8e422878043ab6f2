"""The commands, their flags and their help."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import sim


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # A new flag could otherwise break a script that abbreviates an old one.
        options.update(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter)
        super().__init__(**options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"multiperturb {sim.__version__}")
        parser.exit()


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="sim",
        description="Choose the batch of experiments that tells most about a causal graph.",
        epilog=_examples("sim design network.tsv -m 3 -q 2", "sim run experiment=er40", "sim ui"),
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for add in (_design, _describe, _score, _run, _report, _ui, _sync):
        add(commands)
    if argv and argv[0] in commands.choices:  # Let flags stand between a command's other arguments.
        namespace = argparse.Namespace(command=argv[0])
        return commands.choices[argv[0]].parse_intermixed_args(argv[1:], namespace)
    return parser.parse_args(argv)


def _examples(*lines: str) -> str:
    return "examples:\n" + "\n".join(f"  {line}" for line in lines)


def _command(commands: Any, name: str, module: str, purpose: str, *examples: str) -> _Parser:
    description = f"{purpose[0].upper()}{purpose[1:]}."
    parser = commands.add_parser(
        name, help=purpose, description=description, epilog=_examples(*examples)
    )
    parser.set_defaults(handler=(module, name))
    return parser


def _design(commands: Any) -> None:
    parser = _command(
        commands,
        "design",
        "design",
        "choose the next batch for a graph or a table of samples",
        "sim design network.tsv -m 3 -q 2",
        "sim design cpdag.csv -m 3 -q 2 --exclude TP53,MYC --out plan.csv --plot plan.png",
        "sim design --data cells.csv --targets-column knockout -m 3 -q 2",
    )
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a graph")
    add("-m", type=int, required=True, help="the most experiments in the batch")
    add("-q", type=int, required=True, help="the most targets in an experiment")
    add(
        "--data",
        type=Path,
        metavar="TABLE",
        help="learn the graph from CSV, TSV or Parquet samples",
    )
    add("--targets-column", metavar="NAME", help="the column that names each row's targets")
    add("--method", default="local", help="local (default), exact, dgc, ssg_a, ssg_b, greedy, rand")
    add("--objective", default="eo", help="eo (default), mi_inf, or with --data mi")
    add("--exclude", action="append", metavar="A,B|FILE", help="nodes that cannot be perturbed")
    add("--time-limit", type=float, metavar="SECONDS", help="for the solver of exact (default 60)")
    add("--draws", type=int, metavar="N", help="DAGs to sample where a class is too large to list")
    add("--out", type=Path, metavar="FILE", help="save the plan as .json or .csv")
    add("--plot", type=Path, metavar="FILE", help="draw the plan as .png, .pdf or .svg")
    _add_scoring(parser)
    _add_graph(parser)


def _describe(commands: Any) -> None:
    purpose = "say how much of a graph is still unknown"
    parser = _command(
        commands, "describe", "inspection", purpose, "sim describe network.bif --json"
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a graph")
    _add_graph(parser)


def _score(commands: Any) -> None:
    purpose = "say what a given batch is worth"
    parser = _command(commands, "score", "inspection", purpose, "sim score network.tsv plan.json")
    parser.add_argument("file", type=Path, metavar="FILE", help="a graph")
    parser.add_argument(
        "batch", type=Path, metavar="BATCH", help="a saved plan, or JSON lists of names"
    )
    _add_scoring(parser)
    _add_graph(parser)


def _add_scoring(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--edge-weights",
        type=Path,
        metavar="FILE",
        help="rows of node, node, weight; others weigh 1",
    )
    add("--seed", type=int, default=0, help="of all random draws (default 0)")


def _add_graph(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--done",
        action="append",
        metavar="A,B|FILE",
        help="an experiment already run, or a saved plan",
    )
    add("--soft", action="store_true", help="targets keep their causes, as in a knock-down")
    add("--json", action="store_true", help="print one JSON object")
    add = parser.add_argument_group("reading files").add_argument
    add("--format", help="the graph's format, if it cannot be told from the file")
    add("--transpose", action="store_true", help="a matrix points from column to row")
    add("--break-cycles", action="store_true", help="drop self-loops and feedback edges")
    add("--encoding", help="such as cp1252, if it cannot be told from the file")


def _run(commands: Any) -> None:
    parser = _command(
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
    parser = _command(commands, "report", "sweeps", purpose, "sim report results/er40")
    parser.add_argument("folder", type=Path, metavar="DIR", help="the sweep's out")


def _ui(commands: Any) -> None:
    purpose = "serve the MLflow UI on this machine"
    parser = _command(commands, "ui", "ui", purpose, "sim ui", "sim ui --port 5001")
    parser.add_argument("--port", type=int, help="default: 5000, or a free one if that is taken")
    _add_store(parser)


def _sync(commands: Any) -> None:
    purpose = "fill in MLflow from a sweep's folder"
    parser = _command(commands, "sync", "sweeps", purpose, "sim sync results/er40")
    parser.add_argument("folder", type=Path, metavar="DIR", help="the sweep's out")
    _add_store(parser)


def _add_store(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--uri", help="MLflow's store; default: MLFLOW_TRACKING_URI, else mlflow.db"
    )
