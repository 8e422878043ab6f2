"""`rand`: each intervention takes q uniform nodes among those with an undirected edge.

Under limits it draws among the nodes, or the candidates, that still fit.
"""

from collections.abc import Iterator

from numpy.random import Generator

from sim.methods.base import Incremental, Problem
from sim.methods.limits import LIMITS
from sim.objectives.base import Batch, Intervention


class Rand(Incremental):
    honours = LIMITS

    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        batch: Batch = ()
        while problem.targets and (chosen := _draw(problem, batch, q, rng)):
            batch = (*batch, chosen)
            yield batch


def _draw(problem: Problem, batch: Batch, q: int, rng: Generator) -> Intervention:
    limits, money = problem.limits, problem.limits.money_left(batch)
    if limits.candidates is not None:
        fitting = [own for own in limits.usable(problem.allowed, q) if limits.cost([own]) <= money]
        return fitting[rng.integers(len(fitting))] if fitting else ()
    # Perturbing every one of them would cut no edge, and a campaign would never end.
    size = min(q, max(1, len(problem.targets) - 1))
    if limits.budget is None and not limits.apart:
        return tuple(sorted(rng.choice(problem.targets, size, replace=False).tolist()))
    chosen: list[int] = []
    for node in rng.permutation(problem.targets).tolist():
        if limits.cost([chosen, [node]]) <= money and not limits.broken_by([[*chosen, node]]):
            chosen.append(node)
            if len(chosen) == size:
                break
    return tuple(sorted(chosen))
