"""An axis is a setting of a method that is given a list, so that each value is tried in turn.

No built-in method takes a list, so for those every list is an axis. A user's method may want the
list itself. Its section can name its axes under `_axes_`; otherwise its signature decides.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from sim.errors import InputError, one_of
from sim.experiments.checking.targets import is_built_in, load_target
from sim.results.storage.folder import Folder

# In the section of a user's method: the keys whose lists are axes, and not values.
AXES = "_axes_"
RESOURCES = "_resources_"  # What the method asks of Ray. That changes no row.
_PLAIN = (bool, int, float, str)


def axes_of(
    name: str,
    spec: Mapping[str, Any],
    folders: Sequence[Path],
    in_file: Mapping[str, Any] | None = None,
) -> list[str]:
    """The keys whose lists are axes. `in_file` has the values in the method's own config file."""
    if AXES in spec:
        keys = spec[AXES] if isinstance(spec[AXES], list) else [spec[AXES]]
        settings = [key for key in spec if key != AXES]
        return [one_of(f"key in method.{name}.{AXES}", key, settings) for key in keys]
    lists = [key for key, value in spec.items() if isinstance(value, list) and key != RESOURCES]
    if not lists or is_built_in(spec):
        return lists
    kind, _ = load_target(f"method.{name}", arguments_of(spec), folders)
    return [key for key in lists if _takes_one_value(kind, key, (in_file or {}).get(key))]


def keeping_stored_lists(config: Mapping[str, Any]) -> Mapping[str, Any]:
    """The config, with lists left as values for a method whose rows in `out` were given them so.

    The first release had no axes, and its folders must resume as they began.
    """
    sections = config.get("method")
    try:
        stored = Folder.unchecked(Path(str(config.get("out"))).expanduser()).manifest["methods"]
    except InputError:  # It is new, or is refused when the sweep opens it.
        return config
    kept = {
        name: {**spec, AXES: []}
        for name, spec in (sections.items() if isinstance(sections, Mapping) else ())
        if isinstance(spec, Mapping)
        and any(methods.get(name) == spec for methods in stored.values())
        and any(isinstance(value, list) for value in spec.values())
    }
    return {**config, "method": {**config["method"], **kept}} if kept else config


def with_axes(
    spec: Mapping[str, Any], axes: Sequence[str], swept: Sequence[str] = ()
) -> dict[str, Any]:
    """The section with its axes spelled out. Each key of `swept` becomes an axis of one value."""
    new = [key for key in swept if key in spec and key not in (*axes, AXES, RESOURCES)]
    spelled = {**spec, **{key: [spec[key]] for key in new}}
    has_lists = any(isinstance(value, list) for value in spelled.values())
    if AXES in spec or (has_lists and not is_built_in(spelled)):
        spelled[AXES] = [*axes, *new]
    return spelled


def arguments_of(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A method's section without the keys that are meant for the sweep."""
    return {key: value for key, value in spec.items() if key not in (AXES, RESOURCES)}


def _takes_one_value(kind: Callable[..., Any], key: str, in_file: object) -> bool:
    """Judged by the annotation, else by the value in the file, else by the default."""
    try:
        signature = inspect.signature(kind, eval_str=True)
    except Exception:  # An annotation may name what is imported for type checkers alone.
        signature = inspect.signature(kind)
    parameter = signature.parameters.get(key)
    if parameter and parameter.annotation not in (parameter.empty, Any, object):
        return _is_plain_type(parameter.annotation)
    if in_file is None or (isinstance(in_file, str) and in_file.startswith(("${", "???"))):
        return parameter is not None and isinstance(parameter.default, _PLAIN)
    return isinstance(in_file, _PLAIN)


def _is_plain_type(annotation: Any) -> bool:
    if get_origin(annotation) in (Union, UnionType):
        return all(own is NoneType or _is_plain_type(own) for own in get_args(annotation))
    names = [own.__name__ for own in _PLAIN]
    return annotation in (*_PLAIN, *names) or get_origin(annotation) is Literal
