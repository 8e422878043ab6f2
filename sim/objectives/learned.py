"""The objectives of a learned network, for plans and for sweeps."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sim import seeds
from sim.compiled import Flags, Floats
from sim.errors import InputError
from sim.graphs.graph import indexed_graph
from sim.learning.experiments import Experiments, in_deviations
from sim.learning.fitted_dags import Posterior
from sim.learning.inference import Inference
from sim.learning.linear_models import Models, families_of
from sim.learning.sampling.draws import fitted
from sim.objectives.dag_set import DagSet, EdgeWeights
from sim.objectives.doubt import Doubt
from sim.objectives.finite_information import FiniteInformation
from sim.objectives.suite import Suite

# Unless told otherwise, `mi` assumes this many rows of each experiment, with its targets set this
# many standard deviations above their means. It averages over about this many simulated outcomes.
MI_ROWS, MI_LEVEL, MI_OUTCOMES = 3, 5.0, 600
MI_DAGS = 100


def learned_suite(
    inference: Inference,
    objective: str,
    seed: int,
    *,
    rows: int | None = None,
    level: float | Floats | None = None,
    soft: bool | None = None,
    edge_weights: EdgeWeights | None = None,
    success: Floats | None = None,
) -> Suite:
    """The suite for one objective.

    Each experiment yields `rows` and brings its targets to `level`, which is in the table's units
    and may differ by node. What is None is as in the past experiments. `success[node]` is the
    chance that a use of that target works.
    """
    summary, soft = inference.summary, inference.soft if soft is None else soft
    deviations = None if level is None else in_deviations(summary, level)
    if objective == "doubt":
        experiments = Experiments.expected(summary, inference.model, rows, deviations, soft)
        return doubt_suite(inference, experiments, seed, edge_weights, success)
    if soft and objective == "mi":
        raise InputError("the objective mi models hard interventions only; use doubt")
    draws = inference.draws
    if objective == "mi":
        posterior = posterior_of(inference, MI_DAGS)
    else:  # These are about directions alone, so the DAGs keep just the likely links.
        likely = inference.probabilities + inference.probabilities.T > 0.5
        posterior = _posterior(inference, [draws.arcs(own) & likely for own in range(len(draws))])

    def finite(purpose: str) -> FiniteInformation:
        levels = summary.resting + (MI_LEVEL if deviations is None else deviations) * summary.spread
        repeats = max(10, MI_OUTCOMES // len(posterior.dags))
        return FiniteInformation(
            posterior, levels, rows or MI_ROWS, repeats, seeds.derive(seed, purpose)
        )

    dags = DagSet.of_posterior(posterior)
    return Suite(dags, dags, bool(soft), edge_weights, finite, is_learned=True, success=success)


def doubt_suite(
    inference: Inference,
    experiments: Experiments,
    seed: int,
    edge_weights: EdgeWeights | None = None,
    success: Floats | None = None,
) -> Suite:
    """The suite for `doubt`. By default, a screen's guides fail as often as its past ones did."""
    if success is None and experiments.guides:
        success = experiments.guides.success
    doubt = Doubt(inference, experiments, seeds.stream(seed, "doubt"), edge_weights, success)
    none = DagSet(doubt.p, ())
    return Suite(none, none, finite=lambda _: doubt, is_learned=True)


def posterior_of(inference: Inference, most: int) -> Posterior:
    """The distinct DAGs among at most this many draws, with their weights and fitted models."""
    draws = inference.draws
    return _posterior(inference, [draws.arcs(own) for own in draws.spread(most)])


def _posterior(inference: Inference, drawn: Sequence[Flags]) -> Posterior:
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
