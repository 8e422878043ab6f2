"""The flags of `sim example`."""

from pathlib import Path
from typing import Any

from sim.cli.parser import command


def add_example_command(commands: Any) -> None:
    add = command(
        commands,
        "example",
        "example",
        "write a small simulated table to practise on, or the rows of a plan for it",
        "sim example",
        "sim design --data cells.csv --targets-column knockout -m 2 -q 2 --out plan1.json",
        "sim example --plan plan1.json",
    ).add_argument
    where = "where to write (default: the working folder)"
    add("folder", type=Path, nargs="?", default=Path(), metavar="DIR", help=where)
    purpose = "play the lab: run the plan NAME.json or NAME.csv, and write cells-NAME.csv"
    add("--plan", type=Path, metavar="FILE", help=purpose)
