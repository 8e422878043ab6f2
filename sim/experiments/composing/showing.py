"""What Hydra can tell without running anything: --cfg, --info, the groups and completion."""

import logging
import os
import sys
from argparse import ArgumentError, ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from io import StringIO
from typing import Any

from omegaconf import OmegaConf

from sim.errors import InputError, one_of
from sim.experiments.composing.flags import Search, add_run_flags
from sim.experiments.composing.hydra_jobs import jobs_of
from sim.experiments.composing.hydra_session import make_current, session
from sim.results.tracking import without_password

SHELLS = ("bash", "zsh", "fish")


def configs_text(
    overrides: Sequence[str],
    multirun: bool,
    search: Search,
    kind: str,
    package: str | None,
    resolve: bool,
) -> str:
    """Each job's config, as Hydra's --cfg prints it. `kind` is job, hydra or all."""
    texts, absent = [], object()
    with session(search, overrides) as (hydra, loader):
        for job in jobs_of(loader, overrides, multirun):
            make_current(job.config)
            shown: Any = job.config
            if resolve and kind == "hydra":  # While the keys that it refers to are still there.
                OmegaConf.resolve(shown.hydra)
            shown, head = hydra.get_sanitized_cfg(shown, kind), ""
            if package not in (None, "_global_"):
                shown = OmegaConf.select(shown, str(package), default=absent)
                head = f"# @package {package}\n"
            if shown is absent:
                raise InputError(f"--package {package} is no key of the {kind} config")
            if OmegaConf.is_config(shown):
                texts.append(head + OmegaConf.to_yaml(shown, resolve=resolve))
            else:
                texts.append(f"{shown}\n")
    return without_password("---\n".join(texts))


def info_text(overrides: Sequence[str], multirun: bool, search: Search, topic: str) -> str:
    """Hydra's --info, about the first job."""
    with session(search, overrides) as (hydra, loader), _printed() as text:
        first = jobs_of(loader, overrides, multirun)[0]
        hydra.show_info(topic, search.config_name, first.overrides)
    return without_password(text.getvalue())


def groups_text(overrides: Sequence[str], search: Search) -> str:
    """A line for each config group, with its options."""
    with session(search, overrides) as (hydra, _):
        return hydra.format_config_groups(lambda group: group.partition("/")[0] != "hydra")


def completion_text(words: Sequence[str]) -> str:
    """Hydra's answer to install=SHELL, uninstall=SHELL or query=SHELL."""
    action, _, shell = "".join(words[:1]).partition("=")
    if len(words) != 1 or action not in ("install", "uninstall", "query"):
        raise InputError("--shell-completion takes install=SHELL or uninstall=SHELL")
    words = [f"{action}={one_of('shell', shell, SHELLS)}"]
    if action == "query":
        with suppress(InputError, ArgumentError):  # A line that is half typed has no completions.
            return _completions(words, os.environ.get("COMP_LINE", ""))
        return ""
    arguments, sys.argv = sys.argv, ["sim"]  # Hydra completes the command that it finds here.
    try:
        with session(Search(), []) as (hydra, _), _printed() as text:
            hydra.shell_completion("config", words)
    finally:
        sys.argv = arguments
    return text.getvalue().replace(" -sc query=", " run -sc query=")


def _completions(query: list[str], line: str) -> str:
    from unittest.mock import patch  # It loads asyncio, which help and array tasks do not need.

    typed = line.split()
    if typed[1:2] != ["run"] or (len(typed) == 2 and not line.endswith(" ")):
        return ""
    parser = ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    add_run_flags(parser)
    # Hydra knows our flags as little as we know the rest, so it is given the overrides alone.
    arguments, rest = parser.parse_known_args(typed[2:])
    overrides = [word for word in (*arguments.overrides, *rest) if not word.startswith("-")]
    if not line.endswith(" ") and overrides[-1:] != typed[-1:]:
        return ""
    search = Search.of(arguments)
    os.environ["COMP_LINE"] = " ".join(["sim", *overrides]) + (" " if line.endswith(" ") else "")
    whole = overrides if line.endswith(" ") else overrides[:-1]
    # Hydra 1.3 would parse the line again, with a parser that Python 3.14 refuses to build.
    parsed = Namespace(overrides=overrides, multirun=arguments.multirun)
    with (
        session(search, whole) as (hydra, _),
        patch("hydra._internal.utils.get_args", return_value=parsed),
        _printed() as text,
    ):
        hydra.shell_completion(search.config_name, query)
    offers = [word for word in text.getvalue().split() if not word.startswith("hydra")]
    return without_password("\n".join(offers)) + "\n"


@contextmanager
def _printed() -> Iterator[StringIO]:
    """What Hydra prints, or logs once it has pointed the root logger at standard output."""
    root, text = logging.getLogger(), StringIO()
    handlers, level = list(root.handlers), root.level
    try:
        with redirect_stdout(text):
            yield text
    finally:
        root.handlers[:] = handlers
        root.setLevel(level)
