"""Parse the command line."""

import argparse
from collections.abc import Sequence
from typing import Any

import sim
from sim.cli.design_arguments import add_design_commands
from sim.cli.example_arguments import add_example_command
from sim.cli.job_arguments import add_job_commands
from sim.cli.parser import Parser, epilog
from sim.cli.sweep_arguments import add_sweep_commands


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"multiperturb {sim.__version__}")
        parser.exit()


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = Parser(
        prog="sim",
        description="Choose the batch of experiments that tells most about a causal graph.",
        epilog=epilog(
            "sim design network.tsv -m 3 -q 2",
            "sim learn --data cells.csv",
            "sim run experiment=er40",
            "sim ui",
        ),
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    add_example_command(commands)
    add_design_commands(commands)
    add_sweep_commands(commands)
    add_job_commands(commands)
    # Let flags stand between a command's other arguments. `in-job` hands its own on as they are.
    if argv and argv[0] in commands.choices and argv[0] != "in-job":
        namespace = argparse.Namespace(command=argv[0])
        return commands.choices[argv[0]].parse_intermixed_args(argv[1:], namespace)
    return parser.parse_args(argv)
