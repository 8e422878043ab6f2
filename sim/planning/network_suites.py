"""The objectives of a learned network."""

from collections import Counter

import numpy as np

from sim import seeds
from sim.compiled import Flags
from sim.errors import InputError
from sim.graphs.graph import indexed_graph
from sim.learning.draws import fitted
from sim.learning.experiments import Experiments
from sim.learning.inference import Inference
from sim.objectives.dag_set import DagSet
from sim.objectives.doubt import Doubt
from sim.objectives.finite_information import FiniteInformation
from sim.objectives.suite import Suite
from sim.planning.request import Measure
from sim.sem.models import Models, families_of
from sim.sem.posterior import Posterior

# Unless told otherwise, `mi` assumes this many rows of each experiment, with its targets set this
# many standard deviations above their means. It averages over about this many simulated outcomes.
MI_ROWS, MI_LEVEL, MI_OUTCOMES = 3, 5.0, 600
MI_DAGS = 100


def experiments_for(inference: Inference, measure: Measure) -> Experiments:
    soft = True if measure.soft else False if measure.hard else inference.soft
    return Experiments.expected(
        inference.summary, inference.model, measure.rows, measure.level, soft
    )


def network_suite(inference: Inference, measure: Measure) -> Suite:
    """The suite for the measure's objective."""
    if measure.objective == "doubt":
        rng, none = seeds.stream(measure.seed, "doubt"), DagSet(len(measure.nodes), ())
        doubt = Doubt(inference, experiments_for(inference, measure), rng, measure.edge_weights)
        return Suite(none, none, finite=lambda _: doubt, is_learned=True)
    soft = measure.soft or bool(inference.soft and not measure.hard)
    if soft and measure.objective == "mi":
        raise InputError("the objective mi models hard interventions only; use doubt")
    draws, summary = inference.draws, inference.summary
    if measure.objective == "mi":
        posterior = _posterior(inference, [draws.arcs(own) for own in draws.spread(MI_DAGS)])
    else:  # These are about directions alone, so the DAGs keep just the likely links.
        likely = inference.probabilities + inference.probabilities.T > 0.5
        posterior = _posterior(inference, [draws.arcs(own) & likely for own in range(len(draws))])

    def finite(purpose: str) -> FiniteInformation:
        level = MI_LEVEL if measure.level is None else measure.level
        repeats = max(10, MI_OUTCOMES // len(posterior.dags))
        levels, seed = summary.resting + level * summary.spread, seeds.derive(measure.seed, purpose)
        return FiniteInformation(posterior, levels, measure.rows or MI_ROWS, repeats, seed)

    dags = DagSet.of_posterior(posterior)
    return Suite(dags, dags, soft, measure.edge_weights, finite, is_learned=True)


def _posterior(inference: Inference, drawn: list[Flags]) -> Posterior:
    """The distinct DAGs, weighted by how often they were drawn."""
    nodes = tuple(range(len(drawn[0])))
    counts = Counter(indexed_graph(nodes, np.argwhere(arcs.T)) for arcs in drawn)
    dags = tuple(counts)
    families = [families_of(dag) for dag in dags]
    distinct = list(dict.fromkeys(family for own in families for family in own))
    parents = np.array([np.isin(nodes, own) for _, own in distinct])
    fits = fitted(inference.evidence, np.array([node for node, _ in distinct]), parents)
    parameters = {
        family: (slopes[own], intercept, variance)
        for family, own, slopes, intercept, variance in zip(distinct, parents, *fits, strict=True)
    }
    done = tuple(tuple(np.flatnonzero(own).tolist()) for own in inference.summary.targets)
    return Posterior(
        dags, np.log(list(counts.values())), Models.of(dags, families, parameters), done
    )
