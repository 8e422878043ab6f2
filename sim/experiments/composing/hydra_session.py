"""A Hydra of our own, which leaves that of a calling program as it was."""

import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import IConfigRepository
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.default_element import ResultDefault
from hydra.core.hydra_config import HydraConfig
from hydra.core.object_type import ObjectType
from hydra.core.override_parser.types import Override
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.errors import MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.basecontainer import BaseContainer

from sim.errors import InputError, unknown
from sim.experiments.composing.config_files import BUILT_IN, CONF, GROUPS, Files
from sim.experiments.composing.flags import Search
from sim.experiments.composing.hydra_settings import unsupported
from sim.experiments.studies.lab_limits import LabLimits

log = logging.getLogger(__name__)

SECTIONS = (
    *("graph", "more_graphs", "cluster", "method", "selection", "finite", "tracking", "hydra"),
    *("learner", "simulator"),
)


class Loader(ConfigLoaderImpl):
    """Hydra's loader, on our `Files`.

    It remembers the latest composition: `merged` lists the files that went into it, in order, and
    `files` can load any file from the folders that it searched.
    """

    repository: Files

    def __init__(self, search_path: ConfigSearchPath, primary: str, searchpath: list[str]) -> None:
        self.config_search_path = search_path
        self.repository = Files(search_path, primary)
        self.primary = primary
        self.merged: list[ResultDefault] = []
        self.files: Any = self.repository
        self._searchpath = searchpath

    def compose(self, overrides: Sequence[str]) -> DictConfig:
        return self.load_configuration(self.primary, list(overrides), RunMode.RUN)

    def apart(self, overrides: list[str]) -> DictConfig:
        """A composition from the same folders, without the primary config."""
        loader = ConfigLoaderImpl(self.config_search_path)
        loader.repository = self.files
        return loader.load_configuration(None, overrides, RunMode.RUN)

    def option(self, group: str, name: str) -> dict[str, Any]:
        """The keys of one option of a group, without overrides and unresolved."""
        keys: Any = OmegaConf.to_container(self.apart([f"+{group}@option={name}"]))
        return keys.get("option", {})

    def get_group_options(
        self,
        group_name: str,
        results_filter: ObjectType | None = ObjectType.CONFIG,
        config_name: str | None = None,
        overrides: list[str] | None = None,
    ) -> list[str]:
        """Hydra's globs and help would not look along `hydra.searchpath` by themselves."""
        return super().get_group_options(group_name, results_filter, self.primary, self._searchpath)

    def _process_config_searchpath(
        self, config_name: str | None, parsed_overrides: list[Override], repo: Any
    ) -> None:
        self.files = repo.delegate
        self.files.given = {
            own.key_or_group: own.value() for own in parsed_overrides if not own.is_sweep_override()
        }
        super()._process_config_searchpath(config_name, parsed_overrides, repo)

    def _compose_config_from_defaults_list(
        self, defaults: list[ResultDefault], repo: IConfigRepository
    ) -> DictConfig:
        self.merged = [_at_the_top(default, repo) for default in defaults]
        return super()._compose_config_from_defaults_list(self.merged, repo)


