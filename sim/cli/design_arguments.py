"""The flags of the commands that take one graph or one table."""

import argparse
from pathlib import Path
from typing import Any

from sim.cli.parser import command
from sim.cli.table_arguments import add_plan_flags, add_table_flags


def add_design_commands(commands: Any) -> None:
    for add in (_learn, _design, _describe, _score):
        add(commands)


def _learn(commands: Any) -> None:
    parser = command(
        commands,
        "learn",
        "learn",
        "learn a network from tables of samples, and check where its model fails",
        "sim learn --data cells.csv --targets-column knockout --plot network.png",
        "sim learn --data runs/*.csv --conditions map.csv --out edges.csv --report network.html",
    )
    add = parser.add_argument
    add("--out", type=Path, metavar="FILE", help="save each arc's probability and effect as .csv")
    add("--plot", type=Path, metavar="FILE", help="draw the network as .png, .pdf or .svg")
    add("--report", type=Path, metavar="FILE", help="save the drawing and the checks as .html")
    _add_seed(parser)
    _add_common(parser)
    add_table_flags(parser, is_required=True)


def _design(commands: Any) -> None:
    parser = command(
        commands,
        "design",
        "design",
        "choose the next batch for a graph or a table of samples",
        "sim design network.tsv -m 3 -q 2",
        "sim design cpdag.csv -m 3 -q 2 --exclude TP53,MYC --out plan.csv --plot plan.png",
        "sim design network.tsv -m 20 -q 3 --until 0.95 --costs prices.csv --success 0.8",
        "sim design --data cells.csv --targets-column knockout -m 3 -q 2",
    )
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a graph")
    add("-m", type=int, required=True, help="the most experiments in the batch")
    add("-q", type=int, required=True, help="the most targets in an experiment")
    add(
        "--method",
        default="local",
        help="local (default), exact, dgc, ssg_a, ssg_b, greedy, rand, separator, coloring",
    )
    add(
        "--objective",
        help="eo (default), eo_worst or mi_inf; with --data doubt (default), mi, eo or mi_inf",
    )
    add("--exclude", action="append", metavar="A,B|FILE", help="nodes that cannot be perturbed")
    add("--time-limit", type=float, metavar="SECONDS", help="for the solver of exact (default 60)")
    add("--draws", type=int, metavar="N", help="DAGs to sample where a class is too large to list")
    add("--out", type=Path, metavar="FILE", help="save the plan as .json or .csv")
    add("--plot", type=Path, metavar="FILE", help="draw the plan as .png, .pdf or .svg")
    add(
        "--show",
        choices=("targets", "curve"),
        help="what --plot draws; with --until, the curve of value against m",
    )
    _add_limits(parser)
    _add_scoring(parser)
    _add_graph(parser)
    add_table_flags(parser, is_required=False)
    add_plan_flags(parser, is_design=True)


def _describe(commands: Any) -> None:
    purpose = "say how much of a graph is still unknown"
    parser = command(commands, "describe", "inspection", purpose, "sim describe network.bif --json")
    parser.add_argument("file", type=Path, metavar="FILE", help="a graph")
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook that holds it")
    _add_graph(parser)


def _score(commands: Any) -> None:
    purpose = "say what a given batch is worth"
    examples = "sim score network.tsv plan.json", "sim score --data cells.csv --batch plan.json"
    parser = command(commands, "score", "inspection", purpose, *examples)
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a graph")
    add("plan", nargs="?", type=Path, metavar="BATCH", help="a saved plan, or JSON lists of names")
    add("--batch", type=Path, help="the same, as a flag")
    add(
        "--objective",
        choices=("eo", "eo_worst", "mi_inf"),
        help="eo_worst also searches a large class for its worst DAG",
    )
    _add_scoring(parser)
    _add_graph(parser)
    add_table_flags(parser, is_required=False)
    add_plan_flags(parser, is_design=False)


def _add_limits(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a lab's limits").add_argument
    add(
        "--costs", action="append", metavar="A=2,B=5|FILE", help="of each use; other targets cost 1"
    )
    add("--budget", type=float, metavar="B", help="the most that the batch may cost")
    add("--apart", action="append", metavar="A,B|FILE", help="pairs that never share an experiment")
    add("--candidates", action="append", metavar="A,B|FILE", help="the only experiments that exist")
    add(
        "--until",
        type=float,
        metavar="VALUE",
        help="find the fewest experiments, or with --costs the cheapest, that reach it",
    )


def _add_scoring(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--success",
        action="append",
        metavar="P|A=P|FILE",
        help="the probability that each use of a target works",
    )
    add(
        "--edge-weights",
        type=Path,
        metavar="FILE",
        help="rows of node, node, weight; others weigh 1",
    )
    add("--rows", type=int, metavar="N", help="with --data: the rows that an experiment yields")
    add("--level", type=float, metavar="X", help="with --data: a target's shift, in deviations")
    _add_seed(parser)


def _add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="of all random draws (default 0)")


def _add_common(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--soft", action="store_true", help="targets keep their causes, as in a knock-down")
    add("--json", action="store_true", help="print one JSON object")
    add("--encoding", help="such as cp1252, if it cannot be told from a file")


def _add_graph(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--done",
        action="append",
        metavar="A,B|FILE",
        help="an experiment already run, or a saved plan",
    )
    _add_common(parser)
    add = parser.add_argument_group("reading graphs").add_argument
    add("--format", help="the graph's format, if it cannot be told from the file")
    add("--transpose", action="store_true", help="reverse every arc, as if columns cause rows")
    add("--break-cycles", action="store_true", help="drop self-loops and feedback edges")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is a header")
    add("--source-column", metavar="NAME|N", help="the column in which edges start, from 1")
    add("--target-column", metavar="NAME|N", help="the column in which edges end")
    add("--score-column", metavar="NAME|N|none", help="ranks the edges; a 0 there is no edge")
    add("--undirected", action="store_true", help="no edge has a direction")
    add("--directed", action="store_true", help="each edge points from its first name")
    add("--threshold", type=float, metavar="X", help="keep the edges with at least this score")
    add("--top", type=int, metavar="K", help="keep this many of the strongest edges")
