"""Check a resolved config, and turn it into a sweep."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from omegaconf import OmegaConf

from sim.cluster.pools import Cluster
from sim.errors import InputError, number_between, switch, whole_number
from sim.experiments.checking import condition_config
from sim.experiments.checking.condition_config import (
    binding_limits,
    conditions_of,
    level_policies,
    study_on_own_graph,
)
from sim.experiments.checking.variants import (
    Variant,
    axes_of,
    entries_of,
    keeping_stored_lists,
    methods_named,
    methods_of,
    with_axes,
)
from sim.experiments.studies.conditions import checked_keys, section, several
from sim.experiments.studies.study import Study, studies_of
from sim.formats.common.text import reading_once
from sim.methods.base import LARGEST, Method, check_honours
from sim.results.names import base_name, differing_keys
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


class Cell(NamedTuple):
    """One row of an instance. Cells sort in the order in which they are computed."""

    method: str
    objective: str
    q: int
    m: int


@dataclass(frozen=True)
class Tracking:
    enabled: bool = True
    uri: str | None = None
    experiment: str | None = None


@dataclass(frozen=True, eq=False)
class Sweep:
    """`part` is (K, N) when only the K-th of N shares of the instances is wanted, from K = 1."""

    studies: list[Study]
    repeats: int
    cells: list[Cell]
    variants: dict[str, Variant]
    out: Path
    cluster: Cluster
    tracking_uri: str | None
    experiment: str | None
    time_limit: float | None
    report: bool
    text: str
    part: tuple[int, int] | None = None

    @property
    def methods(self) -> dict[str, Method]:
        return {name: variant.method for name, variant in self.variants.items()}

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """For each method, what sets it apart from the built-in of its name."""
        return {name: variant.parameters for name, variant in self.variants.items()}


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


@reading_once()
def sweeps_of(
    configs: Sequence[Mapping[str, Any]],
    folders: Sequence[Path],
    method_files: Mapping[str, Mapping[str, Any]],
) -> list[Sweep]:
    """The sweeps of several jobs. Where they would give one name two meanings, it gets variants.

    `method_files` has the values in the files of users' methods, before any override.
    """

    def spelled(config: Mapping[str, Any], keys: Mapping[str, set[str]]) -> dict[str, Any]:
        sections = dict(config["method"])
        for name, swept in keys.items():
            axes = axes_of(name, sections[name], folders, method_files.get(name))
            sections[name] = with_axes(sections[name], axes, sorted(swept))
        return {**config, "method": sections}

    configs = [
        spelled(own, {name: set() for name in names})
        if (names := methods_named(own) & set(method_files))
        else own
        for own in map(keeping_stored_lists, configs)
    ]
    sweeps = [sweep_of(config, folders) for config in configs]
    return [
        sweep_of(spelled(config, keys), folders) if keys else sweep
        for config, sweep, keys in zip(configs, sweeps, _swept_keys(configs, sweeps), strict=True)
    ]


def config_text(config: Mapping[str, Any]) -> str:
    """The config as YAML, fit to be stored or shown."""
    return without_password(OmegaConf.to_yaml(dict(config)))


def _swept_keys(
    configs: Sequence[Mapping[str, Any]], sweeps: Sequence[Sweep]
) -> list[dict[str, set[str]]]:
    """For each job and method, the keys in which jobs of the same folder and setting differ."""
    sharing: dict[tuple[Path, str, str], set[int]] = {}
    for job, sweep in enumerate(sweeps):
        out = sweep.out.resolve()
        for study, name in product(sweep.studies, set(map(base_name, sweep.methods))):
            sharing.setdefault((out, study.setting, name), set()).add(job)
    swept: list[dict[str, set[str]]] = [{} for _ in sweeps]
    for (*_, name), jobs in sharing.items():
        keys = differing_keys([configs[job]["method"][name] for job in jobs])
        for job in jobs if keys else []:
            swept[job].setdefault(name, set()).update(keys)
    return swept


def _part(value: object) -> tuple[int, int] | None:
    if value is None:
        return None
    found = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", str(value))
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"part must be K/N with K from 1 to N, such as 2/8, not {value!r}")
    return int(found[1]), int(found[2])
