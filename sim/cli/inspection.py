"""`sim describe` and `sim score`."""

from argparse import Namespace
from decimal import Decimal

from sim.cli.inputs import Answer, counted, current_graph, edge_weights, saved_batch
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import positions_of
from sim.planning.request import Measure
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
    answer = Answer(arguments.json)
    graph = current_graph(arguments, answer)
    batch = positions_of(graph.nodes, saved_batch(arguments, answer, arguments.batch))
    weights = edge_weights(arguments)
    suite = graph_suite(
        graph, Measure.checked(graph.nodes, "eo", arguments.seed, arguments.soft, weights)
    )
    (eo, eo_stderr), (bits, bits_stderr) = (suite.score(name, batch) for name in ("eo", "mi_inf"))
    edges = (
        "the undirected edges' weight"
        if weights
        else counted(len(graph.undirected), "undirected edge")
    )
    lines = [
        f"eo      {eo:.4f}  expected share oriented, of {edges}",
        f"mi_inf  {bits:.4f}  bits gained",
    ]
    if suite.selects_on_a_sample:
        lines.append(
            f"Estimated from sampled DAGs (seed {arguments.seed}); "
            f"the standard errors are {eo_stderr:.4f} and {bits_stderr:.4f}."
        )
    errors = {"eo_stderr": eo_stderr, "mi_inf_stderr": bits_stderr}
    answer.give("\n".join(lines), {"eo": eo, "mi_inf": bits, **errors})
