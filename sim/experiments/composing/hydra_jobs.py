"""Hydra's jobs. Each is one combination of the values that a command sweeps, and becomes a `Sweep`.

They are composed here as Hydra's basic sweeper and launcher would compose them.
"""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Override
from hydra.errors import ConfigCompositionException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from sim.errors import InputError, unknown
from sim.experiments.checking.config import KEYS
from sim.experiments.checking.sections import several
from sim.experiments.composing.config_files import PLUGIN_GROUPS
from sim.experiments.composing.group_lists import (
    chosen,
    fill_in_objective,
    place_graphs,
    run_chosen_methods,
)
from sim.experiments.composing.hydra_session import Loader, make_current, plain
from sim.experiments.composing.hydra_settings import check_folder_is_used, check_settings
from sim.experiments.composing.overrides import expanded, parsed

log = logging.getLogger(__name__)

WITH_TARGETS = ("method", "graph", *PLUGIN_GROUPS)


@dataclass(frozen=True)
class HydraJob:
    """An unresolved config, and the overrides as Hydra took them."""

    config: DictConfig
    overrides: list[str]


def jobs_of(loader: Loader, texts: Sequence[str], multirun: bool) -> list[HydraJob]:
    """The jobs in Hydra's order, each with what `${hydra:...}` can ask for."""
    overrides = parsed(loader, texts)
    swept = [override.input_line for override in overrides if override.is_sweep_override()]
    ranked: list[tuple[int, HydraJob]] = []
    for combination in _with_one_plugin_each(loader, overrides):
        job = _composed(loader, combination)
        multirun = multirun or job.config.hydra.mode is RunMode.MULTIRUN
        if swept and not multirun:
            raise InputError(
                f"{swept[0]} has several values: write a list as [1,2], or add --multirun"
            )
        params = _sweeper_params(loader, job.config, overrides, multirun)
        multirun = multirun or bool(params)
        jobs = [_composed(loader, [*own, *combination]) for own in expanded(params) if own]
        ranked += enumerate(jobs or [job])
    jobs = [job for _, job in sorted(ranked, key=lambda pair: pair[0])]
    may_differ = loader.files.own_sources() or any(own.is_hydra_override() for own in overrides)
    untouched = loader.apart([]) if may_differ else None
    for number, job in enumerate(jobs):
        if untouched:
            check_settings(job.config, untouched)
        _start(job.config, number, multirun)
        if untouched:
            check_folder_is_used(job.config, untouched, multirun)
    return jobs


def _with_one_plugin_each(loader: Loader, overrides: Sequence[Override]) -> list[tuple[str, ...]]:
    """Each job's overrides. A list of learners or simulators gives a job for each of them.

    Hydra would merge their files into one section, and only the last would run.
    """
    texts = [str(override.input_line) for override in overrides]
    folders = [text for text in texts if plain(text).startswith("hydra.searchpath=")]
    finite: list[str] = []
    for place, override in enumerate(overrides):
        group, names = override.key_or_group, override.value()
        if group in ("learner", "simulator") and isinstance(names, list):
            options = ",".join(map(str, several(group, names)))
            # Files of these groups that only set keys are meant to be merged.
            if "_target_" in _loaded(loader, [*folders, texts[place]]).config.get(group, ()):
                texts[place] = f"{group}={options}"
                # Or the default among them would run with unlimited samples.
                finite = ["++finite.enabled=true"]
    return expanded(parsed(loader, [*finite, *texts]))


def _sweeper_params(
    loader: Loader, config: DictConfig, overrides: Sequence[Override], multirun: bool
) -> list[Override]:
    """The overrides in `hydra.sweeper.params`. Those of the command line win."""
    params = config.hydra.sweeper.get("params") or {}
    if params and config.hydra.mode is RunMode.RUN and not multirun:
        log.warning("hydra.sweeper.params is left out, since hydra.mode is RUN.")
        return []
    given = {(override.key_or_group, override.package) for override in overrides}
    own = parsed(loader, [f"{key}={value}" for key, value in params.items()])
    return [override for override in own if (override.key_or_group, override.package) not in given]


