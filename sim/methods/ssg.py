"""Separating System Greedy, the paper's Algorithm 2.

A separating system is a list of interventions that cuts every undirected edge, and so identifies
the DAG. SSG picks greedily from one, for every size limit up to q, and keeps the best batch.
"""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from sim.methods.base import Incremental, Problem, first_best, objective_of
from sim.methods.searching.lazy import lazy_greedy
from sim.objectives.base import Batch, Intervention


class SeparatingSystemGreedy(Incremental):
    honours = ("success",)

    @abstractmethod
    def systems(self, problem: Problem, q: int, rng: Generator) -> list[list[Intervention]]:
        """A separating system for each size limit up to q that gives a new one."""

    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        if not problem.targets:
            return
        runs = [
            lazy_greedy(objective_of(problem), system) for system in self.systems(problem, q, rng)
        ]
        latest: list[tuple[Batch, float]] = [((), 0.0)] * len(runs)
        while True:
            before = latest
            latest = [next(run, last) for run, last in zip(runs, before, strict=True)]
            if latest == before:
                return
            yield latest[first_best(np.array([value for _, value in latest]))][0]
