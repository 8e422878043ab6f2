"""The methods of a sweep. A list in a method's settings is a grid axis, and gives variants."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass, replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from sim.cluster.needs import PLAIN, Needs
from sim.errors import InputError, number_between, one_of, unknown, whole_number
from sim.experiments.checking.axes import RESOURCES, arguments_of, axes_of
from sim.experiments.checking.entries import entries_of
from sim.experiments.checking.sections import checked_keys, several
from sim.experiments.checking.targets import instance_of, is_built_in, load_target
from sim.experiments.running.choosing import LevelPolicy, is_ours
from sim.experiments.studies.words import changed_fields
from sim.methods import METHODS
from sim.methods.base import Method, check_serves, serves
from sim.results.names import base_name, variant_name

MOST_VARIANTS = 10_000


@dataclass(frozen=True)
class Variant:
    """A method, made with one value of each of its axes.

    `parameters` is what sets it apart from the built-in of its name, and is stored with its rows.
    `needs` are the CPUs and GPUs that it asks for.
    """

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
        own = arguments_of({**spec, **chosen})
        method = _method(base, own, folders)
        yield name, Variant(method, _parameters(base, own, method), _needs(base, spec))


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