@contextmanager
def session(search: Search, overrides: Sequence[str]) -> Iterator[tuple[Hydra, Loader]]:
    """A fresh Hydra and its loader, for the length of the block.

    Whatever goes wrong in the block comes from a config, and is raised as an InputError.
    """
    searchpath = [own for own in map(plain, overrides) if own.startswith("hydra.searchpath=")]
    try:
        if len(searchpath) > 1:
            raise InputError("hydra.searchpath is given twice; list its folders as [A,B]")
        path = _search_path(search)
        with _own_state(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            version.setbase("1.3")
            loader = Loader(path, search.config_name, searchpath)
            hydra = Hydra("sim", loader)
            # One moment for all jobs, so that they can share a folder that is named by it.
            OmegaConf.register_new_resolver("now", datetime.now().strftime, replace=True)
            OmegaConf.register_new_resolver("hydra", _about_the_job, replace=True)
            yield hydra, loader
    except (InputError, BrokenPipeError):
        raise
    except Exception as error:
        raise _explained(error) from None


def plain(override: str) -> str:
    """Add or drop the plus of an override, for the keys where users cannot know if one is due."""
    bare = override.lstrip("+")
    if bare.startswith("hydra.sweeper.params"):
        return f"++{bare}"
    keys = ("experiment=", "learner=", "simulator=", "hydra.searchpath=")
    return bare if bare.startswith(keys) else override


def make_current(config: DictConfig) -> None:
    """Let `${hydra:...}` refer to this job."""
    HydraConfig.instance().set_config(config)
    OmegaConf.set_readonly(config.hydra, None)


def _about_the_job(key: str) -> Any:
    """Hydra's own resolver would turn a mistyped key into None."""
    hydra: Any = HydraConfig.get()
    if (value := OmegaConf.select(hydra, key, default=...)) is ...:
        raise InputError(f"Hydra has no {key}; --cfg hydra shows what it has")
    return value


def _search_path(search: Search) -> ConfigSearchPath:
    path = create_config_search_path(None)
    places = {
        "--config-path": search.config_path,
        BUILT_IN: CONF,
        "--config-dir": search.config_dir,
    }
    for provider, folder in places.items():
        if folder is not None:
            if not folder.expanduser().is_dir():
                raise InputError(f"{provider} {folder} is not a folder")
            for file in (own for group in GROUPS for own in folder.glob(f"{group}/*.yml")):
                log.warning("%s is not read, since Hydra takes only the ending .yaml.", file)
            address = f"file://{folder.expanduser().resolve()}"
            path.prepend(provider, address, SearchPathQuery(provider="schema"))
    if search.config_dir and not search.config_path and search.config_name == "config":
        _say_if_unread(search.config_dir / "config.yaml")
    return path


def _say_if_unread(file: Path) -> None:
    if file.exists() and file.parent.resolve() != CONF:
        log.warning("%s is not read; --config-path would make it the primary config.", file)


@contextmanager
def _own_state() -> Iterator[None]:
    """Hydra and OmegaConf keep their state in globals."""
    instances, store = Singleton._instances, ConfigStore.instance()
    kinds: tuple[type, ...] = (HydraConfig, JobRuntime, version.VersionBase)
    theirs = {kind: instances.pop(kind) for kind in kinds if kind in instances}
    resolvers, stored = dict(BaseContainer._resolvers), store.repo
    # A caller's schema of the name `config` would be applied to our file of that name.
    store.repo = {key: stored[key] for key in stored if key.startswith(("hydra", "_dummy"))}
    try:
        yield
    finally:
        for kind in kinds:
            instances.pop(kind, None)
        instances.update(theirs)
        BaseContainer._resolvers, store.repo = resolvers, stored


def _at_the_top(default: ResultDefault, repo: IConfigRepository) -> ResultDefault:
    """The keys of a user's group, such as `size/big.yaml`, are keys of the whole config."""
    path, package = str(default.config_path), default.package or ""
    if package != path.rpartition("/")[0].replace("/", ".") or package.split(".")[0] in SECTIONS:
        return default
    found = repo.load_config(path)
    if not found or not isinstance(found.config, DictConfig):
        return default
    # A folder `limits/` may be older than that section, and set keys of the whole config.
    is_section = package == "limits" and set(found.config) <= set(vars(LabLimits()))
    return default if is_section else replace(default, package="")


def _explained(error: Exception) -> InputError:
    if isinstance(error, MissingConfigException):
        group, _, option = (error.missing_cfg_file or "").rpartition("/")
        if group.startswith("hydra"):
            return unsupported(group)
        if error.options:
            return unknown(group, option, error.options)
        hint = "--config-dir or --config-path adds one"
        return InputError(f"no config folder has {error.missing_cfg_file}.yaml; {hint}")
    if isinstance(error, RecursionError):
        return InputError("the config is wrong: a file is among its own defaults")
    text = " ".join(str(error).split()) or " ".join(str(error.__cause__).split())
    if re.search(r"Could not override '\w+@", text):
        text = f"{text[:300]} Begin the file with `# @package _global_`."
    return InputError(f"the config is wrong: {text[:400]}")
