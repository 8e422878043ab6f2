"""Parse the command line, run a command, and turn known errors into short messages."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from io import TextIOWrapper

from sim.cli.arguments import parse
from sim.errors import InputError, RunError


def main(argv: Sequence[str] | None = None) -> int:
    # Actors are the unit of parallel work, and idle BLAS threads only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:  # The process is ours. Imports make many lasting objects, not worth searching.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    arguments = parse(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, TextIOWrapper):  # A name may lie outside the locale's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    _log_to_standard_error()
    # A command's module loads only when it runs, so that designing loads no Ray or MLflow.
    module, function = arguments.handler
    try:
        status = getattr(import_module(f"sim.cli.{module}"), function)(arguments)
        sys.stdout.flush()
        return status or 0
    except (InputError, RunError) as error:
        print(f"sim {arguments.command}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # As in `sim ... | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _log_to_standard_error() -> None:
    logger = logging.getLogger("sim")
    logger.handlers[:] = [logging.StreamHandler(sys.stderr)]
    logger.setLevel(logging.INFO)
    logger.propagate = False
