"""The entries of the key `methods`. Each names a method, and may add its objective: `dgc:eo`."""

from collections.abc import Mapping, Sequence
from typing import Any

from sim.errors import one_of
from sim.experiments.checking.sections import several
from sim.methods import METHODS
from sim.methods.base import ALL_OBJECTIVES, serves
from sim.results.names import base_name

USUAL = ("rand", "greedy", "ssg_a", "ssg_b", "dgc", "local")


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
