"""The environment variables that keep Ray from contacting anything. Nothing here imports it."""

import logging
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

# Despite its name this works on Linux: with 0, Ray does not look up the machine's own address.
LOOKS_UP_HOST = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"
SWITCHES = {
    LOOKS_UP_HOST: "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "",
    # Under `uv run`, Ray would upload the working folder and build an environment from it.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # It would answer a scheduler's SIGTERM with a stack dump.
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",
}
# What `ray job submit` tells its command: the job's runtime environment, as JSON.
JOB_CONFIG = "RAY_JOB_CONFIG_JSON_ENV_VAR"


def prefer_quiet() -> None:
    """For a process that is ours alone. What the user has set stays."""
    if "ray" not in sys.modules:  # It reads them once, when it is imported.
        for name, value in SWITCHES.items():
            os.environ.setdefault(name, value)


@contextmanager
def plain_log() -> Iterator[None]:
    """For as long as we use a Ray, it says little and in no colour."""
    values = {
        "RAY_COLOR_PREFIX": "0",
        # Or a head that stops gets a page of notes.
        "GRPC_VERBOSITY": os.environ.get("GRPC_VERBOSITY", "ERROR"),
        # Listed to be restored, since `ray.init` hands `breakpoint()` to its own debugger.
        "PYTHONBREAKPOINT": os.environ.get("PYTHONBREAKPOINT"),
    }
    logger = logging.getLogger("ray")
    with variables(values), ExitStack() as undo:
        undo.callback(logger.setLevel, logger.level)
        undo.callback(setattr, logger, "handlers", list(logger.handlers))
        logger.setLevel(logging.ERROR)
        yield


@contextmanager
def variables(values: Mapping[str, str | None]) -> Iterator[None]:
    """Set these for one block. None unsets."""
    with ExitStack() as undo:
        for name, value in values.items():
            undo.callback(_set, name, os.environ.get(name))
            _set(name, value)
        yield


def _set(name: str, value: str | None) -> None:
    if value is None:
        os.environ.pop(name, None)
    else:
        os.environ[name] = value
