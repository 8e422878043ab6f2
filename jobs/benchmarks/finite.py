"""Finite samples at p=40, with a posterior of about 60 DAGs."""

from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np

import sim
from jobs.benchmarks.measure import Figure, seconds
from sim.graphs.generators import erdos_renyi
from sim.learning.bootstrap.resampling import bootstrap_posterior, fitted_models
from sim.learning.bootstrap.scatter import Scatter
from sim.learning.fitted_dags import Posterior
from sim.methods import METHODS
from sim.objectives.dag_set import DagSet
from sim.objectives.finite_information import FiniteInformation
from sim.objectives.suite import Suite
from sim.samples import Samples
from sim.simulation.linear import Linear


def figures() -> Iterator[Figure]:
    score, select, fits = map(median, zip(*map(_times, range(7)), strict=True))
    yield Figure("one `mi` score, 60 DAGs, 10 repeats, m=8, q=5", 1e3 * score, "ms", 20)
    yield Figure("`ssg_b` on `mi`, the same", 1e3 * select, "ms", 200)
    yield Figure("100 bootstrap fits and their posterior, p=40", fits, "s", 3)


def _times(seed: int) -> tuple[float, float, float]:
    rng = np.random.default_rng(seed)
    dag = erdos_renyi(40, rng, 0.1, 55, 65)
    samples = Samples(dag.nodes, Linear().sample(Linear().draw(dag, rng), {}, 800, rng))
    dags = tuple(sim.list_dags(sim.essential_graph(dag)))
    posterior = Posterior(dags, np.zeros(len(dags)), fitted_models(dags, Scatter.of(samples)))
    dag_set, allowed = DagSet.of_posterior(posterior), np.ones(40, np.bool_)

    def information(_: str = "") -> FiniteInformation:
        return FiniteInformation(posterior, np.full(40, 5.0), 3, 10, seed)

    def select(method: str) -> tuple:
        problem = sim.Problem(Suite(dag_set, dag_set, finite=information), "mi", allowed)
        return tuple(METHODS[method]().select(problem, 8, 5, rng))

    batch = select("rand")
    return (
        seconds(lambda: information().value(batch), 3),
        seconds(partial(select, "ssg_b"), 3),
        seconds(partial(bootstrap_posterior, samples, rng)),
    )
