"""The methods of a sweep. A list in a method's settings is a grid axis, and gives variants."""

import inspect
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass, replace
from itertools import product
from math import prod
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from sim.cluster.needs import PLAIN, Needs
from sim.errors import InputError, number_between, one_of, unknown, whole_number
from sim.experiments.checking.targets import instance_of, is_built_in, load_target
from sim.experiments.running.choosing import LevelPolicy, is_ours
from sim.experiments.studies.conditions import changed_fields, checked_keys, several
from sim.methods import METHODS
from sim.methods.base import ALL_OBJECTIVES, Method, check_serves, serves
from sim.results.names import base_name, variant_name
from sim.results.storage.folder import Folder

USUAL = ("rand", "greedy", "ssg_a", "ssg_b", "dgc", "local")
# In the section of a user's method: the keys whose lists are axes, and not values.
AXES = "_axes_"
RESOURCES = "_resources_"  # What the method asks of Ray. That changes no row.
MOST_VARIANTS = 10_000
_PLAIN = (bool, int, float, str)


@dataclass(frozen=True)
class Variant:
    """`parameters` is what sets it apart from the built-in of its name."""

    method: Method
    parameters: dict[str, Any]
    needs: Needs = PLAIN
    level_policy: LevelPolicy = None


def methods_of(
    config: Mapping[str, Any], folders: Sequence[Path], policies: Sequence[str | float] = ()
) -> tuple[list[tuple[str, str]], dict[str, Variant]]:
    """Each variant's name with each of its objectives, and the variants by name.

    Each of the `policies` for levels makes a variant of every built-in method.
    """
    sections = config["method"] if isinstance(config["method"], Mapping) else {}
    known: dict[str, dict[str, Variant]] = {}
    pairs, variants = [], {}
    for entry, objective in entries_of(config):
        base = one_of("method", base_name(entry), list(sections))
        if base not in known:
            known[base] = dict(_by_policy(_variants(base, sections[base], folders), policies))
        if entry != base and entry not in known[base]:
            hint = f"a list makes variants, as in method.{base}.KEY=[A,B]"
            raise InputError(f"{unknown('method', entry, known[base])}; {hint}")
        for name in known[base] if entry == base else [entry]:
            variants[name] = known[base][name]
            method, served = variants[name].method, objective
            # What a network offers such a method is the directions of its likely links.
            if objective == "doubt" and not serves(method, objective) and serves(method, "eo"):
                served = "eo"
            check_serves(name, method, served)
            pairs.append((name, served))
    return list(dict.fromkeys(pairs)), variants


def methods_named(config: Mapping[str, Any]) -> set[str]:
    """The sections under `method` that `methods` names."""
    entries = several("methods", config.get("methods"))
    names = {base_name(split_entry(str(entry))[0]) for entry in entries}
    sections = config.get("method")
    if not isinstance(sections, Mapping):
        return set()
    return {name for name in names if isinstance(sections.get(name), Mapping)}


def usual_methods(objectives: Sequence[str]) -> list[tuple[str, str]]:
    """The methods that run unless others are named, each with the objectives that it serves."""
    return [(name, own) for name in USUAL for own in objectives if serves(METHODS[name], own)]


def split_entry(entry: str) -> tuple[str, str | None]:
    """The method and the objective of an entry of `methods`, such as `dgc[steps=5]:eo`."""
    name, colon, objective = entry.rpartition(":")
    return (name, objective) if colon and "]" not in objective else (entry, None)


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
    kind, _ = load_target(f"method.{name}", _arguments(spec), folders)
    return [key for key in lists if _takes_one_value(kind, key, (in_file or {}).get(key))]


def keeping_stored_lists(config: Mapping[str, Any]) -> Mapping[str, Any]:
    """The config, with no axes for a method whose rows in `out` were given these very lists."""
    sections = config.get("method")
    try:
        stored = Folder.unchecked(Path(str(config.get("out"))).expanduser()).manifest["methods"]
    except InputError:  # It is new, or is refused when the sweep opens it.
        return config
    kept = {
        name: {**spec, AXES: []}
        for name, spec in (sections.items() if isinstance(sections, Mapping) else ())
        if any(methods.get(name) == spec for methods in stored.values())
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


def entries_of(config: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each method with its objectives: `dgc:eo` names one, and a bare name takes `objective`."""
    sections, own_objectives = (
        list(own) if isinstance(own := config.get(key), Mapping) else []
        for key in ("method", "objectives")
    )
    known = [*ALL_OBJECTIVES, *own_objectives]
    objectives = [
        one_of("objective", own, known) for own in several("objective", config["objective"])
    ]
    if config["methods"] is None:
        usual = usual_methods(objectives)
        return [pair for pair in usual if pair[0] in sections] or usual
    entries = []
    for name, paired in (split_entry(str(own)) for own in several("methods", config["methods"])):
        served = objectives if paired is None else [one_of("objective", paired, known)]
        entries += [(name, objective) for objective in served]
    return entries


def _by_policy(
    variants: Iterator[tuple[str, Variant]], policies: Sequence[str | float]
) -> Iterator[tuple[str, Variant]]:
    for name, variant in variants:
        if not policies or not is_ours(variant.method):
            yield name, variant
            continue
        for policy in policies:
            yield variant_name(name, {"levels": policy}), replace(variant, level_policy=policy)


def _variants(base: str, spec: object, folders: Sequence[Path]) -> Iterator[tuple[str, Variant]]:
    if not isinstance(spec, Mapping):
        raise InputError(f"method.{base} must be a section with a _target_")
    axes = {key: several(f"method.{base}.{key}", spec[key]) for key in axes_of(base, spec, folders)}
    if prod(map(len, axes.values())) > MOST_VARIANTS:
        raise InputError(f"the lists under method.{base} give over {MOST_VARIANTS:,} variants")
    named: dict[str, dict[str, Any]] = {}
    for values in product(*axes.values()):
        chosen = dict(zip(axes, values, strict=True))
        name = variant_name(base, chosen)
        if named.setdefault(name, chosen) != chosen:
            raise InputError(f"two different values under method.{base} are both spelled {name}")
        own = _arguments({**spec, **chosen})
        method = _method(base, own, folders)
        yield name, Variant(method, _parameters(base, own, method), _needs(base, spec))


def _arguments(spec: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in spec.items() if key not in (AXES, RESOURCES)}


def _needs(name: str, spec: Mapping[str, Any]) -> Needs:
    where = f"method.{name}.{RESOURCES}"
    keys = checked_keys(where, spec.get(RESOURCES) or {}, ["cpus", "gpus"])
    gpus = number_between(f"{where}.gpus", keys.get("gpus", 0), 0, 1e6)
    if not (gpus.is_integer() or 0.001 <= gpus < 1):
        raise InputError(f"{where}.gpus must be a whole number, or a share of one GPU, not {gpus}")
    return Needs(gpus, whole_number(f"{where}.cpus", keys.get("cpus", 1)))


def _method(name: str, spec: Mapping[str, Any], folders: Sequence[Path]) -> Method:
    method = instance_of(f"method.{name}", *load_target(f"method.{name}", spec, folders))
    if not isinstance(method, Method):
        raise InputError(f"method.{name}: {spec['_target_']} is no subclass of sim.Method")
    return method


def _parameters(name: str, spec: Mapping[str, Any], method: Method) -> dict[str, Any]:
    if is_built_in(spec) and type(method) is METHODS.get(name):
        return changed_fields(method) if is_dataclass(method) else {}
    return json.loads(json.dumps(spec))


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
