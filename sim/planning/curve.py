"""The value that each number of experiments can reach."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim import seeds
from sim.methods.base import choose
from sim.methods.exact import Exact
from sim.methods.local import Local
from sim.methods.proving.certificate import certify_within
from sim.methods.state import State
from sim.objectives.suite import Suite
from sim.planning.request import Request

MOST_POINTS = 8


class Point(NamedTuple):
    m: int
    value: float
    upper_bound: float


def best_by_size(suite: Suite, request: Request, state: State, largest: int) -> list[Point]:
    """A batch of its own for some m up to `largest`. `local` stands in for the slow `exact`."""
    method = Local() if isinstance(request.method, Exact) else request.method
    problem = replace(request, limits=replace(request.limits, until=None)).problem(suite, state)
    measure, q, points = request.measure, request.q, []
    for m in np.linspace(1, largest, min(largest, MOST_POINTS)).round().astype(int).tolist():
        choice = choose(method, problem, m, q, seeds.stream(measure.seed, "method"))
        value = suite.score(measure.objective, choice.batch)[0]
        points.append(Point(m, value, certify_within(problem, choice, m, q, value)[0]))
    return points
