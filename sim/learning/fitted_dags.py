"""A posterior written out as a list: distinct DAGs, each with a weight and a fitted linear model.

The paper's learner gives one, and the objective `mi` takes one.
"""

from dataclasses import dataclass

import numpy as np

from sim.compiled import Floats
from sim.graphs.graph import Graph
from sim.learning.linear_models import Models

# A learned class or an edge that is less likely than this is left out.
NEGLIGIBLE = 1e-3
# A DAG this unlikely changes no entropy by a millionth of a bit.
LEAST_WEIGHT = 1e-10


@dataclass(frozen=True, eq=False)
class Posterior:
    """`done` has the targets of each experiment in the data."""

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
    """Weights that add up to 1."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()
