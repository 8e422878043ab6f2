"""Find config files for Hydra, and supply what a user's files may leave out.

A user's file needs no `# @package` line, a method's file needs no entry in a defaults list, and a
primary config needs only the keys that it changes.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra._internal.config_repository import ConfigRepository
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.default_element import ConfigDefault, GroupDefault, InputDefault
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import DictConfig, OmegaConf
from yaml import YAMLError

from sim.errors import InputError, listed

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel has the configs inside the package, a checkout beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

BUILT_IN = "multiperturb"  # Hydra's name for the provider of CONF.
OWN_METHODS = "own_methods"
GROUPS = ("graph", "cluster", "method", "learner", "simulator", "protocol", "experiment")
# Groups whose files may name a `_target_`. Other files in them set keys, as in any group.
PLUGIN_GROUPS = ("learner", "simulator", "metric", "objective")
# The first release refused a user's file with the name of one of its own, and that still holds.
_FIRST_RELEASE = {
    "cluster": "existing inline local",
    "experiment": "campaign complete5 demo dream3 er40 families finite40 stars20",
    "graph": "chain chordal complete dream3 er file scale_free stars tree",
    "method": "dgc exact greedy local rand ssg_a ssg_b",
    "protocol": "default paper",
}
_RESERVED = [f"{group}/{own}" for group, names in _FIRST_RELEASE.items() for own in names.split()]
# Users may have had files of these names before the built-in ones came, so theirs win.
_LATER = {f"{own.parent.name}/{own.stem}" for own in CONF.glob("*/*.yaml")} - set(_RESERVED)
# Configs that are no files: the built-in values, and a whole section of the primary config.
_VALUES, _IN_PRIMARY = "built_in_values", "in_primary_config"


class Files(ConfigRepository):
    """Hydra's store of config files, which completes a user's files as it loads them.

    `given` has the value of each override of the job that is being composed.
    """

    def __init__(self, search_path: ConfigSearchPath, primary: str) -> None:
        self.primary = primary
        self.given: Mapping[str, Any] = {}
        super().__init__(search_path)

    def initialize_sources(self, config_search_path: ConfigSearchPath) -> None:
        super().initialize_sources(config_search_path)
        for source in self.own_sources():
            if not source.available():
                raise InputError(f"{source.provider}: {source.full_path()} is not a folder")
            if source.provider != "--config-path":
                _refuse_hidden_files(source)

    def own_sources(self) -> list[ConfigSource]:
        return [own for own in self.sources if own.provider.startswith(("--", "hydra.searchpath"))]

    def group_exists(self, config_path: str) -> bool:
        """A user's folder `objective/` must not stop `objective=eo` from setting the key."""
        if not super().group_exists(config_path):
            return False
        if config_path in GROUPS or config_path not in self.given:
            return True
        value = self.given[config_path]
        options = value if isinstance(value, list) else [value]
        if config_path == "objective" and set(map(str, options)) & set(self._own_objectives()):
            return False
        if all(self.config_exists(f"{config_path}/{option}") for option in options):
            return True
        return config_path not in self._built_in().config

    def load_config(self, config_path: str) -> ConfigResult | None:
        group, _, name = config_path.rpartition("/")
        if config_path == _VALUES:
            return _made_of(OmegaConf.merge(self._built_in().config, {"protocol": "default"}))
        if name == _IN_PRIMARY:
            primary: Any = super().load_config(self.primary)
            return _made_of(primary.config[group])
        try:
            found = super().load_config(config_path)
        except UnicodeDecodeError:
            raise InputError(f"{config_path}.yaml is not in UTF-8; save it so") from None
        if found is None:
            return None
        if config_path == OWN_METHODS:
            paths = [f"method/{own}" for own in self._own_files("method")]
            paths += [f"objective/{own}" for own in self._own_objectives()]
            found.defaults_list = [ConfigDefault(path=path) for path in paths]
        elif config_path == self.primary:
            self._complete(found)
        elif group == "method":
            found.header["package"] = f"method.{name}"
            found.defaults_list = [_extended(entry) for entry in found.defaults_list or []]
        elif group in PLUGIN_GROUPS and found.provider != BUILT_IN:
            self._place_plugin(found, group, name)
        elif group.partition("/")[0] in ("experiment", "protocol"):
            found.header["package"] = found.header["package"] or "_global_"
        return found

    def _find_object_source(
        self, config_path: str, object_type: ObjectType | None
    ) -> ConfigSource | None:
        for source in self.own_sources() if config_path in _LATER else []:
            if source.is_config(config_path):
                return source
        return super()._find_object_source(config_path, object_type)

    def _built_in(self) -> Any:
        found = next(own for own in self.sources if own.provider == BUILT_IN).load_config("config")
        entries = self._extract_defaults_list("config", found.config)
        found.defaults_list = self._create_defaults_list("config", entries)
        return found

    def _own_files(self, group: str) -> list[str]:
        sources = [source for source in self.own_sources() if source.is_group(group)]
        return sorted({name for own in sources for name in own.list(group, ObjectType.CONFIG)})

    def _own_objectives(self) -> list[str]:
        names = []
        for name in self._own_files("objective"):
            with suppress(UnicodeDecodeError, YAMLError):  # It is refused if it is chosen.
                found: Any = super().load_config(f"objective/{name}")
                names += [name] * _has_target(found.config)
        return names

    def _place_plugin(self, found: ConfigResult, group: str, name: str) -> None:
        """Say which section a user's file fills."""
        config: Any = found.config
        if not _has_target(config):
            sets_keys = isinstance(config, DictConfig) and not found.defaults_list
            if sets_keys and config and all(key in self._built_in().config for key in config):
                found.header["package"] = found.header["package"] or "_global_"
        elif group in ("metric", "objective"):
            found.header["package"] = f"{'metric' if group == 'metric' else 'objectives'}.{name}"
        elif "name" not in config:
            config.name = name

    def _complete(self, primary: ConfigResult) -> None:
        """Give a user's primary config the built-in values, and the groups that it lacks."""
        files = dict(self._with_included(self.primary))
        if "config" in files and files["config"].provider == BUILT_IN:
            return
        primary.header["package"] = "_global_"
        if not isinstance(primary.config, DictConfig):
            raise InputError(f"{self.primary}.yaml must hold keys and values, not a list")
        named = {
            str(entry.group).lstrip("/")
            for file in files.values()
            for entry in file.defaults_list or []
            if isinstance(entry, GroupDefault) and not entry.override and entry.package is None
        }
        lacking = {
            entry.group: GroupDefault(group=f"/{entry.group}", value=entry.value)
            for entry in self._built_in().defaults_list
            if isinstance(entry, GroupDefault) and entry.group not in named
        }
        for group in ("graph", "cluster", "learner", "simulator"):
            # As an option of its group, a whole section is replaced by `graph=tree`.
            if group in lacking and _is_whole(primary.config.get(group)):
                lacking[group].value = _IN_PRIMARY
                del primary.config[group]
        own = primary.defaults_list or []
        last = [
            GroupDefault(group=f"/{group}")
            for group in ("protocol", "experiment")
            if lacking.pop(group, None)
        ]
        primary.defaults_list = [
            ConfigDefault(path=f"/{_VALUES}"),
            *lacking.values(),
            ConfigDefault(path=f"/{OWN_METHODS}"),
            *(entry for entry in own if not entry.is_override()),
            *([] if any(entry.is_self() for entry in own) else [ConfigDefault(path="_self_")]),
            *last,
            *(entry for entry in own if entry.is_override()),
        ]

    def _with_included(self, path: str) -> Iterator[tuple[str, ConfigResult]]:
        if found := super().load_config(path):
            yield path, found
            for entry in found.defaults_list or []:
                if isinstance(entry, ConfigDefault) and "/" not in str(entry.path).lstrip("/"):
                    yield from self._with_included(str(entry.path).lstrip("/"))


