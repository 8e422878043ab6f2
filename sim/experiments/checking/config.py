"""Check a resolved config, and turn it into a sweep."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from sim.cluster.pools import Cluster
from sim.errors import InputError, number_between, switch, whole_number
from sim.experiments.checking import condition_config
from sim.experiments.checking.condition_config import (
    binding_limits,
    check_until,
    conditions_of,
    level_policies,
    study_on_own_graph,
)
from sim.experiments.checking.entries import entries_of
from sim.experiments.checking.graph_config import studies_of
from sim.experiments.checking.sections import checked_keys, section, several
from sim.experiments.checking.sweep import Cell, Sweep
from sim.experiments.checking.variants import methods_of
from sim.methods.base import LARGEST, check_honours
from sim.results.tracking import resolve_uri, without_password

KEYS = [
    *("graph", "more_graphs", "p", "m", "q", "methods", "method", "objective", "repeats"),
    *("out", "cluster", "tracking", "time_limit", "report", "part"),
    *condition_config.KEYS,
]
# Configs that were stored before a key came lack it.
LATER_KEYS: dict[str, Any] = {
    **dict.fromkeys(("part", "learner", "simulator")),
    **{key: {} for key in ("limits", "metric", "objectives")},
}


@dataclass(frozen=True)
class Tracking:
    enabled: bool = True
    uri: str | None = None
    experiment: str | None = None


def sweep_of(config: Mapping[str, Any], folders: Sequence[Path] = ()) -> Sweep:
    """Refuse whatever can be known to be wrong before any work. Users' modules lie in `folders`."""
    config = checked_keys("", config, KEYS)
    config |= {key: value for key, value in LATER_KEYS.items() if key not in config}
    if missing := [key for key in KEYS if key not in config]:
        raise InputError(f"the config has no {missing[0]}")
    sizes = {
        key: sorted({whole_number(key, n, most=LARGEST[key]) for n in several(key, config[key])})
        for key in "pmq"
    }
    repeats, report = whole_number("repeats", config["repeats"]), switch("report", config["report"])
    entries = entries_of(config)
    named = {*several("objective", config["objective"]), *(objective for _, objective in entries)}
    conditions = conditions_of(config, named, folders)
    pairs, variants = methods_of(config, folders, level_policies(config, conditions))
    cluster, tracking = (
        section(Cluster, "cluster", config["cluster"]),
        section(Tracking, "tracking", config["tracking"]),
    )
    uri = None
    if switch("tracking.enabled", tracking.enabled):
        uri = resolve_uri(None if tracking.uri is None else str(tracking.uri))
    limit = config["time_limit"]
    if isinstance(config["out"], bool | list | dict) or config["out"] in (None, ""):
        raise InputError(f"out must be a folder's path, not {config['out']!r}")
    if not isinstance(config["more_graphs"], Mapping):
        raise InputError("more_graphs must be a section, with a graph under each of its keys")
    graphs = [config["graph"], *config["more_graphs"].values()]
    if study := study_on_own_graph(conditions):
        studies = [study]
    else:
        studies = [s for spec in graphs for s in studies_of(spec, sizes["p"], conditions, folders)]
    binding = binding_limits(studies, sizes["q"][0])
    if config["methods"] is None:
        pairs = [own for own in pairs if set(binding) <= set(variants[own[0]].method.honours)]
        variants = {name: variants[name] for name, _ in pairs} or variants
    for name, variant in variants.items():
        check_honours(name, variant.method, binding)
    check_until(conditions, {objective for _, objective in pairs})
    return Sweep(
        time_limit=None if limit is None else number_between("time_limit", limit, 0.001, 1e8),
        studies=studies,
        repeats=repeats,
        cells=[Cell(*pair, q, m) for pair in pairs for q in sizes["q"] for m in sizes["m"]],
        variants=variants,
        out=Path(str(config["out"])).expanduser(),
        cluster=cluster,
        tracking_uri=uri,
        experiment=None if tracking.experiment is None else str(tracking.experiment),
        report=report,
        text=config_text(config),
        part=_part(config["part"]),
    )


def config_text(config: Mapping[str, Any]) -> str:
    """The config as YAML, fit to be stored or shown."""
    return without_password(OmegaConf.to_yaml(dict(config)))


def _part(value: object) -> tuple[int, int] | None:
    if value is None:
        return None
    found = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", str(value))
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"part must be K/N with K from 1 to N, such as 2/8, not {value!r}")
    return int(found[1]), int(found[2])
