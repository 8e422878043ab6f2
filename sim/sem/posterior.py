"""A distribution over DAGs from data: the classes learned from resamples, weighted by their fit."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from math import log

import numpy as np
from numpy.random import Generator

from sim.compiled import Floats
from sim.graphs.dag_class import DagClass
from sim.graphs.essential import essential_after
from sim.graphs.graph import Graph, arcs_of, indexed_graph
from sim.samples import Samples
from sim.sem.models import Models, families_of
from sim.sem.permutation_search import learn_dag
from sim.sem.scatter import Scatter

# Resampling doubles the variance of a chance correlation, so a resample pays twice the BIC.
RESAMPLE_PENALTY = 2.0
# A class with less than this share of the best one's weight is left out.
NEGLIGIBLE = 1e-6
MOST_CLASSES = 20


@dataclass(frozen=True, eq=False)
class Posterior:
    """Distinct DAGs with their fitted models. `done` has the interventions in the data."""

    dags: tuple[Graph, ...]
    log_weights: Floats
    models: Models
    done: tuple[tuple[int, ...], ...] = ()

    @property
    def weights(self) -> Floats:
        return normalised(self.log_weights)


def normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def bootstrap_posterior(
    samples: Samples,
    rng: Generator,
    resamples: int = 100,
    dags_per_class: int = 100,
    penalty: float = 1.0,
    true_dag: Graph | None = None,
    progress: Callable[[range], Iterable[int]] = iter,
) -> Posterior:
    """Learn a class from the data and from each resample, and weight each DAG by its likelihood.

    `penalty` is the share of the BIC's price per edge that the weights pay; 0 is plain likelihood.
    The class of `true_dag` is kept whatever its weight. Large classes are sampled.
    """
    rows = len(samples.values)
    done = tuple(
        tuple(np.flatnonzero(row).tolist()) for row in np.unique(samples.perturbed, axis=0)
    )
    scatter = Scatter.of(samples)
    arcs, order = learn_dag(scatter, rng)
    learned = [indexed_graph(samples.nodes, arcs)]
    for _ in progress(range(resamples)):
        resample = Scatter.of(samples, np.bincount(rng.integers(rows, size=rows), minlength=rows))
        arcs, _ = learn_dag(resample, rng, penalty=RESAMPLE_PENALTY, restarts=0, start=order)
        learned.append(indexed_graph(samples.nodes, arcs))

    @cache
    def family_fit(node: int, parents: tuple[int, ...]) -> float:
        return scatter.fit(node, parents).log_likelihood - penalty * len(parents) * log(rows) / 2

    # Equivalent DAGs fit equally well, so one of them speaks for its class.
    members = {essential_after(dag, done): dag for dag in [*learned, true_dag] if dag is not None}
    fits = {
        graph: sum(family_fit(*key) for key in families_of(dag)) for graph, dag in members.items()
    }
    best = sorted(fits, key=lambda graph: -fits[graph])[:MOST_CLASSES]
    kept = [graph for graph in best if fits[graph] - fits[best[0]] > log(NEGLIGIBLE)]
    if true_dag is not None:
        kept.append(essential_after(true_dag, done))

    log_weights: dict[Graph, float] = {}
    for graph in dict.fromkeys(kept):
        for dag, log_count in _stand_ins(graph, dags_per_class, rng).items():
            log_weights[dag] = fits[graph] + log_count
    dags = tuple(log_weights)
    return Posterior(dags, np.array(list(log_weights.values())), Models.fitted(dags, scatter), done)


def _stand_ins(graph: Graph, most: int, rng: Generator) -> dict[Graph, float]:
    """DAGs of a class, each with the log of the number of DAGs that it stands for."""
    dag_class = DagClass.of(graph)
    if dag_class.size <= most:
        return dict.fromkeys(dag_class.dags(dag_class.listed(), dag_class.size), 0.0)
    drawn = Counter(dag_class.dags(dag_class.sampled(int(rng.integers(2**63)), most), most))
    return {dag: log(dag_class.size) + log(count / most) for dag, count in drawn.items()}


class Recovery:
    """How well weights on the DAGs of a posterior recover the true DAG."""

    def __init__(self, dags: Iterable[Graph], true_dag: Graph) -> None:
        truth = set(map(tuple, arcs_of(true_dag).tolist()))
        arc_sets = [set(map(tuple, arcs_of(dag).tolist())) for dag in dags]
        arcs = sorted(set().union(*arc_sets))
        self._holds = np.array([[arc in own for arc in arcs] for own in arc_sets], dtype=np.float64)
        self._is_true = np.array([arc in truth for arc in arcs], dtype=np.int64)
        self._true_arcs = len(truth)
        self._distances = np.array([len(set(map(frozenset, own ^ truth))) for own in arc_sets])

    def f1(self, weights: Floats) -> float:
        """The F1 of predicting arcs by their probability, at the best threshold."""
        chances = np.round(weights @ self._holds, 9)
        order = np.argsort(-chances, kind="stable")
        scores = 2 * np.cumsum(self._is_true[order]) / (np.arange(len(order)) + 1 + self._true_arcs)
        # A threshold cannot part arcs of equal probability.
        at_a_step = np.diff(chances[order], append=0) < 0
        return float(scores[at_a_step].max(initial=0 if self._true_arcs else 1))

    def shd(self, weights: Floats) -> float:
        """The expected number of pairs whose edge is missing, extra or reversed."""
        return float(weights @ self._distances)
