"""An objective: a number for each batch, which methods maximise.

An *intervention*, or experiment, is a sorted tuple of the nodes that are perturbed together, and a
*batch* is a tuple of those. Nodes are the positions 0 to p - 1.

An objective over many DAGs can deal them out to several processes. Each then holds a *shard*, an
object that answers questions for its own DAGs.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, chain
from typing import Any, ClassVar

import numpy as np

from sim.compiled import Flags, Floats, Ints

Intervention = tuple[int, ...]
Batch = tuple[Intervention, ...]

# Gains that differ by less are equal: the difference is rounding.
DECIMALS = 12
TOLERANCE = 10.0**-DECIMALS

# `build(index, count)` makes one of `count` shards.
Build = Callable[[int, int], Any]
# `ask(step, *arguments)` calls the method named `step` of each shard, and adds the answers. They
# are integers, so the sum is the same for any number of shards.
Ask = Callable[..., Ints]
# A spread decides how many shards there are and where they live, and builds them.
Spread = Callable[[Build], Ask]


def in_this_process(build: Build) -> Ask:
    """Keep all the DAGs here, as one shard, and answer each question by a plain call."""
    shard = build(0, 1)
    return lambda step, *arguments: getattr(shard, step)(*arguments)


class Objective(ABC):
    """A subclass writes `value` and `gains`. The other methods are there to be made faster."""

    name: ClassVar[str]
    # How many candidates lazy evaluation refreshes at a time; None if it should not be used.
    lazy_block: int | None = None

    p: int
    edges: Ints  # The pairs of nodes between which something is left to learn.
    ceiling: float  # The value of learning everything.
    step_cost: float  # The rough cost of `additions`, in visits of an arc.

    @abstractmethod
    def value(self, batch: Batch) -> float:
        """What the batch is worth, on the DAGs that selection uses."""

    @abstractmethod
    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        """What each candidate would add to the batch."""

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        """What the intervention would add to the batch; and for each node, what it would add if
        that node were one more of its targets.
        """
        return additions_by_gains(self.gains, self.p, self.nodes, batch, intervention)

    def bound(self, targets: int, allowed: Flags) -> float:
        """A value that no batch with this many allowed targets in all can exceed.

        The search, the solver and the plan all ask for it, so it is kept until `forget`.
        """
        key = targets, allowed.tobytes()
        if key not in self._bounds:
            self._bounds[key] = self._new_bound(targets, allowed)
        return self._bounds[key]

    def forget(self) -> None:
        """Drop cached work, so that one method's time does not gain from another's."""
        self._bounds.clear()

    def _new_bound(self, targets: int, allowed: Flags) -> float:
        return self.ceiling

    @cached_property
    def _bounds(self) -> dict[tuple[int, bytes], float]:
        return {}

    @cached_property
    def nodes(self) -> Ints:
        """The ends of `edges`."""
        return np.flatnonzero(np.bincount(self.edges.ravel()))


def additions_by_gains(
    gains_of: Callable[[Batch, Sequence[Intervention]], Floats],
    p: int,
    nodes: Ints,
    batch: Batch,
    intervention: Intervention,
) -> tuple[float, Floats]:
    """`Objective.additions`, by trying each of the nodes that matter."""
    others = [node for node in nodes.tolist() if node not in intervention]
    grown = [tuple(sorted((*intervention, node))) for node in others]
    gains = gains_of(batch, [intervention, *grown])
    by_node = np.full(p, gains[0])
    by_node[others] = gains[1:]
    return float(gains[0]), by_node


def packed(interventions: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """Interventions end to end, for a kernel: where each starts, and the nodes."""
    starts = np.fromiter(accumulate(map(len, interventions), initial=0), np.int64)
    return starts, np.fromiter(chain.from_iterable(interventions), np.int64, starts[-1])


def largest_sum(values: Floats, count: int) -> float:
    """The sum of the `count` largest values."""
    return float(np.sort(values)[-count:].sum())
