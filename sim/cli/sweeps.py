"""The commands that run sweeps and work on their folders.

Each imports what it needs, so that `sim status` and tab completion do not wait for numba or Ray.
"""

import json
import logging
import sys
from argparse import Namespace
from textwrap import indent

from sim.cluster.switches import prefer_quiet
from sim.errors import InputError
from sim.experiments.composing.flags import Search, module_folders, redone

log = logging.getLogger(__name__)

LACKED_NODES = 3  # The exit status when every row is there, but not every node was.
HYDRA_HELP = """\
`sim run` composes its config with Hydra (https://hydra.cc); `sim run --help` lists the flags.
Under `hydra`, these take effect: mode, searchpath, sweeper.params, job.name and job.config; and
run.dir or sweep.dir with 'out=${hydra:runtime.output_dir}'. `--cfg hydra` shows their values.
Ray runs the jobs, so there are no launchers: see the key cluster, or part=K/N for a Slurm array.
"""


def run(arguments: Namespace) -> int:
    if (text := _text_asked_for(arguments)) is not None:
        print(text, end="")
        return 0
    prefer_quiet()
    from sim.cluster.signals import Stopped, stoppable
    from sim.experiments.composing.composition import compose_sweeps
    from sim.experiments.driving.driver import run_sweeps

    log_with_times()
    sweeps, folders = compose_sweeps(arguments.overrides, arguments.multirun, Search.of(arguments))
    try:
        with stoppable():
            outcome = run_sweeps(sweeps, folders, redo=redone(arguments))
    except Stopped as stop:
        log.warning("Stopped. What was finished is saved; the same command carries on.")
        return 128 + stop.number
    if outcome.failed:
        return 1
    return LACKED_NODES if outcome.lacked_nodes else 0


def status(arguments: Namespace) -> None:
    from sim.results.storage.status import status

    found = status(arguments.folder)
    print(json.dumps(found.fields(), indent=1) if arguments.json else found.text())


def rerun(arguments: Namespace) -> None:
    from sim.experiments.driving.rerun import rerun

    row = arguments.instance, arguments.method, arguments.m, arguments.q, arguments.objective
    print(rerun(arguments.folder, *row, module_folders(arguments.config_dir)).text())


def merge(arguments: Namespace) -> None:
    from sim.results.joining.merging import merge

    log_with_times()
    print(merge(arguments.folders, arguments.out.expanduser()).text())


def report(arguments: Namespace) -> None:
    from sim.results.report import make_report
    from sim.results.storage.folder import Folder

    folders = [Folder.open(path) for path in arguments.folders]
    if not any(folder.parts("results") or folder.failures() for folder in folders):
        raise InputError(f"{folders[0].path} has no results yet")
    print(make_report(folders, arguments.against, arguments.out))


def sync(arguments: Namespace) -> None:
    from sim.results.report import current_report
    from sim.results.storage.folder import Folder
    from sim.results.tracking import resolve_uri, sync_folder, without_password

    log_with_times()
    folder, uri = Folder.open(arguments.folder), resolve_uri(arguments.uri)
    page = current_report(folder) if folder.parts("results") or folder.failures() else None
    print(f"{sync_folder(uri, folder, page)} runs added or updated in {without_password(uri)}")


def _text_asked_for(arguments: Namespace) -> str | None:
    """What `sim run` prints instead of running, if a flag says so."""
    if arguments.experimental_rerun:
        raise InputError(
            "--experimental-rerun is not supported: run the same command again, "
            "or use --config-path OUT for a folder's stored config, or sim rerun for one row"
        )
    kind = "job" if arguments.show else arguments.cfg
    if not kind and (arguments.package or arguments.resolve):
        raise InputError("--package and --resolve need --cfg job")
    if arguments.hydra_help:
        return HYDRA_HELP
    if not (kind or arguments.help or arguments.info or arguments.shell_completion):
        return None
    from sim.experiments.composing import showing

    overrides, search = arguments.overrides, Search.of(arguments)
    if arguments.help:
        groups = indent(showing.groups_text(overrides, search), "  ")
        return f"{arguments.help()}\nconfig groups, chosen as GROUP=OPTION:\n{groups}"
    if arguments.shell_completion:
        return showing.completion_text(overrides)
    jobs = overrides, arguments.multirun, search
    if arguments.info:
        return showing.info_text(*jobs, arguments.info)
    return showing.configs_text(*jobs, kind, arguments.package, arguments.resolve or arguments.show)


def log_with_times() -> None:
    """Without a terminal the log is read later, so each line says when it was written."""
    if not sys.stderr.isatty():
        for handler in logging.getLogger("sim").handlers:
            handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
