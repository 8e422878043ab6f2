"""Run the built-in parts that a sweep uses on a tiny graph, so that no row's time has loading."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache

from sim.experiments.running.instance import Instance
from sim.experiments.studies.conditions import Conditions, Finite, Selection
from sim.experiments.studies.plugins import Plugin
from sim.experiments.studies.study import Study
from sim.graphs.generators import complete
from sim.methods import METHODS
from sim.methods.base import serves
from sim.objectives.base import in_this_process
from sim.results.names import base_name


def warm_up(
    conditions: Sequence[Conditions], pairs: Collection[tuple[str, str]]
) -> Iterator[tuple[type, str]]:
    """Yield each class of method that ran, with its objective. Users' code is left alone."""
    for tiny in dict.fromkeys([*map(_tiny, conditions), Conditions(selection=Selection(0, 8))]):
        instance = Instance(Study("", "", 4, complete, tiny), 0, in_this_process)
        offered = ("eo", "mi_inf", *(("mi", "doubt") if tiny.finite else ("eo_worst",)))
        for name, objective in sorted({(base_name(name), own) for name, own in pairs}):
            kind = METHODS.get(name, METHODS["greedy"])
            if objective in offered and serves(kind, objective):
                list(instance.rows(name, kind(), objective, 2, [1]))
                yield kind, objective


def _tiny(conditions: Conditions) -> Conditions:
    if conditions.finite is None:
        return Conditions()
    finite = Finite(observations=50, resamples=1, levels=conditions.finite.levels and (-5, 5))
    if conditions.learner is not None and conditions.learner.target is None:
        return Conditions(finite=finite, learner=_quick_bayes())
    return Conditions(finite=finite, rounds=min(conditions.rounds, 2))


@cache
def _quick_bayes() -> Plugin:
    from sim.experiments.learners import Bayes  # Other actors start sooner without it.

    return Plugin("learner", "bayes", Bayes(effort=0.002))
