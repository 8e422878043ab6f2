"""Read a config's conditions, and refuse those that do not go together."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from sim.errors import InputError, number_between, one_of, switch
from sim.experiments.checking.plugin_config import (
    learner_of,
    metrics_of,
    objectives_of,
    simulator_of,
)
from sim.experiments.checking.sections import checked_keys, section, several
from sim.experiments.running.levelling import LEVEL_POLICIES
from sim.experiments.studies.conditions import Conditions, Finite, Selection
from sim.experiments.studies.lab_limits import UNLIMITED, LabLimits
from sim.experiments.studies.study import Study
from sim.methods.limits import binding_of
from sim.methods.named_limits import check_together
from sim.simulation.sweeps import own_graph

PLAIN_KEYS = ("seed", "protocol", "soft", "rounds", "always_mi_inf")
KEYS = (
    *PLAIN_KEYS,
    "selection",
    "finite",
    "limits",
    "learner",
    "simulator",
    "metric",
    "objectives",
)


def conditions_of(
    config: Mapping[str, Any], objectives: Collection[str], folders: Sequence[Path]
) -> Conditions:
    """`objectives` are those in use, whether the key `objective` names them or `methods` does."""
    allowed = ["enabled", "level_policy", *(field.name for field in fields(Finite))]
    keys, soft = checked_keys("finite", config["finite"], allowed), switch("soft", config["soft"])
    enabled, _ = keys.pop("enabled", None), keys.pop("level_policy", None)
    finite = Finite(**keys)
    learner = learner_of(config["learner"], soft, folders)
    simulator = simulator_of(config["simulator"], finite, soft, folders)
    reasons = [
        *(f"the objective {name}" for name in ("mi", "doubt") if name in objectives),
        *(f"the {own.role} {own.name}" for own in (simulator, learner) if own),
        *(["finite.levels"] if finite.levels else []),
    ]
    if enabled is not None and not switch("finite.enabled", enabled) and reasons:
        raise InputError(f"{reasons[-1]} needs finite samples, but finite.enabled is false")
    conditions = Conditions(
        **{key: config[key] for key in PLAIN_KEYS},
        selection=section(Selection, "selection", config["selection"]),
        finite=finite if enabled or reasons else None,
        limits=section(LabLimits, "limits", config["limits"]),
        learner=learner,
        simulator=simulator,
        metrics=metrics_of(config["metric"], folders),
        objectives=objectives_of(config["objectives"], objectives, folders),
    )
    _check_objectives(conditions, objectives)
    return conditions


def level_policies(config: Mapping[str, Any], conditions: Conditions) -> list[str | float]:
    """The values of `finite.level_policy`, if it has any."""
    if (given := config["finite"].get("level_policy")) is None:
        return []
    if conditions.finite is None or (span := conditions.finite.levels) is None:
        raise InputError("finite.level_policy needs a range, as in finite.levels=[-10,10]")
    return [
        one_of("finite.level_policy", own, LEVEL_POLICIES)
        if isinstance(own, str)
        else number_between("finite.level_policy", own, *span)
        for own in several("finite.level_policy", given)
    ]


def study_on_own_graph(conditions: Conditions) -> Study | None:
    """The one study of a simulator that brings its true DAG, as a replayed table does."""
    simulator = conditions.simulator
    if simulator is None or (graph := own_graph(simulator.thing)) is None:
        return None
    name = re.sub(r"[\s/]+", "_", simulator.name)
    return Study(name, name, len(graph.nodes), graph, conditions)


def binding_limits(studies: Sequence[Study], q: int) -> tuple[str, ...]:
    """The names of the limits that methods must honour.

    Limits under which a study has no experiment of up to q targets are refused.
    """
    conditions, binding = studies[0].conditions, dict[str, None]()
    if conditions.simulator and own_graph(conditions.simulator.thing) is not None:
        if conditions.limits.success is not None:
            raise InputError("a replayed table has no rows of failed targets; unset limits.success")
        binding["candidates"] = None
    for study in studies if conditions.limits != UNLIMITED else ():
        graph = study.draw(0)
        limits = conditions.limits.at_best(graph.nodes)
        check_together(limits, graph.nodes, np.ones(len(graph.nodes), np.bool_), q)
        binding |= dict.fromkeys(binding_of(limits))
    return tuple(binding)


def check_until(conditions: Conditions, objectives: Collection[str]) -> None:
    """Refuse a value that no graph allows. `objectives` are those on which methods select."""
    until = conditions.limits.until
    for name in ("eo", "eo_worst"):
        if name in objectives and until is not None and until > 1:
            raise InputError(f"limits.until={until:g} is more than {name} can be: it is a share")


def _check_objectives(conditions: Conditions, objectives: Collection[str]) -> None:
    if conditions.soft and "mi" in objectives:
        raise InputError("the objective mi models hard interventions only; use doubt")
    if conditions.finite and "eo_worst" in objectives:
        raise InputError("the objective eo_worst needs a known class, and so unlimited samples")
    for own in conditions.objectives:
        if own.name in (metric.name for metric in conditions.metrics):
            raise InputError(f"{own.name} is both an objective and a metric; rename one")
        if conditions.limits.success is not None:
            raise InputError(f"the objective {own.name} cannot allow for limits.success")
