"""`sim design --data` and `sim score --data`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from sim.cli.answer import Answer
from sim.cli.inputs import excluded, measure_of, opened_batch, request_of
from sim.cli.plan_text import Designed, experiment_lines, plan_text
from sim.cli.table_input import TableInput
from sim.errors import one_of
from sim.formats.common.text import naming
from sim.formats.lab.guide_library import read_library
from sim.formats.lab.order_file import ordered_as
from sim.graphs.graph import positions_of
from sim.learning.experiments import SIGNS
from sim.learning.network import inference_of
from sim.learning.summaries.prepared import Prepared
from sim.planning.advice import LONG, assumptions, edges_text
from sim.planning.network_plans import plan_for_network
from sim.planning.network_suites import check_mode, experiments_for, network_suite
from sim.planning.order import pairs_text
from sim.planning.selection import Plan
from sim.planning.stock import Stock

_AIMS_IN_A_LINE = 2


def from_table(arguments: Namespace, answer: Answer) -> Designed:
    if arguments.mode is not None:
        one_of("--mode", arguments.mode, list(SIGNS))
    library = arguments.library and read_library(arguments.library, arguments.encoding)
    table = TableInput.read(arguments, answer)
    nodes, find = table.table.nodes, table.table.find
    if find:  # A gene of the file that is not modelled is no target anyway.
        names = excluded(arguments, nodes)
        arguments.exclude = [find(own) or own for own in names if find(own) in (None, *nodes)]
    request, stock = request_of(arguments, nodes), None
    check_mode(arguments.mode, request.measure)
    if library:
        stock = Stock.of(library, nodes, find)
        request = stock.narrowed(request)
    network = table.learn(answer)
    inference = inference_of(network)
    plan, suite = plan_for_network(network, request, arguments.mode, stock)

    def draw(path: Path) -> None:
        from sim.drawing.canvas import save
        from sim.drawing.network import network_figure

        batch = positions_of(nodes, plan.interventions)
        save(network_figure(list(map(str, nodes)), inference.links(), batch), path)

    if arguments.objective == "doubt":
        text = doubt_text(plan, float(inference.wrong.sum()), arguments)
    else:
        text = plan_text(plan, suite, nodes, arguments)
    hint = ["--order FILE.csv saves the plan, with controls, as a table to order from."]
    is_wanted = plan.order and not arguments.order and (find or library)
    return plan, "\n".join([text, *plan.remarks, *hint * bool(is_wanted)]), draw


def score_on_table(arguments: Namespace, path: Path, answer: Answer) -> None:
    names, saved = opened_batch(arguments, answer, path)
    with naming(path):
        direction, cells = ordered_as(saved)
    table = TableInput.read(arguments, answer)
    batch = positions_of(table.table.nodes, [_spelled(table.table, own) for own in names])
    measure, mode = measure_of(arguments, table.table.nodes, "doubt"), arguments.mode
    # A table to order from says what its experiments are like, unless the flags do.
    measure = replace(measure, rows=measure.rows or cells)
    if mode is None and measure.level is None and direction in SIGNS:
        mode = direction
    check_mode(mode, measure)
    network = table.learn(answer)
    inference = inference_of(network)
    experiments = experiments_for(inference, measure, mode)
    answer.note(assumptions(experiments, measure, batch, mode))
    value, _ = network_suite(inference, measure, experiments).score("doubt", batch)
    text = removal_text(value, float(inference.wrong.sum()), arguments)
    answer.give(f"doubt  {value:.4f}\n{text}", {"doubt": value})


def _spelled(table: Prepared, names: list[str]) -> list[str]:
    return [(table.find and table.find(name)) or name for name in names]


def doubt_text(plan: Plan, wrong: float, arguments: Namespace) -> str:
    """`wrong` is the number of edges that are expected to be wrong now."""
    if not plan.interventions:
        return (
            f"Under the model, about {edges_text(wrong)} edges are wrong or missing, and no "
            "experiment on the allowed nodes would change that measurably.\n"
            "The model itself may be wrong."
        )
    is_long = len(plan.interventions) > LONG
    header, *rows = experiment_lines(plan, lambda share: f"{share:.{1 + is_long}%}")
    if is_long:
        width = max(map(len, [header, *rows]))
        purposes = ["Mostly for", *(pairs_text(own[:_AIMS_IN_A_LINE]) for own in plan.aims)]
        pairs = zip([header, *rows], purposes, strict=True)
        lines = [f"{row:<{width}}  {purpose}".rstrip() for row, purpose in pairs]
    else:
        lines, indent = [header], " " * header.index("Targets")
        for row, aims in zip(rows, plan.aims, strict=True):
            lines += [row, *[f"{indent}for {pairs_text(aims)}"] * bool(aims)]
    return "\n".join([*lines, "", removal_text(plan.value, wrong, arguments)])


def removal_text(share: float, wrong: float, arguments: Namespace) -> str:
    amount = "over 99%" if share > 0.99 else f"{share:.0%}"
    by = ", by weight" if arguments.edge_weights else ""
    return (
        f"Under the model, about {edges_text(wrong)} edges are wrong or missing, and this batch "
        f"should remove {amount} of them{by}.\nThis forecast leaves out errors of the model itself."
    )
