"""How well the network predicts experiments that it has not seen."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats
from sim.learning.chains import Effort
from sim.learning.draws import Draws
from sim.learning.inference import Inference, infer
from sim.learning.summary import Summary
from sim.samples import LEAST_ROWS

FOLDS = 4
_EFFORT = Effort(chains=1, sweeps=100, draws=20)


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
        return (
            f"On experiments that were left out, the network misses the other nodes' shifts by "
            f"{network:.2f} standard deviations, and predicting no change by {no_change:.2f}"
            f"{floor}. It does clearly better in {better} of {len(errors)}.{verdict}"
        )


def held_out(inference: Inference, rng: Generator) -> HeldOut:
    """Learn anew without some experiments, and predict those from their targets' shifts."""
    summary, predictions = inference.summary, {}
    tested = rng.permutation(np.flatnonzero(summary.targets.any(1) & ~summary.targets.all(1)))
    for fold in np.array_split(tested, FOLDS):
        kept = ~np.isin(np.arange(len(summary.sizes)), fold)
        if not len(fold) or (summary.sizes @ (kept[:, None] & ~summary.targets)).min() < LEAST_ROWS:
            continue
        rest = summary.only(kept)
        draws = infer(rest, inference.constraints, inference.soft, _EFFORT, rng).draws
        seen, aimed = summary.means[fold] - rest.resting, summary.targets[fold]
        misses = seen - predicted(draws, seen, aimed)
        for condition, *errors, targets in zip(fold, misses, seen, aimed, strict=True):
            predictions[condition] = _prediction(summary, condition, np.array(errors), targets)
    return HeldOut([predictions[condition] for condition in sorted(predictions)])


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
