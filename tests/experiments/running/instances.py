"""Instances with finite samples, made without Hydra, and a method that keeps what it is shown."""

from dataclasses import dataclass, field, replace

import sim
from sim.experiments.learners import Bayes
from sim.experiments.running.instance import Instance
from sim.experiments.studies.conditions import Conditions, Finite
from sim.experiments.studies.plugins import Plugin
from sim.experiments.studies.study import Study
from sim.methods import METHODS
from sim.objectives.base import in_this_process
from sim.results.storage.parcels import parcel_of

TRUTH = sim.Graph("abcdez", ["ab", "bc", "cd", "be"])


FINITE = Finite(observations=60, samples=4, resamples=2, dags=10)


BAYES = Conditions(rounds=2, finite=FINITE, learner=Plugin("learner", "bayes", Bayes(0.004)))


RANGED = replace(BAYES, finite=replace(FINITE, levels=(-2, 3)))


def own(role, function):
    return Plugin(role, "mine", function, target="lab.mine", code=function)


def stubborn(answer):
    """Conditions whose learner gives one answer, whatever the rows."""
    return replace(BAYES, learner=own("learner", lambda samples, rng: answer))


def instance(conditions, repeat=0):
    return Instance(Study("t", "t", 6, TRUTH, conditions), repeat, in_this_process)


def row(case, method, objective="doubt", m=2, q=2, policy=None):
    case = case if isinstance(case, Instance) else instance(case)
    name = method if isinstance(method, str) else "mine"
    method = METHODS[name]() if name in METHODS else method
    (found,) = case.rows(name, method, objective, q, [m], level_policy=policy)
    return parcel_of("results", [found], {}, False).batch("results").to_pylist()[0]


@dataclass
class Spy(sim.Method):
    batch: list
    seen: list = field(default_factory=list)

    def select(self, problem, m, q, rng):
        self.seen.append(problem)
        return self.batch
