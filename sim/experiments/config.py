"""Check a resolved config, and turn it into a sweep."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from omegaconf import OmegaConf

from sim.cluster.pools import Cluster
from sim.errors import InputError, number_between, switch, whole_number
from sim.experiments.conditions import (
    Conditions,
    Finite,
    Selection,
    checked_keys,
    section,
    several,
)
from sim.experiments.studies import Study, studies_of
from sim.experiments.variants import (
    axes_of,
    keeping_stored_lists,
    methods_named,
    methods_of,
    with_axes,
)
from sim.methods.base import LARGEST, Method
from sim.results.names import base_name, differing_keys
from sim.results.tracking import resolve_uri, without_password

KEYS = [
    *("graph", "more_graphs", "p", "m", "q", "methods", "method", "objective", "repeats"),
    *("out", "cluster", "tracking", "time_limit", "report", "part"),
    *(field.name for field in fields(Conditions)),
]
# Configs that were stored before a key came lack it.
LATER_KEYS = {"part": None}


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
    """`parameters` has, for each method, what sets it apart from the built-in of its name.

    `part` is (K, N) when only the K-th of N shares of the instances is wanted; K counts from 1.
    """

    studies: list[Study]
    repeats: int
    cells: list[Cell]
    methods: dict[str, Method]
    parameters: dict[str, dict[str, Any]]
    out: Path
    cluster: Cluster
    tracking_uri: str | None
    experiment: str | None
    time_limit: float | None
    report: bool
    text: str
    part: tuple[int, int] | None = None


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
    pairs, variants = methods_of(config, folders)
    named = {*several("objective", config["objective"]), *(objective for _, objective in pairs)}
    conditions = _conditions(config, needs_finite="mi" in named)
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
    return Sweep(
        time_limit=None if limit is None else number_between("time_limit", limit, 0.001, 1e8),
        studies=[
            own for spec in graphs for own in studies_of(spec, sizes["p"], conditions, folders)
        ],
        repeats=repeats,
        cells=[Cell(*pair, q, m) for pair in pairs for q in sizes["q"] for m in sizes["m"]],
        methods={name: variant.method for name, variant in variants.items()},
        parameters={name: variant.parameters for name, variant in variants.items()},
        out=Path(str(config["out"])).expanduser(),
        cluster=cluster,
        tracking_uri=uri,
        experiment=None if tracking.experiment is None else str(tracking.experiment),
        report=report,
        text=config_text(config),
        part=_part(config["part"]),
    )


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


def _conditions(config: Mapping[str, Any], needs_finite: bool) -> Conditions:
    keys = ["enabled", *(field.name for field in fields(Finite))]
    finite = checked_keys("finite", config["finite"], keys)
    enabled = finite.pop("enabled", None)
    enabled = needs_finite if enabled is None else switch("finite.enabled", enabled)
    if needs_finite and not enabled:
        raise InputError("the objective mi needs finite samples, but finite.enabled is false")
    model = Finite(**finite)
    return Conditions(
        **{key: config[key] for key in ("seed", "protocol", "soft", "rounds", "always_mi_inf")},
        selection=section(Selection, "selection", config["selection"]),
        finite=model if enabled else None,
    )
