"""One moment of an instance or a campaign, as methods and metrics get to see it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from math import isfinite

import numpy as np

from sim.errors import InputError
from sim.experiments.running.metrics import as_number
from sim.experiments.studies.conditions import Conditions
from sim.experiments.studies.plugins import Plugin
from sim.methods.base import Problem, objective_of
from sim.methods.limits import Limits
from sim.methods.state import Known, Round, State
from sim.objectives.base import Batch
from sim.objectives.dag_set import DagSet
from sim.objectives.own import OwnObjective
from sim.objectives.suite import Suite


@dataclass(frozen=True, eq=False)
class Stage:
    """What is known, and the `past` rounds that led there.

    `compile` builds the scorers of a built-in objective, and is asked at most once for each.
    """

    conditions: Conditions
    state: State
    compile: Callable[[str], Suite]
    limits: Limits
    past: tuple[Round, ...] = ()
    _suites: dict[str, Suite] = field(default_factory=dict, init=False)

    def known(self) -> Known:
        return Known(_state=self.state, past=self.past)

    def problem(self, objective: str) -> Problem:
        finite, allowed = self.conditions.finite, np.ones(len(self.state.names), np.bool_)
        return Problem(
            *(self.suite(objective), objective, allowed, self.limits),
            levels=finite.levels if finite else None,
            _state=self.state,
            past=self.past,
        )

    def suite(self, objective: str) -> Suite:
        if objective not in self._suites:
            own = self.conditions.own_objective(objective)
            self._suites[objective] = self._own_suite(own) if own else self.compile(objective)
        return self._suites[objective]

    def past_after(self, batch: Batch) -> tuple[Round, ...]:
        """The `past` of the stage that follows this batch."""
        return (*self.past, Round(self.state.graph, batch))

    def _own_suite(self, plugin: Plugin) -> Suite:
        """A user's objective is shown the usual one's problem, so that it can build on that."""
        usual = self.problem("doubt" if self.conditions.learner else "eo")
        own = _OnUsual(plugin, usual)
        none, is_sampled = DagSet(own.p, ()), usual._suite.selects_on_a_sample
        return Suite(none, none, finite=lambda _: own, is_learned=is_sampled)


class _OnUsual(OwnObjective):
    """A user's objective, which is called with the problem of `eo` or `doubt` and a batch."""

    def __init__(self, plugin: Plugin, usual: Problem) -> None:
        super().__init__(partial(self._called, plugin), len(usual.allowed), usual.edges)
        self._usual = self._shown = usual

    def forget(self) -> None:
        super().forget()
        objective_of(self._usual).forget()
        self._shown = replace(self._usual, allowed=self._usual.allowed.copy())

    def _called(self, plugin: Plugin, batch: Batch) -> float:
        with plugin.blamed():
            value = as_number(plugin.thing(self._shown, [list(own) for own in batch]))
            if not isfinite(value):
                raise InputError(f"it must return a finite number, not {value}")
        return value