def _made_of(config: Any) -> ConfigResult:
    return ConfigResult(BUILT_IN, "", config, {"package": None}, defaults_list=[])


def _has_target(config: object) -> bool:
    return isinstance(config, DictConfig) and "_target_" in config


def _is_whole(section: object) -> bool:
    if not isinstance(section, DictConfig):
        return False
    return "_target_" in section or "kind" in section or section.get("name") in ("file", "dream3")


def _extended(entry: InputDefault) -> InputDefault:
    """A method that another's file names as a default gives its keys to that file."""
    path = None
    if isinstance(entry, GroupDefault) and entry.group == "/method" and entry.is_name():
        path = f"/method/{entry.value}"
    elif isinstance(entry, ConfigDefault) and not entry.is_self():
        path = entry.path if "/" not in str(entry.path).removeprefix("/method/") else None
    return ConfigDefault(path=path, package="_here_") if path and entry.package is None else entry


def _refuse_hidden_files(source: ConfigSource) -> None:
    if source.scheme() == "file" and Path(source.path).resolve() == CONF:
        raise InputError(f"{CONF} is the built-in config folder; leave out {source.provider}")
    if hidden := [f"{own}.yaml" for own in _RESERVED if source.is_config(own)]:
        raise InputError(
            f"{listed(hidden)} in {source.path} would lose to the built-in one; rename it"
        )
