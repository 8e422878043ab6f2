"""Score what is `Known` against the true DAG, by the built-in metrics and by the user's own."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from sim.errors import InputError
from sim.experiments.studies.plugins import Plugin
from sim.graphs.graph import Graph
from sim.learning.recovery import average_precision, best_f1, expected_shd
from sim.methods.state import Known


def recovery_scores(truth: Graph, known: Known) -> dict[str, float]:
    """The built-in metrics, by the names of their columns."""
    scorers = {"shd": expected_shd, "f1": best_f1, "auprc": average_precision}
    return {name: scorer(known.probabilities, truth) for name, scorer in scorers.items()}


def own_scores(
    metrics: Sequence[Plugin], truth: Graph, known: Known
) -> dict[str, float | None] | None:
    """The value of the column `metrics`. A metric may give None where it does not apply."""
    scores = {}
    for metric in metrics:
        with metric.blamed():
            value = metric.thing(truth, replace(known))
            scores[metric.name] = None if value is None else as_number(value)
    return scores or None


def as_number(value: object) -> float:
    """What a user's function has returned, if it is one number."""
    if isinstance(value, Real | np.bool_) or getattr(value, "shape", None) == ():
        return float(value)  # type: ignore[arg-type]
    raise InputError(f"it must return a number, not {repr(value)[:60]}")
