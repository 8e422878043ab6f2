"""The posterior of a table: choose the model, then sample its DAGs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats
from sim.graphs.links import Link, links_of
from sim.learning.calibration.pilots import calibrated
from sim.learning.constraints import Constraints
from sim.learning.likelihood.family import Evidence
from sim.learning.likelihood.model import Model, evidence_of
from sim.learning.sampling.bagging import bagged
from sim.learning.sampling.chains import Effort, Sampled, sample
from sim.learning.sampling.draws import Draws, fitted
from sim.learning.summaries.summary import Summary
from sim.learning.workers import ALONE, Workers

# Arcs that are less likely than this are not listed.
LEAST_LISTED = 0.001


@dataclass(frozen=True, eq=False)
class Inference:
    """Everything that was learned, with nodes as numbers. `soft` is what the user said, if any."""

    summary: Summary
    constraints: Constraints
    soft: bool | None
    model: Model
    evidence: Evidence
    sampled: Sampled

    @property
    def draws(self) -> Draws:
        return self.sampled.draws

    @cached_property
    def probabilities(self) -> Floats:
        """[i, j] for the arc i -> j."""
        return self.sampled.probabilities

    @cached_property
    def effects(self) -> Floats:
        """[i, j]: the change in j for a unit of i, in the table's units, if i -> j is an arc."""
        held, unit = self.draws.held, self.summary.unit
        slopes = self.draws.mean(self.draws.slopes) / np.where(held > 0, held, 1)
        # An arc that no kept DAG holds is fitted beside its target's likely parents.
        children, parents = np.nonzero((held == 0) & (self.probabilities.T >= LEAST_LISTED))
        families, own = held[children] > 0.5, (np.arange(len(parents)), parents)
        families[own] = True
        slopes[children, parents] = fitted(self.evidence, children, families)[0][own]
        return slopes.T * unit / unit[:, None]

    def links(self, least: float = 0.1) -> list[Link]:
        """The pairs that are linked with at least this probability, likeliest first."""
        return links_of(self.probabilities, self.effects, least)

    @property
    def wrong(self) -> Floats:
        """[i, j] for i < j: the chance that a DAG of the posterior has that pair wrong."""
        forward = self.probabilities
        return np.triu(1 - forward**2 - forward.T**2 - (1 - forward - forward.T) ** 2, 1).clip(0)


def usual_effort(p: int) -> Effort:
    return Effort(
        chains=4,
        sweeps=100 * min(max(48_000 // p**3, 6), 48),  # Small graphs can afford more.
        draws=100,
        rounds=3 if p <= 50 else 2,
        restarts=min(max(1600 // p, 2), 16),
    )


def infer(
    summary: Summary,
    constraints: Constraints,
    soft: bool | None,
    effort: Effort,
    rng: Generator,
    workers: Workers = ALONE,
) -> Inference:
    model = calibrated(summary, constraints, soft, rng, workers.progress)
    evidence = evidence_of(summary, model)
    if summary.is_pooled:
        sampled = bagged(summary, model, evidence, constraints, effort, rng, workers)
    else:
        sampled = sample(evidence, constraints, effort, rng, workers)
    return Inference(summary, constraints, soft, model, evidence, sampled)


def inference_of_dags(summary: Summary, dags: Flags, soft: bool = False) -> Inference:
    """Given DAGs, as [dag, child, parent], fitted under the plain model."""
    p = len(summary.unit)
    model = Model(np.full(p, not soft and not summary.is_pooled), np.zeros(len(summary.sizes)))
    evidence = evidence_of(summary, model)
    sampled = Sampled(dags.mean(axis=0).T[None], Draws(evidence, list(np.packbits(dags, axis=2))))
    return Inference(summary, Constraints.none(p), soft, model, evidence, sampled)
