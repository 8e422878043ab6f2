"""The objectives of a learned network, as a user's request describes them."""

from math import copysign

from sim.errors import InputError, one_of
from sim.learning.experiments import SIGNS, Experiments, in_table_units
from sim.learning.inference import Inference
from sim.objectives.learned import MI_LEVEL, doubt_suite, learned_suite
from sim.objectives.suite import Suite
from sim.planning.request import Measure


def check_mode(mode: str | None, measure: Measure) -> None:
    """Refuse an unknown mode, or one whose sign contradicts the level."""
    if mode is not None and SIGNS[one_of("mode", mode, list(SIGNS))] * (measure.level or 0) < 0:
        sign = "negative" if SIGNS[mode] < 0 else "positive"
        raise InputError(f"the mode {mode} needs a {sign} level, not {measure.level:g}")


def experiments_for(inference: Inference, measure: Measure, mode: str | None) -> Experiments:
    """What the next experiments are like: as the user says, and otherwise as the past ones."""
    summary, soft = inference.summary, _softness(inference, measure)
    if measure.objective == "mi" and measure.level is None and not summary.is_screen:
        mode = mode or "activation"  # As `MI_LEVEL` is, whatever the past experiments did.
    return Experiments.expected(summary, inference.model, measure.rows, measure.level, soft, mode)


def network_suite(inference: Inference, measure: Measure, experiments: Experiments) -> Suite:
    """The suite for the measure's objective."""
    if measure.objective == "doubt":
        return doubt_suite(
            inference, experiments, measure.seed, measure.edge_weights, measure.success
        )
    if (level := measure.level) is None:
        level = copysign(MI_LEVEL, experiments.levels.sum())
    return learned_suite(
        inference,
        measure.objective,
        measure.seed,
        rows=measure.rows,
        level=in_table_units(inference.summary, level),
        soft=_softness(inference, measure),
        edge_weights=measure.edge_weights,
        success=measure.success,
    )


def _softness(inference: Inference, measure: Measure) -> bool | None:
    return True if measure.soft else False if measure.hard else inference.soft
