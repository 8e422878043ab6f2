"""A distribution over DAGs from data: the classes learned from resamples, weighted by their fit."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, islice, starmap
from math import ceil, log
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sim.graphs.dag_class import DagClass
from sim.graphs.essential import essential_after, sides
from sim.graphs.graph import Graph, arcs_of, indexed_graph
from sim.learning.bootstrap.permutation_search import learn_dag
from sim.learning.bootstrap.scatter import Scatter
from sim.learning.fitted_dags import NEGLIGIBLE, Posterior, normalised
from sim.learning.linear_models import Models, families_of
from sim.samples import Samples

# "likelihood" is the paper's. It favours spurious edges, for which "ebic" charges a price.
WEIGHTINGS = ("likelihood", "ebic")
# Resampling doubles the variance of a chance correlation, so a resample pays twice the BIC.
RESAMPLE_PENALTY = 2.0
# The likeliest classes, and the DAGs of each, whose neighbours are looked at.
MOST_EXPANSIONS, EXPANDED_MEMBERS = 30, 30


def bootstrap_posterior(
    samples: Samples,
    rng: Generator,
    resamples: int = 100,
    dags: int = 100,
    weighting: str = "ebic",
    true_dag: Graph | None = None,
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
    for _ in range(resamples):
        counts = np.bincount(rng.integers(rows, size=rows), minlength=rows)
        resample = Scatter.of(samples, counts.astype(np.float64))
        arcs, _ = learn_dag(resample, rng, penalty=penalty, restarts=1, start=order)
        learned.append(indexed_graph(samples.nodes, arcs))

    @cache
    def family_fit(node: int, parents: tuple[int, ...]) -> float:
        charge = price * len(parents) if weighting == "ebic" else 0
        return scatter.fit(node, parents).log_likelihood - charge

    classes: dict[Graph, _Class] = {}

    def consider(dag: Graph) -> None:
        # Equivalent DAGs fit equally well, so one of them speaks for its class.
        if (graph := essential_after(dag, done)) not in classes:
            classes[graph] = _Class(DagClass.of(graph), sum(starmap(family_fit, families_of(dag))))

    for dag in learned if true_dag is None else [*learned, true_dag]:
        consider(dag)
    if any(done):
        # A few perturbed rows settle nothing, yet the learner must pick a side. Add the others.
        waiting, side = dict(classes), sides(p, done, soft=False)
        for _ in range(MOST_EXPANSIONS):
            best = max(own.log_mass for own in classes.values())
            graph = max(waiting, key=lambda own: waiting[own].log_mass, default=None)
            if graph is None or waiting[graph].log_mass < best + log(NEGLIGIBLE):
                break
            known = len(classes)
            members = _stand_ins(waiting.pop(graph).members, EXPANDED_MEMBERS, rng)
            for dag in _with_a_cut_arc_turned(members, side):
                consider(dag)
            waiting.update(islice(classes.items(), known, None))

    masses = normalised(np.array([own.log_mass for own in classes.values()]))
    true_class = None if true_dag is None else essential_after(true_dag, done)
    log_weights: dict[Graph, float] = {}
    for (graph, own), mass in zip(classes.items(), masses, strict=True):
        if graph == true_class or mass >= NEGLIGIBLE * masses.max():
            most = dags if graph == true_class else ceil(mass * dags)
            for dag, log_count in _stand_ins(own.members, most, rng).items():
                log_weights[dag] = own.fit + log_count
    kept = tuple(log_weights)
    return Posterior(kept, np.array(list(log_weights.values())), fitted_models(kept, scatter), done)


def fitted_models(dags: Sequence[Graph], scatter: Scatter) -> Models:
    """Maximum-likelihood parameters for each DAG."""
    keys = [families_of(dag) for dag in dags]
    fits = {key: scatter.fit(*key) for key in dict.fromkeys(chain(*keys))}
    parameters = {key: (fit.coefficients, fit.intercept, fit.variance) for key, fit in fits.items()}
    return Models.of(dags, keys, parameters)


class _Class(NamedTuple):
    members: DagClass
    fit: float  # The log-weight of each member.

    @property
    def log_mass(self) -> float:
        return self.fit + log(self.members.size)


def _with_a_cut_arc_turned(dags: Iterable[Graph], side: list[int]) -> list[Graph]:
    """DAGs that only the perturbed rows tell from these, one for each arc that can be turned.

    Turning an arc whose ends have the same other parents keeps the observational class.
    """
    turned: dict[tuple[int, int], Graph] = {}
    for dag in dags:
        parents, arcs = [set(own) for _, own in families_of(dag)], arcs_of(dag)
        for number, (u, v) in enumerate(arcs.tolist()):
            if side[u] != side[v] and (u, v) not in turned and parents[v] == parents[u] | {u}:
                turned[u, v] = indexed_graph(dag.nodes, [*np.delete(arcs, number, 0), (v, u)])
    return list(turned.values())


def _stand_ins(dag_class: DagClass, most: int, rng: Generator) -> dict[Graph, float]:
    """DAGs of a class, each with the log of the number of DAGs that it stands for."""
    if dag_class.size <= most:
        return dict.fromkeys(dag_class.dags(dag_class.listed(), dag_class.size), 0.0)
    drawn = Counter(dag_class.dags(dag_class.sampled(int(rng.integers(2**63)), most), most))
    return {dag: log(dag_class.size) + log(count / most) for dag, count in drawn.items()}
