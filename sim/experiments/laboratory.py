"""A simulated lab: a true linear Gaussian model, its observations, and experiments on it."""

from functools import cached_property

import numpy as np

from sim import seeds
from sim.experiments.conditions import Finite
from sim.graphs.graph import Graph
from sim.objectives.base import Batch, Spread
from sim.objectives.finite_information import FiniteInformation
from sim.samples import Samples
from sim.sem.models import Models
from sim.sem.posterior import bootstrap_posterior, normalised
from sim.sem.recovery import Recovery


class Laboratory:
    def __init__(self, dag: Graph, finite: Finite, seed: int) -> None:
        self._dag, self._finite, self._seed = dag, finite, seed
        rng = seeds.stream(seed, "model")
        self._truth = Models.random(dag, rng, finite.weight_low, finite.weight_high, finite.noise)
        untouched = np.zeros((finite.observations, len(dag.nodes)), np.bool_)
        values = self._truth.simulate(0, rng.standard_normal(untouched.shape), untouched, 0)
        self.prior = bootstrap_posterior(
            Samples(dag.nodes, values, untouched),
            seeds.stream(seed, "prior"),
            finite.resamples,
            finite.dags,
            finite.weighting,
            dag if finite.true_class else None,
        )

    def information(self, spread: Spread, purpose: str) -> FiniteInformation:
        finite, seed = self._finite, seeds.derive(self._seed, purpose, "mi")
        levels = np.full(len(self._dag.nodes), float(finite.level))
        return FiniteInformation(self.prior, levels, finite.samples, finite.repeats, seed, spread)

    def run(self, batch: Batch) -> dict[str, float]:
        """Run a batch on the true model, reweight the prior, and compare it with the truth.

        Every batch meets the same noise, which sharpens comparisons between methods.
        """
        perturbed = np.zeros((len(batch), len(self._dag.nodes)), np.bool_)
        for own, targets in zip(perturbed, batch, strict=True):
            own[list(targets)] = True
        perturbed = perturbed.repeat(self._finite.samples, axis=0)
        noise = seeds.stream(self._seed, "experiments").standard_normal(perturbed.shape)
        values = self._truth.simulate(0, noise, perturbed, self._finite.level)
        evidence = self.prior.models.log_likelihoods(values, perturbed)
        weights = normalised(self.prior.log_weights + evidence)
        return {"f1": self._recovery.f1(weights), "shd": self._recovery.shd(weights)}

    @cached_property
    def _recovery(self) -> Recovery:
        return Recovery(self.prior.dags, self._dag)
