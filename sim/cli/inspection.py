"""`sim describe` and `sim score`."""

from argparse import Namespace
from decimal import Decimal
from pathlib import Path

from sim.cli.answer import Answer
from sim.cli.flag_checks import check_source
from sim.cli.inputs import current_graph, measure_of, saved_batch
from sim.errors import InputError, counted
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import positions_of
from sim.planning.remarks import on_exactness
from sim.planning.suites import graph_suite


def describe(arguments: Namespace) -> None:
    answer = Answer(arguments.json)
    graph = current_graph(arguments, answer)
    dag_class = DagClass.of(graph)
    size = Decimal(dag_class.size)  # Python refuses to print an int of thousands of digits.
    counts = {"nodes": graph.nodes, "directed": graph.directed, "undirected": graph.undirected}
    lines = [f"{name:<12}{len(items):,}" for name, items in counts.items()]
    lines.append(f"{'DAGs':<12}{size:{',f' if size < 10**15 else '.3e'}}")
    if parts := [len(component.nodes) for component in dag_class.components]:
        lines.append(
            f"The undirected edges form {counted(len(parts), 'component')}; "
            f"the largest has {max(parts):,} nodes."
        )
    else:
        lines.append("Every edge is oriented: there is nothing left to learn.")
    fields = {name: len(items) for name, items in counts.items()}
    answer.give("\n".join(lines), {**fields, "class_size": f"{size:f}"})


def score(arguments: Namespace) -> None:
    if (arguments.plan is None) == (arguments.batch is None):
        raise InputError("give the BATCH once: after a graph's FILE, or as --batch")
    check_source(arguments)
    path, answer = arguments.plan or arguments.batch, Answer(arguments.json)
    if arguments.data and arguments.objective:
        raise InputError("--objective is for a graph's FILE; a table's batch is scored by doubt")
    if arguments.data:
        from sim.cli.table_plans import score_on_table  # The learner is slow to load.

        score_on_table(arguments, path, answer)
    else:
        _score_on_graph(arguments, path, answer)


def _score_on_graph(arguments: Namespace, path: Path, answer: Answer) -> None:
    graph = current_graph(arguments, answer)
    batch = positions_of(graph.nodes, saved_batch(arguments, answer, path))
    suite = graph_suite(graph, measure_of(arguments, graph.nodes, "eo"))
    (eo, eo_stderr), (bits, bits_stderr) = (suite.score(name, batch) for name in ("eo", "mi_inf"))
    edges = (
        "the undirected edges' weight"
        if arguments.edge_weights
        else counted(len(graph.undirected), "undirected edge")
    )
    lines = [
        f"eo      {eo:.4f}  expected share oriented, of {edges}",
        f"mi_inf  {bits:.4f}  bits gained",
    ]
    fields = {"eo": eo, "mi_inf": bits, "eo_stderr": eo_stderr, "mi_inf_stderr": bits_stderr}
    names = ["mi_inf"]
    if arguments.objective == "eo_worst" or not suite.selects_on_a_sample:
        fields["eo_worst"], fields["eo_worst_stderr"] = suite.score("eo_worst", batch)
        lines.append(f"eo_worst {fields['eo_worst']:.4f}  share oriented in the worst DAG")
        names.append("eo_worst")
    for remark in (own for name in names for own in on_exactness(suite, name, batch)):
        answer.note(remark)
    if suite.selects_on_a_sample:
        lines.append(
            f"Estimated from sampled DAGs (seed {arguments.seed}); "
            f"the standard errors are {eo_stderr:.4f} and {bits_stderr:.4f}."
        )
    answer.give("\n".join(lines), fields)
