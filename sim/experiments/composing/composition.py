"""From the command line's overrides to resolved configs, and to checked sweeps."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf

from sim.experiments.checking.multirun import sweeps_of
from sim.experiments.checking.sweep import Sweep
from sim.experiments.checking.targets import is_built_in
from sim.experiments.composing.flags import Search, module_folders
from sim.experiments.composing.hydra_jobs import jobs_of
from sim.experiments.composing.hydra_session import make_current, session
from sim.results.names import base_name

log = logging.getLogger(__name__)


def compose_all(
    overrides: Sequence[str], multirun: bool = False, search: Search | None = None
) -> list[dict[str, Any]]:
    """The resolved config of each job: one, or one per combination of a multirun."""
    with session(search or Search(), overrides) as (_, loader):
        return [_resolved(job.config) for job in jobs_of(loader, overrides, multirun)]


def compose_sweeps(
    overrides: Sequence[str], multirun: bool, search: Search
) -> tuple[list[Sweep], list[Path]]:
    """The checked sweep of each job, and the folders in which users' modules may lie."""
    with session(search, overrides) as (_, loader):
        configs = [_resolved(job.config) for job in jobs_of(loader, overrides, multirun)]
        names = {name for config in configs for name in _own_methods_with_lists(config)}
        names &= set(loader.files.get_group_options("method"))
        method_files = {name: loader.option("method", name) for name in names}
        sources = loader.files.own_sources()
    folders = module_folders(Path(own.path) for own in sources if own.scheme() == "file")
    sweeps = sweeps_of(configs, folders, method_files)
    running = {base_name(name) for sweep in sweeps for name in sweep.methods}
    for text in overrides:
        if (found := re.match(r"\+*method\.([^.=]+)", text)) and found[1] not in running:
            log.warning("%s has no effect, since %s is not among the methods.", text, found[1])
    if any(study.conditions.gives_class_away for sweep in sweeps for study in sweep.studies):
        log.warning(
            "The learner bootstrap is given the true DAG's class, which flatters its errors. "
            "To learn from the rows alone, add learner=bayes or finite.true_class=false."
        )
    return sweeps, folders


def _resolved(config: DictConfig) -> dict[str, Any]:
    make_current(config)
    own = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    return cast(dict[str, Any], OmegaConf.to_container(own, resolve=True, throw_on_missing=True))


def _own_methods_with_lists(config: dict[str, Any]) -> Iterator[str]:
    sections = config.get("method")
    for name, spec in sections.items() if isinstance(sections, dict) else []:
        own = isinstance(spec, dict) and not is_built_in(spec)
        if own and any(isinstance(value, list) for value in spec.values()):
            yield name
