"""A small sweep, and what tests of Hydra's features need to read it."""

from pathlib import Path

from tests.commands import BARE, stored

SMALL = ["p=6", "m=1", "q=1", "repeats=2", *BARE]


RAND = "_target_: sim.methods.rand.Rand\n"


def column(name, out="results/demo"):
    return {row[name] for row in stored(Path(out))}