def _composed(loader: Loader, texts: Sequence[str]) -> HydraJob:
    # Keys under `graph` can be checked only when it is known which graphs there are.
    is_list = any(text.startswith("graph=[") and "," in text for text in texts)
    job = _loaded(loader, _adding_graph_keys(texts) if is_list else texts)
    _check_top_keys(loader, job.config)
    objectives = chosen(loader, "objective", "objectives")
    methods, graphs = chosen(loader, "method"), dict.fromkeys(chosen(loader, "graph"))
    if not graphs and "graph=[]" in texts:
        raise InputError("graph must not be an empty list")
    if len(graphs) > 1:
        options = {name: loader.option("graph", name) for name in graphs}
        families = {name: own for name, own in options.items() if {"name", "_target_"} & set(own)}
        if len(families) > 1:
            others = ",".join(name for name in options if name not in families)
            job = _loaded(loader, [*_adding_graph_keys(job.overrides), f"graph=[{others}]"])
            place_graphs(job.config, families)
    make_current(job.config)
    fill_in_objective(job.config, objectives)
    run_chosen_methods(job.config, methods, parsed(loader, texts))
    return job


def _adding_graph_keys(texts: Sequence[str]) -> list[str]:
    return [f"++{text}" if text.startswith("graph.") else text for text in texts]


def _loaded(loader: Loader, texts: Sequence[str]) -> HydraJob:
    try:
        return HydraJob(loader.compose(texts), list(texts))
    except MissingConfigException as error:  # For an option in a list, Hydra names no others.
        if group := (error.missing_cfg_file or "").rpartition("/")[0]:
            error.options = loader.get_group_options(group)
        raise
    except ConfigCompositionException as error:
        found = re.match(r"Could not override '(.*?)'\.( No match)?", str(error))
        if not found:
            raise
        key, is_group = found[1], found[2]
    given = [text for text in texts if text.partition("=")[0] == key]
    if not given:
        raise InputError(f"unknown key {key!r}")
    others = [text for text in texts if text not in given]
    if is_group:  # A user's own group is in no defaults list.
        return _loaded(loader, [*others, f"+{given[-1]}"])
    config: Any = OmegaConf.to_container(_loaded(loader, others).config)
    keys = list(_dotted_keys({name: config[name] for name in config if name != "hydra"}))
    siblings = [own for own in keys if "." in key and own.startswith(key.split(".")[0] + ".")]
    if owners := _options_with(loader, key):
        raise InputError(f"unknown key {key!r}; it comes with {' or '.join(owners)}")
    raise unknown("key", key, siblings or [*keys, "experiment"])


def _options_with(loader: Loader, key: str) -> list[str]:
    """The choices that would bring a key, such as `learner=bayes` for `learner.effort`."""
    group, _, name = key.partition(".")
    if group not in ("graph", "cluster", "learner", "simulator"):
        return []
    owners = []
    for option in loader.get_group_options(group):
        with suppress(Exception):  # A faulty file is refused when it is chosen.
            keys = loader.option(group, option)
            if name in keys.get(group, keys):  # A file may also set keys outside its section.
                owners.append(f"{group}={option}")
    return owners


def _check_top_keys(loader: Loader, config: DictConfig) -> None:
    """Name the file that an unknown key comes from."""
    strangers = [key for key in config if key not in (*KEYS, "hydra")]
    for default in loader.merged if strangers else []:
        file = loader.files.load_config(default.config_path)
        if not default.package and strangers[0] in file.config:
            hint = str(unknown("key", strangers[0], KEYS))
            if "_target_" in strangers:
                hint = f"only files in {', '.join(WITH_TARGETS)} can have a _target_"
            raise InputError(f"{default.config_path}.yaml: {hint}")


def _start(config: DictConfig, number: int, multirun: bool) -> None:
    """Fill in what Hydra's launcher would."""
    hydra = config.hydra
    hydra.mode = RunMode.MULTIRUN if multirun else RunMode.RUN
    hydra.job.num, hydra.job.id = number, str(number)
    make_current(config)
    folder = Path(hydra.sweep.dir, str(hydra.sweep.subdir)) if multirun else Path(hydra.run.dir)
    hydra.runtime.output_dir = str(folder.absolute())
    make_current(config)


def _dotted_keys(config: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in config.items():
        if isinstance(value, dict):
            yield from _dotted_keys(value, f"{prefix}{key}.")
        elif key not in ("_target_", "name", "kind"):
            yield f"{prefix}{key}"
