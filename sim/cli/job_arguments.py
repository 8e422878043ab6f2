"""The flags of the commands that write Slurm's job scripts and run in them."""

from argparse import REMAINDER
from pathlib import Path
from typing import Any

from sim.cli.parser import command
from sim.cluster.slurm.scripts import KINDS


def add_job_commands(commands: Any) -> None:
    purpose = "write out the scripts that run a sweep as a Slurm job"
    examples = "sim jobs", "sbatch -c 32 --mem=32G jobs/one_node.sbatch experiment=er40"
    add = command(commands, "jobs", "jobs", purpose, *examples).add_argument
    add("folder", type=Path, nargs="?", default=Path("jobs"), metavar="DIR", help="default: jobs")

    # It has no `help`, so it is not listed. But users keep scripts that call it, so it must stay.
    parser = commands.add_parser("in-job", description="The scripts of `sim jobs` call this.")
    parser.set_defaults(handler=("jobs", "in_job"))
    parser.add_argument("kind", choices=KINDS, help="the kind of job")
    parser.add_argument("words", nargs=REMAINDER, metavar="ARGUMENT", help="those of sim run")
