"""Make the studies of a config's `graph`: a family at each p, or the graph of a file."""

import json
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from hashlib import sha256
from itertools import product
from pathlib import Path
from typing import Any

from sim.errors import InputError, listed, switch
from sim.experiments.checking import dream3
from sim.experiments.checking.sections import checked_keys, several
from sim.experiments.checking.targets import is_built_in, load_target, named_section
from sim.experiments.studies.conditions import Conditions
from sim.experiments.studies.study import Study
from sim.experiments.studies.words import word
from sim.formats.graphs.graph_file import load_graph
from sim.formats.graphs.options import OPTION_NAMES
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import arcs_of, edges_of

log = logging.getLogger(__name__)

FILE_KEYS = ["path", *OPTION_NAMES]
_SWITCHES = ("transpose", "break_cycles", "directed", "undirected")


def studies_of(
    spec: object, sizes: Sequence[int], conditions: Conditions, folders: Sequence[Path]
) -> Iterator[Study]:
    """The studies of one `graph` section. A list in a built-in's keys gives one per value."""
    if not isinstance(spec, Mapping):
        raise InputError(f"a graph is a section with keys of its own, so it cannot be {spec!r}")
    name, spec = named_section(spec)
    sections = [spec]
    if is_built_in(spec):
        choices = [several(f"graph.{key}", value) for key, value in spec.items()]
        sections = [dict(zip(spec, values, strict=True)) for values in product(*choices)]
    for own in sections:
        if "_target_" in own or name not in ("file", "dream3"):
            yield from _of_family(name, own, sizes, conditions, folders)
        elif name == "dream3":
            keys = checked_keys("graph", own, ["path", "url"])
            folder = None if keys.get("path") is None else str(keys["path"])
            for path in dream3.network_files(folder, str(keys.get("url"))):
                yield _of_file({"path": path}, conditions)
        else:
            yield _of_file(checked_keys("graph", own, FILE_KEYS), conditions)


def _of_family(
    name: str,
    spec: Mapping[str, Any],
    sizes: Sequence[int],
    conditions: Conditions,
    folders: Sequence[Path],
) -> Iterator[Study]:
    family, settings = load_target("graph", spec, folders, leading=2)
    words = [word(key, value) for key, value in sorted(settings.items()) if value is not None]
    origin = [] if is_built_in(spec) else [f"({spec['_target_']})"]
    for p in sizes:
        source = partial(family, **settings)
        study = Study(name, " ".join([name, *origin, *words]), p, source, conditions)
        if is_built_in(spec):
            study.draw(0)  # Refuses bad settings, and windows that cannot be met, before any work.
        yield study


def _of_file(keys: dict[str, Any], conditions: Conditions) -> Study:
    if keys.get("path") is None:
        raise InputError("graph=file needs graph.path=FILE")
    path = Path(str(keys.pop("path"))).expanduser()
    for key in _SWITCHES:
        switch(f"graph.{key}", keys.get(key, False))
    keys |= {key: str(keys[key]) for key in ("format", "encoding") if keys.get(key) is not None}
    try:
        file = load_graph(path, **keys)
    except InputError as error:
        hint = " (in a sweep, a flag is a key: --break-cycles is graph.break_cycles=true)"
        raise InputError(f"{error}{hint * bool(re.search(r' --[a-z]', str(error)))}") from None
    graph = file.graph
    log.info("%s: %s", path.name, file.how)
    log.info("%s", file.first_edges)
    if file.dropped:
        dropped = listed(f"{u} -> {v}" for u, v in file.dropped)
        log.info("Dropped %d feedback edges: %s", len(file.dropped), dropped)
    if not graph.undirected:
        log.info("It has no undirected edge, so it is the true DAG; its essential graph is used.")
    elif conditions.needs_true_dag:
        raise InputError(
            f"metrics, finite samples and campaigns need a true DAG, but {path} is a class"
        )
    else:
        DagClass.of(graph)  # Refuses background knowledge that cannot be listed.
    content = [graph.nodes, sorted(arcs_of(graph).tolist()), edges_of(graph).tolist()]
    digest = sha256(json.dumps(content).encode()).hexdigest()[:8]
    return Study(path.name, f"{path.name} content={digest}", len(graph.nodes), graph, conditions)
