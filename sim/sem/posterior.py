"""A distribution over DAGs from data: the classes learned from resamples, weighted by their fit."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from math import ceil, log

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

# "likelihood" is the paper's. It favours spurious edges, for which "ebic" charges a price.
WEIGHTINGS = ("likelihood", "ebic")
# Resampling doubles the variance of a chance correlation, so a resample pays twice the BIC.
RESAMPLE_PENALTY = 2.0
# A learned class or an edge that is less likely than this is left out.
NEGLIGIBLE = 1e-3
# A DAG this unlikely changes no entropy by a millionth of a bit.
LEAST_WEIGHT = 1e-10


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

    def plausible(self) -> "Posterior":
        """Without the DAGs that have next to no weight."""
        kept = np.flatnonzero(self.weights > LEAST_WEIGHT)
        models = self.models._replace(
            family=self.models.family[kept], order=self.models.order[kept]
        )
        return Posterior(
            tuple(self.dags[i] for i in kept), self.log_weights[kept], models, self.done
        )


def normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def bootstrap_posterior(
    samples: Samples,
    rng: Generator,
    resamples: int = 100,
    dags: int = 100,
    weighting: str = "ebic",
    true_dag: Graph | None = None,
    progress: Callable[[range], Iterable[int]] = iter,
) -> Posterior:
    """Learn a class from the data and from each resample, and weight it by its fit to the data.

    The learned classes share about `dags` DAGs by weight. The class of `true_dag` gets up to
    `dags` of its own, whatever its weight.
    """
    rows, p = samples.values.shape
    patterns = np.unique(samples.perturbed, axis=0)
    done = tuple(tuple(np.flatnonzero(pattern).tolist()) for pattern in patterns)
    scatter = Scatter.of(samples)
    # The extended BIC: the BIC's price of an edge, and prior odds of 1 to p for it.
    price = log(rows) / 2 + log(p)
    penalty = price / (log(rows) / 2)
    arcs, order = learn_dag(scatter, rng, penalty=penalty, restarts=max(2, min(30, 1200 // p)))
    learned = [indexed_graph(samples.nodes, arcs)]
    penalty = max(penalty, RESAMPLE_PENALTY)
    for _ in progress(range(resamples)):
        counts = np.bincount(rng.integers(rows, size=rows), minlength=rows)
        resample = Scatter.of(samples, counts.astype(np.float64))
        arcs, _ = learn_dag(resample, rng, penalty=penalty, restarts=1, start=order)
        learned.append(indexed_graph(samples.nodes, arcs))

    @cache
    def family_fit(node: int, parents: tuple[int, ...]) -> float:
        charge = price * len(parents) if weighting == "ebic" else 0
        return scatter.fit(node, parents).log_likelihood - charge

    # Equivalent DAGs fit equally well, so one of them speaks for its class.
    members = {essential_after(dag, done): dag for dag in [*learned, true_dag] if dag is not None}
    fits = [sum(family_fit(*key) for key in families_of(dag)) for dag in members.values()]
    classes = [DagClass.of(graph) for graph in members]
    masses = normalised(np.array(fits) + [log(dag_class.size) for dag_class in classes])
    true_class = None if true_dag is None else essential_after(true_dag, done)
    log_weights: dict[Graph, float] = {}
    for graph, dag_class, fit, mass in zip(members, classes, fits, masses, strict=True):
        if graph == true_class or mass >= NEGLIGIBLE * masses.max():
            most = dags if graph == true_class else ceil(mass * dags)
            for dag, log_count in _stand_ins(dag_class, most, rng).items():
                log_weights[dag] = fit + log_count
    kept = tuple(log_weights)
    return Posterior(kept, np.array(list(log_weights.values())), Models.fitted(kept, scatter), done)


def _stand_ins(dag_class: DagClass, most: int, rng: Generator) -> dict[Graph, float]:
    """DAGs of a class, each with the log of the number of DAGs that it stands for."""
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
