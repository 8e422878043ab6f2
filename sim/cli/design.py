"""`sim design`."""

import json
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from sim import drawing
from sim.cli.flags import check_outputs, check_source
from sim.cli.inputs import Answer, current_graph, excluded, measure_of
from sim.cli.plan_text import doubt_text, plan_text
from sim.errors import InputError, RunError, number_between
from sim.formats.lab_files import BATCH_FORMAT_VERSION, write_batch_csv
from sim.graphs.graph import Node, positions_of
from sim.learning.network import inference_of
from sim.methods.exact import Exact
from sim.planning.plans import Plan, plan_for_network, plan_on
from sim.planning.request import Request, usual_objective
from sim.planning.suites import graph_suite
from sim.results.files import write_text

# A plan, its text, and how to draw it.
Designed = tuple[Plan, str, Callable[[Path], None]]


def design(arguments: Namespace) -> None:
    _check_flags(arguments)
    answer = Answer(arguments.json)
    if arguments.objective is None:
        arguments.objective = usual_objective(bool(arguments.data), arguments.method)
        if arguments.data and arguments.objective != "doubt":
            answer.note(
                f"The method {arguments.method} serves only eo, which ignores doubtful links."
            )
    plan, text, draw = (_from_table if arguments.data else _from_graph)(arguments, answer)
    asked = {
        key: getattr(arguments, key) for key in ("m", "q", "method", "objective", "soft", "seed")
    }
    fields = {"format_version": BATCH_FORMAT_VERSION, **asdict(plan), **asked}
    answer.give(
        f"{text}\nMethod {arguments.method}, seed {arguments.seed}." if plan.gains else text, fields
    )
    if arguments.out:
        _save(arguments.out, plan, fields)
    if arguments.plot:
        draw(arguments.plot)


def _check_flags(arguments: Namespace) -> None:
    check_source(arguments)
    if arguments.time_limit is not None:
        number_between("--time-limit", arguments.time_limit, 0)
        if arguments.method != "exact":
            raise InputError("--time-limit is for --method exact")
    check_outputs(arguments, {"out": (".json", ".csv"), "plot": drawing.SUFFIXES})


def _request(arguments: Namespace, nodes: tuple[Node, ...]) -> Request:
    measure = measure_of(arguments, nodes, arguments.objective)
    method = arguments.method if arguments.time_limit is None else Exact(arguments.time_limit)
    return Request.checked(measure, arguments.m, arguments.q, method, excluded(arguments, nodes))


def _from_graph(arguments: Namespace, answer: Answer) -> Designed:
    graph = current_graph(arguments, answer)
    request = _request(arguments, graph.nodes)
    suite = graph_suite(graph, request.measure, arguments.draws)
    plan = plan_on(suite, request)

    def draw(path: Path) -> None:
        from sim.drawing.plan import draw_plan

        draw_plan(graph, plan.interventions, path)

    return plan, plan_text(plan, suite, graph.nodes, arguments), draw


def _from_table(arguments: Namespace, answer: Answer) -> Designed:
    from sim.cli.table_input import TableInput

    table = TableInput.read(arguments, answer)
    nodes = table.table.nodes
    request = _request(arguments, nodes)
    network = table.learn()
    table.add_notes(network.notes, answer)
    inference = inference_of(network)
    plan, suite = plan_for_network(inference, request)

    def draw(path: Path) -> None:
        from sim.drawing.canvas import save
        from sim.drawing.network import network_figure

        batch = positions_of(nodes, plan.interventions)
        save(network_figure(list(map(str, nodes)), inference.links(), batch), path)

    if arguments.objective == "doubt":
        return plan, doubt_text(plan, float(inference.wrong.sum()), arguments), draw
    return plan, plan_text(plan, suite, nodes, arguments), draw


def _save(path: Path, plan: Plan, fields: dict[str, Any]) -> None:
    if path.suffix.lower() == ".csv":
        write_batch_csv(path, plan.interventions)
        return
    try:
        write_text(path, json.dumps(fields, indent=1, ensure_ascii=False) + "\n")
    except RunError as error:
        raise InputError(str(error)) from None
