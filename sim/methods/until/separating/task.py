"""The edges to cut, and the interventions that are sure to cut them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.compiled import Flags, Ints
from sim.methods.base import Problem
from sim.methods.internals import suite_of
from sim.methods.limits import Limits
from sim.objectives.base import Batch, Intervention


@dataclass(frozen=True, eq=False)
class Task:
    """To cut all `edges`, the undirected ones that have weight, within q and the limits."""

    edges: Ints
    soft: bool
    allowed: Flags
    q: int
    limits: Limits

    @classmethod
    def of(cls, problem: Problem, q: int) -> "Task":
        suite = suite_of(problem)
        edges = suite.selection.edges
        if weights := suite.edge_weights:
            edges = edges[np.array([weights.get((u, v), 1) > 0 for u, v in edges.tolist()], bool)]
        return cls(edges, suite.soft, problem.allowed, q, problem.limits)

    @cached_property
    def sure(self) -> Flags:
        """The allowed nodes that never fail. No number of tries makes up for the others."""
        success = self.limits.success
        return self.allowed if success is None else self.allowed & (success == 1)

    @cached_property
    def cuts(self) -> dict[Intervention, list[int]]:
        """The usable candidates, each with the numbers of the edges that it is sure to cut."""
        cuts = {own: self._cut_by(own) for own in self.limits.usable(self.allowed, self.q)}
        return {own: numbers for own, numbers in cuts.items() if numbers}

    def out_of_reach(self) -> Ints:
        """The edges that no intervention is sure to cut."""
        if self.limits.candidates is None:
            return self.edges[~self.sure[self.edges].any(axis=1)]
        return np.delete(self.edges, [n for numbers in self.cuts.values() for n in numbers], axis=0)

    def is_done_by(self, batch: Batch) -> bool:
        return len({number for own in batch for number in self._cut_by(own)}) == len(self.edges)

    def most_cuts_first(self, batch: Batch) -> Batch:
        return tuple(sorted(batch, key=lambda own: -len(self._cut_by(own))))

    def _cut_by(self, intervention: Intervention) -> list[int]:
        success = self.limits.success
        may_work = {v for v in intervention if success is None or success[v] > 0}
        return sorted(
            {
                number
                for node in intervention
                if self.sure[node]
                for other, number in self._around.get(node, ())
                if self.soft or other not in may_work
            }
        )

    @cached_property
    def _around(self) -> dict[int, list[tuple[int, int]]]:
        around: dict[int, list[tuple[int, int]]] = {}
        for number, (u, v) in enumerate(self.edges.tolist()):
            around.setdefault(u, []).append((v, number))
            around.setdefault(v, []).append((u, number))
        return around
