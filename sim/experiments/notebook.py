"""`sim.run`: a sweep from Python, which leaves the calling program as it was."""

import os
import sys
from argparse import ArgumentParser
from typing import NoReturn

import pyarrow as pa

from sim.errors import InputError
from sim.experiments.composing.composition import compose_sweeps
from sim.experiments.composing.flags import Search, add_run_flags, redone
from sim.experiments.driving.driver import run_sweeps
from sim.results.joining.reading import read_results


class _Flags(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"sim.run: {message}")


def run(*overrides: str) -> pa.Table:
    """Run a sweep as `sim run` does, and return the table `results` of its folder.

    Each argument is one word of the command, as in `sim.run("graph=tree", "p=[10,20]")`. Of the
    flags, it takes `--multirun`, `--redo` and the three `--config-...`. If Ray is initialised, the
    sweep uses that session and leaves it running. A mistake raises `InputError`; a method that
    fails is logged, and its rows are missing.
    """
    for word in overrides:
        if not isinstance(word, str):
            raise InputError(f"sim.run takes texts such as 'p=[10,20]', not {word!r}")
    parser = _Flags(add_help=False, allow_abbrev=False)
    add_run_flags(parser)
    arguments = parser.parse_intermixed_args(overrides)
    # Loading a user's module adds to the first, and importing Ray to the second.
    search_path, variables = list(sys.path), set(os.environ)
    try:
        sweeps, folders = compose_sweeps(
            arguments.overrides, arguments.multirun, Search.of(arguments)
        )
        run_sweeps(sweeps, folders, redo=redone(arguments))
    finally:
        sys.path[:] = search_path
        for name in set(os.environ) - variables:
            if name.startswith("RAY_"):
                del os.environ[name]
    return read_results(*(sweep.out for sweep in sweeps))
