"""Make the plugins of a config, and refuse those that cannot work."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from inspect import isclass
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.experiments.checking.targets import instance_of, is_built_in, load_target, named_section
from sim.experiments.learners import Bayes, Bootstrap
from sim.experiments.studies.conditions import Finite
from sim.experiments.studies.plugins import Plugin
from sim.experiments.studies.words import changed_fields, short_word
from sim.methods.base import ALL_OBJECTIVES
from sim.results.storage.schema import RESERVED_NAMES
from sim.simulation.base import Simulator
from sim.simulation.sweeps import SIMULATORS, identity, under_finite

Folders = Sequence[Path]


def learner_of(spec: object, soft: bool, folders: Folders) -> Plugin | None:
    """None stands for the default, `bootstrap`."""
    if spec is None:
        return None
    name, keys = _named("learner", spec)
    learner, code = _callable("learner", keys, folders, leading=2)
    if code is Bootstrap:
        return None
    if code is not Bayes:
        return _own("learner", name, learner, keys, code)
    words = ("learner=bayes", *_words("learner", changed_fields(learner)))
    is_told = soft and learner.soft is None
    return Plugin("learner", "bayes", replace(learner, soft=True) if is_told else learner, words)


def is_bootstrap(spec: object) -> bool:
    """Whether a section `learner` names the default."""
    target = spec.get("_target_") if isinstance(spec, Mapping) else None
    return target in (None, f"{Bootstrap.__module__}.{Bootstrap.__name__}")


def simulator_of(spec: object, finite: Finite, soft: bool, folders: Folders) -> Plugin | None:
    """None stands for the default, `linear` with none of its keys changed."""
    if spec is None:
        return None
    name, keys = _named("simulator", spec)
    code, _ = load_target("simulator", keys, folders, leading=None)
    if not (isclass(code) and issubclass(code, Simulator)):
        raise InputError(f"simulator: {keys['_target_']} is no subclass of sim.Simulator")
    plain = instance_of("simulator", *load_target("simulator", keys, folders))
    simulator = under_finite(plain, finite, soft)
    if finite.levels and not simulator.takes_levels:
        raise InputError(f"the simulator {name} takes no levels, so finite.levels cannot be set")
    if not is_built_in(keys):
        return _own("simulator", name, simulator, keys, code)
    kind = next(own for own, built_in in SIMULATORS.items() if code is built_in)
    words = [f"simulator={kind}"] * (kind != "linear") + _words("simulator", identity(plain))
    return Plugin("simulator", name, simulator, tuple(words)) if words else None


def metrics_of(sections: object, folders: Folders) -> tuple[Plugin, ...]:
    """One for each section under `metric`."""
    if isinstance(sections, str | list) and sections:
        raise InputError(
            f"unknown metric {sections!r}; a metric is a file metric/NAME.yaml with a _target_, "
            "in the folder that --config-dir names"
        )
    return _scorers("metric", "metric", sections or {}, None, folders)


def objectives_of(sections: object, named: Collection[str], folders: Folders) -> tuple[Plugin, ...]:
    """One for each section under `objectives` that is among the `named`."""
    return _scorers("objective", "objectives", sections or {}, named, folders)


def _scorers(
    role: str, key: str, sections: object, named: Collection[str] | None, folders: Folders
) -> tuple[Plugin, ...]:
    """Plugins whose values are stored, and so need names that are fit for columns."""
    if not isinstance(sections, Mapping) or not all(
        isinstance(own, Mapping) for own in sections.values()
    ):
        raise InputError(f"{key} must have a section for each {role}, as in {key}.NAME._target_")
    plugins = []
    for name in sorted(sections, key=str):
        if named is not None and name not in named:
            continue
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,99}", name):
            raise InputError(
                f"the {role} {name!r} needs a name of letters, digits, _ and -, with a letter first"
            )
        if name.lower() in (*RESERVED_NAMES, *ALL_OBJECTIVES):
            raise InputError(f"the {role} {name} has the name of a built-in column; rename it")
        function, code = _callable(f"{key}.{name}", sections[name], folders, leading=2)
        plugins.append(_own(role, name, function, sections[name], code, f"{key}.{name}"))
    return tuple(plugins)


def _named(role: str, spec: object) -> tuple[str, dict[str, Any]]:
    if not isinstance(spec, Mapping):
        raise InputError(
            f"{role} is a section, so it cannot be {spec!r}; in a file, choose one with "
            f"`override /{role}: NAME` under defaults"
        )
    return named_section(spec)


def _callable(
    where: str, spec: Mapping[str, Any], folders: Folders, leading: int
) -> tuple[Any, Callable[..., Any]]:
    """A function takes its keys after the `leading` arguments, and a class when it is made."""
    code, _ = load_target(where, spec, folders, leading=None)
    if not isclass(code):
        return partial(code, **load_target(where, spec, folders, leading)[1]), code
    made = instance_of(where, *load_target(where, spec, folders))
    if not callable(made):
        raise InputError(f"{where}: {spec['_target_']} must be a function, or have __call__")
    return made, code


def _own(
    role: str, name: str, thing: object, spec: Mapping[str, Any], code: object, key: str = ""
) -> Plugin:
    """A user's plugin. Its target and all its settings name its rows, under `key` or `role`."""
    target = spec["_target_"]
    settings = {own: value for own, value in sorted(spec.items()) if own != "_target_"}
    words = (f"{role}={name}({target})", *_words(key or role, settings))
    return Plugin(role, name, thing, words, target, code)


def _words(section: str, settings: Mapping[str, Any]) -> list[str]:
    return [short_word(f"{section}.{key}", value) for key, value in settings.items()]
