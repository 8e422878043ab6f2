"""The objectives of a graph."""

from sim.errors import InputError, whole_number
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import Graph
from sim.objectives.dag_set import MOST_HELD
from sim.objectives.suite import Suite, dag_sets
from sim.planning.request import Measure


def graph_suite(graph: Graph, measure: Measure, draws: int | None = None) -> Suite:
    """`draws` is the number of DAGs to sample where a component has too many to list."""
    if measure.objective in ("mi", "doubt"):
        raise InputError(
            f"the objective {measure.objective} needs samples to fit models to; for a graph, use "
            "eo, eo_worst or mi_inf"
        )
    if measure.edge_weights:
        pairs = set(map(frozenset, graph.directed + graph.undirected))
        for u, v in measure.edge_weights:
            if {graph.nodes[u], graph.nodes[v]} not in pairs:
                raise InputError(f"{graph.nodes[u]} - {graph.nodes[v]} has a weight but is no edge")
    draws = None if draws is None else whole_number("draws", draws, 2, MOST_HELD)
    sets = dag_sets(DagClass.of(graph), measure.seed, draws=draws, sample_trees=False)
    weights, edges = measure.edge_weights, sets[0].edges
    if weights and len(edges) and not any(weights.get((u, v), 1) for u, v in edges.tolist()):
        raise InputError("every undirected edge has weight 0, so no batch is better than another")
    return Suite(*sets, measure.soft, measure.edge_weights, success=measure.success)
