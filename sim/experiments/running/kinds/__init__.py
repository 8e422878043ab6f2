"""The kinds of study, one file each: what methods are shown, and what becomes of their batches."""

from sim.experiments.running.kinds.base import Kind
from sim.experiments.running.kinds.one_batch import OneBatch
from sim.experiments.running.kinds.search import AdaptiveSearch
from sim.experiments.studies.conditions import Conditions


def kind_of(conditions: Conditions) -> type[Kind]:
    """The only place that knows all kinds."""
    if conditions.finite is None:
        return OneBatch if conditions.rounds == 1 else AdaptiveSearch
    # Other actors start sooner without the learners.
    from sim.experiments.running.kinds.refitting import Refitting
    from sim.experiments.running.kinds.reweighting import Reweighting

    # Counts are scaled by the whole table, so an old fit cannot judge new rows.
    has_counts = conditions.simulator is not None and conditions.simulator.thing.counts
    is_papers = conditions.learner is None and conditions.rounds == 1 and not has_counts
    return Reweighting if is_papers else Refitting
