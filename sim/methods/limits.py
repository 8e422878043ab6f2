"""What a lab can and cannot do, besides m and q.

Users' methods get a `Limits`, so its methods are public. What only we need is a function here.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import fsum, inf

import numpy as np

from sim.compiled import Flags, Floats
from sim.objectives.base import Intervention

# The limits that a method must heed while it chooses. `until` is met by running it several times.
LIMITS = ("budget", "apart", "candidates", "success")
# A sum of costs may pass the budget by this share, as 0.1 + 0.2 passes 0.3.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Limits:
    """A lab's limits, by node number. Each is None or empty if the lab has no such limit.

    Each use of a node costs `costs[node]`, or 1 without `costs`, and a batch at most `budget`.
    The two nodes of a pair in `apart` never share an experiment. Only the experiments in
    `candidates` exist, each a sorted tuple. Each use of a node works with the probability
    `success[node]`. `until` is the value that the smallest batch is wanted for.
    """

    costs: Floats | None = None
    budget: float | None = None
    apart: tuple[tuple[int, int], ...] = ()
    candidates: tuple[Intervention, ...] | None = None
    success: Floats | None = None
    until: float | None = None

    def __post_init__(self) -> None:
        for by_node in (self.costs, self.success):  # All methods of a sweep see these very arrays.
            if by_node is not None:
                by_node.flags.writeable = False

    def cost(self, batch: Iterable[Sequence[int]]) -> float:
        """What a batch costs."""
        if self.costs is None:
            return float(sum(map(len, batch)))
        return fsum(self.costs[node] for targets in batch for node in targets)

    def money_left(self, batch: Iterable[Sequence[int]] = ()) -> float:
        """What remains of the budget after a batch; negative if the batch costs too much."""
        return inf if self.budget is None else self.budget * (1 + ROUNDING) - self.cost(batch)

    def usable(self, allowed: Flags, q: int) -> list[Intervention]:
        """The candidates of at most q allowed nodes that keep to the other limits."""
        return [
            own
            for own in self.candidates or ()
            if 0 < len(own) <= q and allowed[list(own)].all() and not self.broken_by([own])
        ]

    def broken_by(self, batch: Sequence[Sequence[int]]) -> str | None:
        """The name of a limit that the batch breaks, if there is one."""
        if self.money_left(batch) < 0:
            return "budget"
        if self.apart and any(clashing(self, own).intersection(own) for own in batch):
            return "apart"
        if self.candidates is not None and not all(map(self.exists, batch)):
            return "candidates"
        return None

    def exists(self, targets: Sequence[int]) -> bool:
        """Whether the lab has this experiment. It can always leave one out."""
        return self.candidates is None or tuple(sorted(targets)) in self._existing

    @cached_property
    def _existing(self) -> frozenset[Intervention]:
        return frozenset([(), *(self.candidates or ())])

    @cached_property
    def _partners(self) -> dict[int, set[int]]:
        partners = defaultdict(set)
        for u, v in self.apart:
            partners[u].add(v)
            partners[v].add(u)
        return dict(partners)


NO_LIMITS = Limits()


def binding_of(limits: Limits) -> tuple[str, ...]:
    """The names of those in `LIMITS` that apply. Costs bind only through a budget, or `until`."""
    applies = {
        "budget": limits.budget is not None or wants_cheapest(limits),
        "apart": bool(limits.apart),
        "candidates": limits.candidates is not None,
        "success": limits.success is not None,
    }
    return tuple(name for name in LIMITS if applies[name])


def wants_cheapest(limits: Limits) -> bool:
    """Whether `until` asks for the least cost, and not for the fewest experiments."""
    return limits.until is not None and limits.costs is not None


def prices_of(limits: Limits, p: int) -> Floats:
    """What one use of each of the p nodes costs."""
    return np.ones(p) if limits.costs is None else limits.costs


def clashing(limits: Limits, targets: Iterable[int]) -> set[int]:
    """The nodes that may not join these targets in an experiment."""
    return {other for node in targets for other in limits._partners.get(node, ())}
