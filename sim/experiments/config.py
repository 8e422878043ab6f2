"""Check a resolved config, and turn it into a sweep."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

from omegaconf import OmegaConf

from sim.cluster.pools import Cluster
from sim.errors import InputError, number_between, one_of, switch, whole_number
from sim.experiments.conditions import (
    Conditions,
    Finite,
    Selection,
    changed_fields,
    checked_keys,
    section,
    several,
)
from sim.experiments.studies import Study, studies_of
from sim.experiments.targets import is_built_in, load_target
from sim.methods import METHODS
from sim.methods.base import LARGEST, OBJECTIVES, Method, check_serves
from sim.results.tracking_store import resolve_uri, without_password

KEYS = [
    *("graph", "more_graphs", "p", "m", "q", "methods", "method", "objective", "repeats"),
    *("out", "cluster", "tracking", "time_limit", "report", "part"),
    *(field.name for field in fields(Conditions)),
]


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
    if missing := [key for key in KEYS if key not in config]:
        raise InputError(f"the config has no {missing[0]}")
    sizes = {
        key: sorted({whole_number(key, n, most=LARGEST[key]) for n in several(key, config[key])})
        for key in "pmq"
    }
    repeats, report = whole_number("repeats", config["repeats"]), switch("report", config["report"])
    pairs = _pairs(config)
    methods = {name: _method(name, config["method"][name], folders) for name, _ in pairs}
    for name, objective in pairs:
        check_serves(name, methods[name], objective)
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
        methods=methods,
        parameters={
            name: _parameters(name, config["method"][name], methods[name]) for name in methods
        },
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


def _pairs(config: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each method with its objectives: `dgc:eo` names one, and a bare name takes `objective`."""
    objectives = [
        one_of("objective", own, OBJECTIVES) for own in several("objective", config["objective"])
    ]
    if config["methods"] is None:
        usual = {name: kind for name, kind in METHODS.items() if name != "exact"}
        return [
            (name, own) for name in usual for own in objectives if own in usual[name].objectives
        ]
    known = list(config["method"]) if isinstance(config["method"], Mapping) else []
    pairs = []
    for entry in several("methods", config["methods"]):
        name, paired, objective = str(entry).partition(":")
        own = [one_of("objective", objective, OBJECTIVES)] if paired else objectives
        pairs += [(one_of("method", name, known), objective) for objective in own]
    return list(dict.fromkeys(pairs))


def _method(name: str, spec: object, folders: Sequence[Path]) -> Method:
    if not isinstance(spec, Mapping):
        raise InputError(f"method.{name} must be a section with a _target_")
    kind, settings = load_target(f"method.{name}", spec, folders)
    try:
        method = kind(**settings)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"method.{name}: {type(error).__name__}: {error}") from None
    if not isinstance(method, Method):
        raise InputError(f"method.{name}: {spec['_target_']} is no subclass of sim.Method")
    return method


def _parameters(name: str, spec: Mapping[str, Any], method: Method) -> dict[str, Any]:
    if is_built_in(spec) and type(method) is METHODS.get(name):
        return changed_fields(method) if is_dataclass(method) else {}
    return json.loads(json.dumps(spec))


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
