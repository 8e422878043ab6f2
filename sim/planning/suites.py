"""The objectives of a graph, and those of a table of samples."""

from collections.abc import Callable, Iterable

import numpy as np

from sim import seeds
from sim.errors import InputError, whole_number
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import Graph
from sim.objectives.dag_set import MOST_HELD, DagSet
from sim.objectives.finite_information import FiniteInformation
from sim.objectives.suite import Suite, dag_sets
from sim.planning.request import Measure
from sim.samples import Samples, check_learnable
from sim.sem.posterior import Posterior, bootstrap_posterior

# For a table, `mi` assumes this many rows of each experiment, with its targets set this many
# standard deviations above their means, and averages over about this many simulated outcomes.
TABLE_ROWS, TABLE_SHIFT, TABLE_OUTCOMES = 3, 5.0, 600


def graph_suite(graph: Graph, measure: Measure, draws: int | None = None) -> Suite:
    if measure.objective == "mi":
        raise InputError("the objective mi needs samples to fit models to; for a graph, use mi_inf")
    if measure.edge_weights:
        pairs = set(map(frozenset, graph.directed + graph.undirected))
        for u, v in measure.edge_weights:
            if {graph.nodes[u], graph.nodes[v]} not in pairs:
                raise InputError(f"{graph.nodes[u]} - {graph.nodes[v]} has a weight but is no edge")
    draws = None if draws is None else whole_number("draws", draws, 2, MOST_HELD)
    sets = dag_sets(DagClass.of(graph), measure.seed, draws=draws)
    weights, edges = measure.edge_weights, sets[0].edges
    if weights and len(edges) and not any(weights.get((u, v), 1) for u, v in edges.tolist()):
        raise InputError("every undirected edge has weight 0, so no batch is better than another")
    return Suite(*sets, measure.soft, measure.edge_weights)


def table_posterior(
    samples: Samples, measure: Measure, progress: Callable[[range], Iterable[int]] = iter
) -> Posterior:
    check_learnable(samples)
    if measure.soft and samples.perturbed.any():
        raise InputError("a table's perturbed rows are modelled as hard, so soft cannot be used")
    return bootstrap_posterior(samples, seeds.stream(measure.seed, "posterior"), progress=progress)


def table_suite(samples: Samples, posterior: Posterior, measure: Measure) -> Suite:
    def finite(purpose: str) -> FiniteInformation:
        natural = ~samples.perturbed
        mean, deviation = (
            samples.values.mean(0, where=natural),
            samples.values.std(0, where=natural),
        )
        repeats = max(10, TABLE_OUTCOMES // len(posterior.dags))
        seed = seeds.derive(measure.seed, purpose)
        levels = np.asarray(mean + TABLE_SHIFT * deviation)
        return FiniteInformation(posterior, levels, TABLE_ROWS, repeats, seed)

    dags = DagSet.of_posterior(posterior)
    return Suite(dags, dags, measure.soft, measure.edge_weights, finite, is_learned=True)
