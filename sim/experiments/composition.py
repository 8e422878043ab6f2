"""Compose the Hydra config from the command line's overrides."""

import re
import warnings
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any, cast

from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from sim.errors import InputError, listed, unknown

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has the configs inside the package, a checkout beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def compose_all(
    overrides: Sequence[str], multirun: bool = False, own_folder: Path | None = None
) -> list[dict[str, Any]]:
    """The resolved config of each job: one, or one per combination of a multirun."""
    search = []
    if own_folder:
        _check_own_folder(own_folder)
        quoted = str(own_folder.resolve()).replace("'", "\\'")
        search = [f"hydra.searchpath=['file://{quoted}']"]
        # A method in the user's folder needs no more than its file and its name in `methods`.
        names = sorted(file.stem for file in own_folder.glob("method/*.yaml"))
        search += [f"+method@method.{name}={name}" for name in names]
    jobs = _expanded(overrides, multirun)
    with initialize_config_dir(str(CONF), version_base="1.3"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [_composed(search, job) for job in jobs]


def _expanded(overrides: Sequence[str], multirun: bool) -> list[tuple[str, ...]]:
    parser, choices = OverridesParser.create(), []
    for text in overrides:
        try:
            override = parser.parse_overrides([text])[0]
        except OverrideParseException:
            raise InputError(
                f"cannot read {text!r}: write KEY=VALUE, such as m=3, "
                "and quote unusual text as KEY=\"'TEXT'\""
            ) from None
        if override.key_or_group.startswith(("hydra.", "hydra/")):
            raise InputError(f"{override.key_or_group} has no effect: Ray runs the jobs, into out")
        if not override.is_sweep_override():
            choices.append([text])
        elif multirun and override.is_discrete_sweep():
            key = override.get_key_element()
            choices.append([f"{key}={value}" for value in override.sweep_string_iterator()])
        else:
            raise InputError(f"{text} has several values: write a list as [1,2], or add --multirun")
    return list(product(*choices))


def _composed(search: Sequence[str], overrides: Sequence[str]) -> dict[str, Any]:
    try:
        config = compose("config", [*search, *overrides])
        return cast(
            dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        )
    except MissingConfigException as error:
        group, _, option = (error.missing_cfg_file or "").rpartition("/")
        raise unknown(group or "config", option, error.options or []) from None
    except (HydraException, OmegaConfBaseException, YAMLError, ValueError) as error:
        if found := re.match(r"Could not override '(.*)'\.", str(error)):
            raise _unknown_key(found[1], search, overrides) from None
        raise InputError(f"the config is wrong: {' '.join(str(error).split())[:300]}") from None


def _unknown_key(key: str, search: Sequence[str], overrides: Sequence[str]) -> InputError:
    others = [text for text in overrides if text.partition("=")[0] != key]
    if len(others) == len(overrides):
        return InputError(f"unknown key {key!r}")
    keys = _dotted_keys(_composed(search, others))
    siblings = [own for own in keys if "." in key and own.startswith(key.split(".")[0] + ".")]
    return unknown("key", key, siblings or [*keys, "experiment"])


def _dotted_keys(config: dict[str, Any], prefix: str = "") -> list[str]:
    keys = []
    for key, value in config.items():
        if isinstance(value, dict):
            keys += _dotted_keys(value, f"{prefix}{key}.")
        elif key not in ("_target_", "name", "kind"):
            keys.append(f"{prefix}{key}")
    return keys


def _check_own_folder(folder: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"--config-dir {folder} is not a folder")
    if folder.resolve() == CONF:
        raise InputError(f"{folder} is the built-in config folder; leave out --config-dir")
    names = [file.relative_to(folder) for file in sorted(folder.glob("*/*.yaml"))]
    if hidden := [name for name in names if (CONF / name).exists()]:
        raise InputError(f"{listed(hidden)} in {folder} would lose to the built-in one; rename it")
