"""`sim run`, `sim report` and `sim sync`."""

import logging
from argparse import Namespace
from pathlib import Path

from sim.cluster.signals import Stopped, stoppable
from sim.errors import InputError, RunError
from sim.experiments.composition import compose_all
from sim.experiments.config import config_text, sweep_of
from sim.experiments.driver import run_sweeps
from sim.results.folder import Folder
from sim.results.report import current_report, make_report
from sim.results.tracker import failure_of
from sim.results.tracking import Tracking
from sim.results.tracking_store import resolve_uri, without_password

log = logging.getLogger(__name__)


def run(arguments: Namespace) -> int:
    own = arguments.config_dir
    configs = compose_all(arguments.overrides, arguments.multirun, own)
    if arguments.show:
        print("---\n".join(map(config_text, configs)), end="")
        return 0
    folders = [Path.cwd(), *([own.resolve(), own.resolve().parent] if own else [])]
    sweeps = [sweep_of(config, folders) for config in configs]
    try:
        with stoppable():
            return 1 if run_sweeps(sweeps, folders) else 0
    except Stopped as stop:
        log.warning("Stopped. What was finished is saved; the same command carries on.")
        return 128 + stop.number


def report(arguments: Namespace) -> None:
    print(make_report(_with_rows(arguments.folder)))


def sync(arguments: Namespace) -> None:
    folder = _with_rows(arguments.folder)
    uri, page = resolve_uri(arguments.uri), current_report(folder)
    try:
        tracking = Tracking(uri, folder)
        changed = tracking.sync()
        tracking.attach(page)
    except (InputError, RunError):
        raise
    except Exception as error:  # MLflow passes on the errors of many libraries.
        raise RunError(failure_of(uri, error)) from None
    print(f"{changed} runs added or updated in {without_password(uri)}")


def _with_rows(path: Path) -> Folder:
    folder = Folder.open(path)
    if not folder.parts("results"):
        raise InputError(f"{path} has no results yet")
    return folder
