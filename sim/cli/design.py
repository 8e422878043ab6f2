"""`sim design`."""

import json
from argparse import Namespace
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from sim import drawing
from sim.cli.answer import Answer
from sim.cli.flag_checks import check_outputs, check_source
from sim.cli.inputs import current_graph, request_of
from sim.cli.plan_text import Designed, plan_text
from sim.errors import InputError, RunError, number_between
from sim.formats.lab.batch_file import BATCH_FORMAT_VERSION, write_batch_csv
from sim.formats.lab.order_file import write_order
from sim.methods.state import ClassState
from sim.planning.curve import Point, best_by_size
from sim.planning.request import usual_objective
from sim.planning.selection import Plan, plan_on
from sim.planning.suites import graph_suite
from sim.results.storage.files import write_text


def design(arguments: Namespace) -> None:
    _check_flags(arguments)
    answer = Answer(arguments.json)
    if arguments.objective is None:
        arguments.objective = usual_objective(bool(arguments.data), arguments.method)
        if arguments.data and arguments.objective != "doubt":
            answer.note(
                f"The method {arguments.method} serves only eo, which ignores doubtful links."
            )
    if arguments.data:
        from sim.cli import table_plans  # The learner is slow to load.

        plan, text, draw = table_plans.from_table(arguments, answer)
        if _shows_curve(arguments):
            draw = partial(_draw_curve, arguments, plan, [])
    else:
        plan, text, draw = _from_graph(arguments, answer)
    asked = {
        key: getattr(arguments, key) for key in ("m", "q", "method", "objective", "soft", "seed")
    }
    fields = {"format_version": BATCH_FORMAT_VERSION, **asdict(plan), **asked}
    fields |= {"budget": arguments.budget, "until": arguments.until}
    signature = [f"Method {arguments.method}, seed {arguments.seed}."] if plan.gains else []
    answer.give("\n".join([text, *signature]), fields)
    if arguments.out:
        _save(arguments.out, plan, fields)
    if arguments.order:
        write_order(arguments.order, plan.order)
    if arguments.plot:
        draw(arguments.plot)


def _check_flags(arguments: Namespace) -> None:
    check_source(arguments)
    if arguments.time_limit is not None:
        number_between("--time-limit", arguments.time_limit, 0)
        if arguments.method != "exact":
            raise InputError("--time-limit is for --method exact")
    if arguments.show and not arguments.plot:
        raise InputError("--show is for --plot")
    outputs = {"out": (".json", ".csv"), "order": (".csv",)}
    check_outputs(arguments, {**outputs, "plot": drawing.SUFFIXES})


def _from_graph(arguments: Namespace, answer: Answer) -> Designed:
    graph = current_graph(arguments, answer)
    request = request_of(arguments, graph.nodes)
    suite = graph_suite(graph, request.measure, arguments.draws)
    state = ClassState(graph, request.measure.seed)
    plan = plan_on(suite, request, state)

    def draw(path: Path) -> None:
        from sim.drawing.plan import draw_plan

        if _shows_curve(arguments):
            _draw_curve(arguments, plan, best_by_size(suite, request, state, len(plan.gains)), path)
        else:
            draw_plan(graph, plan.interventions, path)

    return plan, "\n".join([plan_text(plan, suite, graph.nodes, arguments), *plan.remarks]), draw


def _shows_curve(arguments: Namespace) -> bool:
    return arguments.show == "curve" or (arguments.show is None and arguments.until is not None)


def _draw_curve(arguments: Namespace, plan: Plan, points: list[Point], path: Path) -> None:
    from sim.drawing.canvas import save
    from sim.drawing.curve import curve_figure

    save(curve_figure(arguments.objective, plan.gains, points, arguments.until), path)


def _save(path: Path, plan: Plan, fields: dict[str, Any]) -> None:
    if path.suffix.lower() == ".csv":
        write_batch_csv(path, plan.interventions)
        return
    try:
        write_text(path, json.dumps(fields, indent=1, ensure_ascii=False) + "\n")
    except RunError as error:
        raise InputError(str(error)) from None
