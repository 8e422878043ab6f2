"""What a method is given, and what it must do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats, Ints
from sim.errors import InputError, listed
from sim.objectives.base import DECIMALS, Batch, Objective

OBJECTIVES = ("eo", "mi_inf", "mi")


@dataclass(frozen=True, eq=False)
class Problem:
    """An objective to maximise, and `allowed[node]`: whether the lab can perturb that node."""

    objective: Objective
    allowed: Flags

    @property
    def edges(self) -> Ints:
        """Rows of two nodes whose edge is still in doubt."""
        return self.objective.edges

    @cached_property
    def targets(self) -> list[int]:
        """The allowed nodes that have such an edge."""
        nodes = self.objective.nodes
        return nodes[self.allowed[nodes]].tolist()

    def value(self, batch: Sequence[Sequence[int]]) -> float:
        """What a batch is worth."""
        return self.objective.value(tuple(tuple(sorted(targets)) for targets in batch))


@dataclass(frozen=True)
class Choice:
    """A batch, and a bound on every batch's value if the method proved one."""

    batch: Batch
    bound: float = float("inf")


class Method(ABC):
    """A way to choose a batch. To add one, subclass this and write `select`."""

    objectives: ClassVar[tuple[str, ...]] = OBJECTIVES

    @abstractmethod
    def select(self, problem: Problem, m: int, q: int, rng: Generator) -> Sequence[Sequence[int]]:
        """At most `m` interventions, each of at most `q` allowed nodes."""

    def _choose(self, problem: Problem, m: int, q: int, rng: Generator) -> Choice:
        selected = self.select(problem, m, q, rng)
        batch = tuple(tuple(sorted(set(map(int, targets)))) for targets in selected)
        sound = all(0 <= v < len(problem.allowed) and problem.allowed[v] for i in batch for v in i)
        if not sound or len(batch) > m or any(len(targets) > q for targets in batch):
            raise ValueError(
                f"{type(self).__name__} chose {batch}, which is not at most m={m} interventions "
                f"of at most q={q} allowed nodes"
            )
        return Choice(tuple(targets for targets in batch if targets))


class Incremental(Method):
    """A method whose run for m passes through its answers for every smaller m."""

    @abstractmethod
    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        """The batch for m = 1, 2, and so on, until nothing more can be gained."""

    def select(self, problem: Problem, m: int, q: int, rng: Generator) -> Batch:
        return [(), *islice(self.grow(problem, q, rng), m)][-1]


def choose(method: Method, problem: Problem, m: int, q: int, rng: Generator) -> Choice:
    """Run a method, and check what it returns."""
    return method._choose(problem, m, q, rng)


def check_serves(name: str, method: Method, objective: str) -> None:
    """Refuse an objective that the method cannot maximise."""
    if objective not in method.objectives:
        served = listed(method.objectives)
        raise InputError(f"the method {name} cannot serve the objective {objective}, only {served}")


def first_best(gains: Floats) -> int:
    """The first of the largest gains."""
    return int(np.round(gains, DECIMALS).argmax())
