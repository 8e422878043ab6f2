"""Load what a `_target_` names, from this package or from a user's own module."""

import inspect
import logging
import sys
import sysconfig
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sim.errors import InputError

INSTALLED = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")]


def load_target(
    where: str, spec: Mapping[str, Any], folders: Sequence[Path], leading: int | None = 0
) -> tuple[Callable[..., Any], dict[str, Any]]:
    """The callable and its settings, checked against its signature after `leading` arguments.

    With None for those, nothing is checked. A user's module may lie in one of `folders`; they are
    searched last.
    """
    from hydra.utils import get_object  # Actors import this module, and need no Hydra.

    target = spec.get("_target_")
    if not isinstance(target, str):
        raise InputError(f"{where} needs a _target_, such as my_module.MyClass")
    if not is_built_in(spec):
        sys.path += [str(folder) for folder in folders if str(folder) not in sys.path]
    hydras_log = logging.getLogger("hydra.utils")  # It would tell of a failure at length.
    was_disabled, hydras_log.disabled = hydras_log.disabled, True
    try:
        found = get_object(target)
    except Exception as error:
        cause = error.__cause__ or error
        raise InputError(
            f"{where}: cannot load {target} ({type(cause).__name__}: {cause})"
        ) from None
    finally:
        hydras_log.disabled = was_disabled
    settings = {key: value for key, value in spec.items() if key != "_target_"}
    try:
        if leading is not None:
            inspect.signature(found).bind(*[None] * leading, **settings)
    except (TypeError, ValueError) as error:
        raise InputError(f"{where}: {target} does not fit its keys ({error})") from None
    return found, settings


def instance_of(where: str, kind: Callable[..., Any], settings: Mapping[str, Any]) -> Any:
    """Call a class with its settings. Whatever goes wrong is a mistake in the config."""
    try:
        return kind(**settings)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{where}: {type(error).__name__}: {error}") from None


def named_section(spec: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """A section's `name`, or else the last word of its `_target_`; and its other keys."""
    name = str(spec.get("name") or str(spec.get("_target_")).rpartition(".")[2])
    return name, {key: value for key, value in spec.items() if key != "name"}


def is_built_in(spec: Mapping[str, Any]) -> bool:
    """Whether a config's section names our own code, or no code at all."""
    return str(spec.get("_target_", "sim.")).startswith("sim.")


def uninstalled_modules(things: Sequence[object], folders: Sequence[Path]) -> tuple[str, ...]:
    """The modules that must travel with the work: those of `things`, and their local imports."""
    own = {getattr(thing, "__module__", "sim") for thing in things}
    own = {name for name in own if name.partition(".")[0] != "sim"}
    names = []
    for name, module in list(sys.modules.items()) if own else []:
        file = Path(getattr(module, "__dict__", {}).get("__file__") or INSTALLED[0])
        local = name in own or any(file.is_relative_to(folder) for folder in folders)
        ours = name.partition(".")[0] in ("sim", "__main__", "__mp_main__")
        if local and not ours and not any(file.is_relative_to(root) for root in INSTALLED):
            names.append(name)
    return tuple(names)
