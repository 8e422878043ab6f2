"""Greedy selection from a fixed list of candidates, with lazy evaluation (Minoux, 1978).

Gains only shrink as the batch grows, so a candidate whose old gain is below the best fresh one
need not be looked at. The choices are those of plain greedy, ties included.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sim.methods.limits import NO_LIMITS, Limits
from sim.objectives.base import DECIMALS, TOLERANCE, Batch, Intervention, Objective


def lazy_greedy(
    objective: Objective, candidates: Sequence[Intervention], limits: Limits = NO_LIMITS
) -> Iterator[tuple[Batch, float]]:
    """The batch after each step, with its value, until nothing that the budget buys helps."""
    batch: Batch = ()
    value = 0.0
    gains = np.zeros(len(candidates))
    while candidates:
        if limits.budget is not None:
            money = limits.money_left(batch)
            fitting = [i for i, own in enumerate(candidates) if limits.cost([own]) <= money]
            candidates, gains = [candidates[i] for i in fitting], gains[fitting]
            if not candidates:
                return
        if batch and objective.lazy_block:
            _refresh_leaders(objective, batch, candidates, gains, objective.lazy_block)
        else:
            gains = np.round(objective.gains(batch, candidates), DECIMALS)
        best = int(gains.argmax())
        if gains[best] <= TOLERANCE:
            return
        batch, value = (*batch, candidates[best]), value + float(gains[best])
        yield batch, value


def _refresh_leaders(
    objective: Objective,
    batch: Batch,
    candidates: Sequence[Intervention],
    gains: np.ndarray,
    block: int,
) -> None:
    """Evaluate by old gain, in blocks that double, until the first of the best is fresh."""
    stale, fresh = np.argsort(-gains, kind="stable"), np.zeros(len(gains), np.bool_)
    while not fresh[gains.argmax()]:
        leaders, stale, block = stale[:block], stale[block:], 2 * block
        gains[leaders] = np.round(
            objective.gains(batch, [candidates[i] for i in leaders]), DECIMALS
        )
        fresh[leaders] = True
