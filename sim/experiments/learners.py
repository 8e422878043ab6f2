"""The built-in learners. Each is called with `Samples` and a generator, and says what is likely.

Stored configs name these classes by their path, so they must stay in this module.
"""

from dataclasses import dataclass, replace
from math import ceil

from numpy.random import Generator

from sim.errors import number_between, switch
from sim.experiments.studies.conditions import Finite
from sim.graphs.graph import Graph
from sim.learning.bootstrap.resampling import bootstrap_posterior
from sim.learning.fitted_dags import Posterior
from sim.learning.inference import usual_effort
from sim.learning.network import Network, network_of
from sim.learning.summaries.prepared import Prepared, prepared
from sim.samples import Samples


@dataclass(frozen=True)
class Bootstrap:
    """The paper's learner. With `finite.true_class` it is given the class of the `truth`."""

    def __call__(self, samples: Samples, rng: Generator, finite: Finite, truth: Graph) -> Posterior:
        given = truth if finite.true_class else None
        return bootstrap_posterior(
            samples, rng, finite.resamples, finite.dags, finite.weighting, given
        )


@dataclass(frozen=True)
class Bayes:
    """The learner of `sim learn`, on one core, with chains that are `effort` times as long."""

    effort: float = 1.0
    soft: bool | None = None

    def __post_init__(self) -> None:
        number_between("learner.effort", self.effort, 0.001, 1000)
        if self.soft is not None:
            switch("learner.soft", self.soft)

    def __call__(self, samples: Samples, rng: Generator) -> Network:
        return self.on_table(prepared(samples), rng)

    def on_table(self, table: Prepared, rng: Generator) -> Network:
        usual = usual_effort(len(table.nodes))
        sweeps = ceil(usual.sweeps * self.effort)
        effort = replace(
            usual,
            sweeps=sweeps,
            draws=min(usual.draws, sweeps),
            restarts=ceil(usual.restarts * self.effort),
        )
        return network_of(table, self.soft, int(rng.integers(2**63)), effort=effort)
