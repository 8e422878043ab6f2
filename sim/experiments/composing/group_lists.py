"""What it means to choose from the groups `method` and `graph`, one option or several."""

from collections.abc import Sequence
from typing import Any

from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf, open_dict

from sim.errors import InputError, unknown
from sim.experiments.checking.entries import USUAL, split_entry, usual_methods
from sim.experiments.checking.plugin_config import is_bootstrap
from sim.experiments.checking.sections import several
from sim.experiments.composing.config_files import OWN_METHODS
from sim.experiments.composing.hydra_session import Loader
from sim.results.names import base_name


def chosen(loader: Loader, group: str, section: str | None = None) -> list[str]:
    """The options of a group that the latest composition chose, such as `["dgc", "local"]`.

    A file that another of the group merely extends does not count. Nor does one that fills
    anything but the group's own section, or a part of `section`.
    """
    return [
        path.removeprefix(f"{group}/")
        for default in loader.merged
        if (path := str(default.config_path)).startswith(f"{group}/")
        and not str(default.parent).startswith((f"{group}/", OWN_METHODS))
        and default.package in (section or group, f"{section or group}.{path.partition('/')[2]}")
    ]


def fill_in_objective(config: DictConfig, own: Sequence[str]) -> None:
    """Give `objective` a value if it has none: the user's `own` chosen files, or the usual one."""
    unresolved: Any = OmegaConf.to_container(OmegaConf.masked_copy(config, "objective"))
    if unresolved == {"objective": None}:
        usual = "eo" if is_bootstrap(config.get("learner")) else "doubt"
        config.objective = list(own) or usual


def run_chosen_methods(
    config: DictConfig, options: Sequence[str], overrides: Sequence[Override]
) -> None:
    """Set `methods`, so that `method=dgc` runs dgc alone, and `+method=exact` adds exact."""
    given = {override.get_key_element(): override.value() for override in overrides}
    if "methods" not in config:
        return
    entries = None if config.methods is None else _entries(config, "methods")
    if "method" in given or (entries is None and not set(USUAL) <= set(options)):
        if entries is not None and "methods" in given:
            return
        # An experiment may have paired a method with its objective.
        paired = [(base_name(split_entry(own)[0]), own) for own in entries or []]
        config.methods = [
            entry
            for name in options
            for entry in [own for base, own in paired if base == name] or [name]
        ]
    elif "+method" in given:
        if entries is None:
            objectives = _entries(config, "objective")
            pairs = usual_methods(objectives)
            entries = [name if len(objectives) == 1 else f"{name}:{own}" for name, own in pairs]
        config.methods = [*entries, *several("method", given["+method"])]


def place_graphs(config: DictConfig, families: dict[str, dict[str, Any]]) -> None:
    """Make the first family `graph`, and the others `more_graphs`.

    On entry, `graph` has only the keys that were set apart from the families' files. Each goes
    to the families that have it.
    """
    changes: Any = OmegaConf.to_container(config.graph) if "graph" in config else {}
    keys = sorted({key for family in families.values() for key in family} - {"_target_", "name"})
    for key in changes:
        if key not in keys:
            raise unknown("key", f"graph.{key}", [f"graph.{own}" for own in keys] or ["graph"])
    if not isinstance(config.get("more_graphs"), DictConfig):
        raise InputError("more_graphs must be a section, with a graph under each of its keys")
    with open_dict(config):
        for number, (name, family) in enumerate(families.items()):
            spec = {key: changes.get(key, value) for key, value in family.items()}
            if number:
                config.more_graphs[f"{name}_" if name in config.more_graphs else name] = spec
            else:
                config.graph = spec
        config.hydra.runtime.choices["graph"] = ",".join(families)


def _entries(config: DictConfig, key: str) -> list[str]:
    value = config[key]
    plain = OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
    return [str(entry) for entry in several(key, plain)]
