"""The objectives on what a learner has found. Nothing of the true DAG enters them."""

import numpy as np

from sim import seeds
from sim.experiments.running.laboratory import Data
from sim.experiments.running.learned_states import PosteriorState
from sim.experiments.running.truth import Truth
from sim.experiments.studies.conditions import Finite
from sim.learning.fitted_dags import Posterior
from sim.learning.inference import Inference
from sim.learning.network import inference_of, network_of_dags
from sim.methods.state import NetworkState, State
from sim.objectives.dag_set import DagSet
from sim.objectives.finite_information import FiniteInformation
from sim.objectives.learned import learned_suite
from sim.objectives.suite import Suite

DRAWS = 200  # Equally likely DAGs that stand for weighted ones.


def suite_of_state(
    truth: Truth, state: State, data: Data, seed: int, level: float | None, objective: str
) -> Suite:
    """The scorers of an objective on a learner's answer.

    Of `truth`, only the conditions and limits are used. `level` is what targets will be set to;
    without one, the past experiments show what a new one does.
    """
    finite, soft = truth.conditions.finite, truth.conditions.soft
    assert finite is not None
    if isinstance(state, PosteriorState) and objective != "doubt":
        return _on_posterior(truth, state.posterior, seed, finite)
    return learned_suite(
        state.inference if isinstance(state, NetworkState) else _inference(state, data, soft),
        *(objective, seed),
        rows=finite.samples,
        level=level,
        soft=soft or None,
        success=truth.limits.success,
    )


def _on_posterior(truth: Truth, posterior: Posterior, seed: int, finite: Finite) -> Suite:
    dags = DagSet.of_posterior(posterior)
    levels = np.full(dags.p, finite.fixed_level)

    def information(purpose: str) -> FiniteInformation:
        own = seeds.derive(seed, purpose, "mi")
        return FiniteInformation(
            posterior, levels, finite.samples, finite.repeats, own, truth.spread
        )

    return truth.suite_on(dags, dags, finite=information, is_learned=True)


def _inference(state: State, data: Data, soft: bool) -> Inference:
    """Linear models are fitted to the DAGs, each of which is repeated by its weight."""
    dags, weights = zip(*state.dags(), strict=True)
    drawn = np.searchsorted(np.cumsum(weights), (np.arange(DRAWS) + 0.5) / DRAWS)
    return inference_of(network_of_dags(data.prepared(), [dags[own] for own in drawn], soft))
