"""Read what the flags of `design`, `describe`, `score` and `learn` point to."""

import os
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from sim.cli.answer import Answer
from sim.errors import InputError, counted, listed, number_between
from sim.formats.common.table import number_in
from sim.formats.common.text import is_standard_input
from sim.formats.graphs.graph_file import load_graph
from sim.formats.graphs.options import OPTION_NAMES
from sim.formats.lab.batch_file import SavedBatch, load_batch
from sim.formats.lab.lab_files import (
    names_in,
    read_edge_weights,
    read_groups,
    read_names,
    read_node_numbers,
)
from sim.graphs.essential import essential_graph
from sim.graphs.graph import Graph, Node, Pair
from sim.methods.exact import Exact
from sim.methods.named_limits import named_limits
from sim.planning.request import Measure, Request, check_for_a_table


def current_graph(arguments: Namespace, answer: Answer) -> Graph:
    """The essential graph that the file and the experiments done stand for."""
    file = load_graph(arguments.file, **{name: getattr(arguments, name) for name in OPTION_NAMES})
    given = file.graph
    name = "standard input" if is_standard_input(arguments.file) else arguments.file.name
    answer.note(f"Read {name} as {file.how}.")
    if file.dropped:
        dropped = ", ".join(f"{u} -> {v}" for u, v in file.dropped)
        answer.note(f"Dropped {counted(len(file.dropped), 'edge')} to break cycles: {dropped}.")
    done = _groups("--done", arguments.done, given.nodes, partial(saved_batch, arguments, answer))
    graph = essential_graph(given, done, soft=arguments.soft)
    if not given.undirected:
        after = f" after {counted(len(done), 'experiment')}" if done else ""
        answer.note(
            f"It has no undirected edge, so it is the true DAG: using its essential graph{after}."
        )
    elif len(graph.directed) > len(given.directed):
        known = set(given.directed)
        implied = [f"{u} -> {v}" for u, v in graph.directed if (u, v) not in known]
        answer.note(f"Closed it under the Meek rules, which orient {listed(implied)}.")
    answer.note(file.first_edges)
    return graph


def saved_batch(arguments: Namespace, answer: Answer, path: Path) -> list[list[str]]:
    return opened_batch(arguments, answer, path).experiments


def opened_batch(arguments: Namespace, answer: Answer, path: Path) -> SavedBatch:
    batch = load_batch(path, encoding=arguments.encoding)
    if batch.is_soft == (not arguments.soft):
        was, now = ("hard", "soft") if arguments.soft else ("soft", "hard")
        answer.note(f"{path.name} was planned as {was}, but is taken as {now} here; see --soft.")
    return batch


def excluded(arguments: Namespace, nodes: Sequence[Node]) -> list[str]:
    def read(path: Path) -> list[list[str]]:
        return [read_names(path, encoding=arguments.encoding)]

    groups = _groups("--exclude", arguments.exclude, nodes, read)
    return [name for group in groups for name in group]


def measure_of(arguments: Namespace, nodes: tuple[Node, ...], objective: str) -> Measure:
    """How the flags want batches valued."""
    sizes = {key: getattr(arguments, key) for key in ("hard", "rows", "level")}
    if arguments.data:
        check_for_a_table(objective)
    weights, success = _edge_weights(arguments, nodes), _success(arguments, nodes)
    return Measure.checked(
        nodes, objective, arguments.seed, arguments.soft, weights, **sizes, success=success
    )


def request_of(arguments: Namespace, nodes: tuple[Node, ...]) -> Request:
    """The batch that the flags ask for."""
    measure = measure_of(arguments, nodes, arguments.objective)
    method = arguments.method if arguments.time_limit is None else Exact(arguments.time_limit)
    limits = named_limits(
        nodes,
        costs=arguments.costs and _by_node("--costs", "cost", arguments, arguments.costs, nodes),
        budget=arguments.budget,
        apart=_listed_groups("--apart", arguments, arguments.apart, nodes),
        candidates=_listed_groups("--candidates", arguments, arguments.candidates, nodes),
        until=arguments.until,
    )
    exclude = excluded(arguments, nodes)
    return Request.checked(measure, arguments.m, arguments.q, method, exclude, limits)


def _success(arguments: Namespace, nodes: Sequence[Node]) -> dict[Node, float] | None:
    """A bare number is for all nodes that have none of their own."""
    if not arguments.success:
        return None
    named = [value for value in arguments.success if number_in(value) is None]
    usual = {number_in(value) for value in arguments.success} - {None}
    if len(usual) > 1:
        raise InputError("--success has two numbers for all targets; give one, or write A=0.5")
    chances = dict.fromkeys(nodes, number_between("success", usual.pop(), 0, 1)) if usual else {}
    return chances | _by_node("--success", "success", arguments, named, nodes)


def _by_node(
    flag: str, meaning: str, arguments: Namespace, values: Sequence[str], nodes: Sequence[Node]
) -> dict[Node, float]:
    """Each value is a file, or has the form A=2,B=0.5."""
    numbers: dict[Node, float] = {}
    for value in values:
        given: list[tuple[str, float | None]]
        if _is_file(value):
            known = dict.fromkeys(nodes)
            read = read_node_numbers(Path(value), meaning, encoding=arguments.encoding, nodes=known)
            given = [*read.items()]
        else:
            parts = (own.rpartition("=") for own in value.strip(",").split(","))
            given = [(name.strip(), number_in(number.strip())) for name, _, number in parts]
        for name, number in given:
            if not name or number is None:
                raise InputError(f"{flag} {value} is neither a file nor of the form A=0.5,B=1")
            if numbers.setdefault(name, number) != number:
                raise InputError(f"{flag} gives {name} two different numbers")
    return numbers


def _listed_groups(
    flag: str, arguments: Namespace, values: Sequence[str] | None, nodes: Sequence[Node]
) -> list[list[str]] | None:
    if values is None:
        return None
    known = set(nodes)
    groups = _groups(
        flag, values, nodes, partial(read_groups, nodes=known, encoding=arguments.encoding)
    )
    return [[name for cell in group for name in names_in(cell, known)] for group in groups]


def _is_file(value: str) -> bool:
    return is_standard_input(value) or (os.access(value, os.F_OK) and not Path(value).is_dir())


def _edge_weights(arguments: Namespace, nodes: Sequence[Node]) -> dict[Pair, float] | None:
    if arguments.edge_weights is None:
        return None
    weights = read_edge_weights(
        arguments.edge_weights, encoding=arguments.encoding, nodes=dict.fromkeys(nodes)
    )
    return {(u, v): weight for (u, v), weight in weights.items()}


def _groups(
    flag: str,
    values: Sequence[str] | None,
    nodes: Sequence[Node],
    read: Callable[[Path], list[list[str]]],
) -> list[list[str]]:
    """Each value is one name, a file, or names with commas between them."""
    groups = []
    for value in values or []:
        is_file = _is_file(value) and not (value in nodes and is_standard_input(value))
        if value in nodes and is_file:
            raise InputError(
                f"{flag} {value} is both a node and a file; write '{value},' or ./{value}"
            )
        if is_file:
            groups += read(Path(value))
        elif value in nodes:
            groups.append([value])
        elif "," not in value and value.lower().endswith((".txt", ".csv", ".tsv", ".json")):
            raise InputError(f"{flag} {value} is neither a node nor a file")
        else:
            groups.append([name.strip() for name in value.split(",") if name.strip()])
    return groups
