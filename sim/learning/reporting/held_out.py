"""How well the network predicts experiments that it has not seen."""

from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats, Ints, writable
from sim.learning.constraints import Constraints
from sim.learning.inference import Inference
from sim.learning.likelihood.model import Model, evidence_of
from sim.learning.sampling.chains import Effort, sample
from sim.learning.sampling.draws import Draws
from sim.learning.sampling.starts import quick_restarts
from sim.learning.summaries.summary import Summary
from sim.learning.workers import ALONE, Workers
from sim.samples import LEAST_ROWS

FOLDS = 4
_FEWEST_TESTS = 3


@dataclass(frozen=True)
class Prediction:
    """Mean squared errors over the nodes that were no targets, in their variances."""

    condition: str
    network: float
    no_change: float
    noise: float  # What sampling alone would cause; NaN without replicates.


@dataclass(frozen=True)
class HeldOut:
    predictions: list[Prediction] = field(default_factory=list)

    @property
    def text(self) -> str:
        if not self.predictions:
            return "No experiment with a known target could be left out to test the network on."
        errors = [(own.network, own.no_change, own.noise) for own in self.predictions]
        network, no_change, noise = np.sqrt(np.mean(errors, axis=0))
        better = sum(own.network < 0.9 * own.no_change for own in self.predictions)
        floor = "" if np.isnan(noise) else f"; sampling noise is {noise:.2f}"
        verdict = "" if network < 0.95 * no_change else " Do not rely on it to predict experiments."
        if len(errors) < _FEWEST_TESTS:
            verdict = " That is too few to judge by. Do not rely on it to predict experiments."
        return (
            f"On experiments that were left out, the network misses the other nodes' shifts by "
            f"{network:.2f} standard deviations, and predicting no change by {no_change:.2f}"
            f"{floor}. It does clearly better in {better} of {len(errors)}.{verdict}"
        )


def held_out(inference: Inference, rng: Generator, workers: Workers = ALONE) -> HeldOut:
    """Learn anew without some experiments, and predict those from their targets' shifts."""
    summary = inference.summary
    tested = rng.permutation(np.flatnonzero(summary.targets.any(1) & ~summary.targets.all(1)))
    free_rows = summary.sizes[:, None] * ~summary.targets
    folds = [
        (fold, int(rng.integers(2**63)))
        for fold in np.array_split(tested, FOLDS)
        if len(fold) and np.delete(free_rows, fold, axis=0).sum(axis=0).min() >= LEAST_ROWS
    ]
    shared = summary, inference.model, inference.constraints
    answers = workers.run(_without, shared, folds, "Checking") if folds else []
    predictions = dict(chain.from_iterable(answers))
    return HeldOut([predictions[condition] for condition in sorted(predictions)])


def _without(
    shared: tuple[Summary, Model, Constraints], piece: tuple[Ints, int]
) -> list[tuple[int, Prediction]]:
    (summary, model, constraints), (fold, seed) = shared, piece
    kept = ~np.isin(np.arange(len(summary.sizes)), fold)
    rest, model = summary.only(kept), replace(model, side_chance=model.side_chance[kept])
    effort = Effort(chains=1, sweeps=100, draws=20, restarts=quick_restarts(len(rest.unit)))
    evidence = writable(evidence_of(rest, model))
    draws = sample(evidence, writable(constraints), effort, np.random.default_rng(seed)).draws
    seen, aimed = summary.means[fold] - rest.resting, summary.targets[fold]
    misses = seen - predicted(draws, model.reach * seen, aimed)
    return [
        (int(condition), _prediction(summary, condition, np.array(errors), targets))
        for condition, *errors, targets in zip(fold, misses, seen, aimed, strict=True)
    ]


def predicted(draws: Draws, shifts: Floats, aimed: Flags) -> Floats:
    """[condition, node]: the mean shift that follows from the targets' own."""
    total = np.zeros(shifts.shape)
    for draw, families in enumerate(draws.family):
        own = np.where(aimed, shifts, 0)
        for node in draws.order(draw):
            own[:, node] += ~aimed[:, node] * (own @ draws.slopes[families[node]])
        total += own
    return total / len(draws)


def _prediction(summary: Summary, condition: int, errors: Floats, targets: Flags) -> Prediction:
    network, no_change = ((errors / summary.spread)[:, ~targets] ** 2).mean(axis=1).tolist()
    noise = summary.shift_errors[condition] ** 2 if summary.has_replicates else np.nan
    return Prediction(summary.names[condition], network, no_change, float(noise))
