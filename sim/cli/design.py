"""`sim design`."""

import json
from argparse import Namespace
from collections import defaultdict
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from sim.cli.inputs import Answer, counted, current_graph, edge_weights, excluded
from sim.cli.plan_text import plan_text
from sim.errors import InputError, RunError, number_between
from sim.formats.lab_files import BATCH_FORMAT_VERSION, write_batch_csv
from sim.graphs.essential import essential_after
from sim.graphs.graph import Graph, Node
from sim.methods.exact import Exact
from sim.objectives.suite import Suite
from sim.planning.plans import Plan, plan_on
from sim.planning.request import Measure, Request
from sim.planning.suites import graph_suite, table_posterior, table_suite
from sim.results.files import write_text

SUFFIXES = {"out": (".json", ".csv"), "plot": (".png", ".pdf", ".svg")}
GRAPH_FLAGS = ("done", "format", "transpose", "break_cycles", "draws")


def design(arguments: Namespace) -> None:
    _check_flags(arguments)
    answer = Answer(arguments.json)
    if arguments.data:
        graph, suite, request = _from_table(arguments, answer)
    else:
        graph = current_graph(arguments, answer)
        request = _request(arguments, graph.nodes)
        suite = graph_suite(graph, request.measure, arguments.draws)
    plan = plan_on(suite, request)
    asked = {
        key: getattr(arguments, key) for key in ("m", "q", "method", "objective", "soft", "seed")
    }
    fields = {"format_version": BATCH_FORMAT_VERSION, **asdict(plan), **asked}
    answer.give(plan_text(plan, suite, graph.nodes, arguments), fields)
    if arguments.out:
        _save(arguments.out, plan, fields)
    if arguments.plot:
        from sim.cli.drawing import draw_plan

        draw_plan(graph, plan.interventions, arguments.plot)


def _check_flags(arguments: Namespace) -> None:
    if (arguments.file is None) == (arguments.data is None):
        raise InputError("give either a graph's FILE or --data TABLE")
    for name in GRAPH_FLAGS if arguments.data else ():
        if getattr(arguments, name):
            raise InputError(f"--{name.replace('_', '-')} is for a graph's FILE, not for --data")
    if arguments.targets_column and not arguments.data:
        raise InputError("--targets-column needs --data")
    if arguments.time_limit is not None:
        number_between("--time-limit", arguments.time_limit, 0)
        if arguments.method != "exact":
            raise InputError("--time-limit is for --method exact")
    inputs = [
        path.resolve() for path in (arguments.file, arguments.data, arguments.edge_weights) if path
    ]
    inputs += [
        Path(value).resolve() for value in (arguments.done or []) + (arguments.exclude or [])
    ]
    for name, suffixes in SUFFIXES.items():
        if (path := getattr(arguments, name)) and path.suffix.lower() not in suffixes:
            raise InputError(f"--{name} must end in {' or '.join(suffixes)}")
        if path and path.resolve() in inputs:
            raise InputError(f"--{name} {path} would overwrite an input")
        if path and not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")


def _request(arguments: Namespace, nodes: tuple[Node, ...]) -> Request:
    weights = edge_weights(arguments)
    measure = Measure.checked(nodes, arguments.objective, arguments.seed, arguments.soft, weights)
    method = arguments.method if arguments.time_limit is None else Exact(arguments.time_limit)
    return Request.checked(measure, arguments.m, arguments.q, method, excluded(arguments, nodes))


def _from_table(arguments: Namespace, answer: Answer) -> tuple[Graph, Suite, Request]:
    """The likeliest class, the objectives of the posterior, and the request."""
    from tqdm import tqdm

    from sim.formats.sample_file import load_samples

    file = load_samples(
        arguments.data, targets_column=arguments.targets_column, encoding=arguments.encoding
    )
    answer.note(f"Read {arguments.data.name} as {file.how}.")
    answer.note("The model is linear Gaussian and acyclic, with no hidden causes.")
    request = _request(arguments, file.samples.nodes)
    progress = partial(tqdm, desc="Bootstrap", unit="fit", leave=False)
    posterior = table_posterior(file.samples, request.measure, progress)
    shares: dict[Graph, float] = defaultdict(float)
    for dag, weight in zip(posterior.dags, posterior.weights, strict=True):
        shares[essential_after(dag, posterior.done)] += weight
    graph = max(shares, key=shares.__getitem__)
    answer.note(
        f"The posterior holds {counted(len(posterior.dags), 'DAG')}. Its likeliest class has "
        f"{shares[graph]:.0%} of the weight, with {len(graph.directed):,} directed and "
        f"{counted(len(graph.undirected), 'undirected edge')}."
    )
    return graph, table_suite(file.samples, posterior, request.measure), request


def _save(path: Path, plan: Plan, fields: dict[str, Any]) -> None:
    if path.suffix.lower() == ".csv":
        write_batch_csv(path, plan.interventions)
        return
    try:
        write_text(path, json.dumps(fields, indent=1, ensure_ascii=False) + "\n")
    except RunError as error:
        raise InputError(str(error)) from None
