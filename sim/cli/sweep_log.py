"""The log of the sweep commands."""

import logging
import sys


def log_with_times() -> None:
    """Without a terminal the log is read later, so each line says when it was written."""
    if not sys.stderr.isatty():
        for handler in logging.getLogger("sim").handlers:
            handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
