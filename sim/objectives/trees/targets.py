"""The best k targets on some trees, and a bound that no k targets beat.

With a price for each target, a dynamic program finds the best choice of any size. Each price so
gives a line below the least loss as a function of k. The search moves the price until the choice
has k targets. Where no price does that, a second program that counts targets closes the gap.

A part of c nodes and weight w has c·w >= (Σ √weight)² + w. The programs use the right side, which
is exact if a tree's edges weigh the same, and otherwise keeps the bound valid.
"""

from typing import NamedTuple

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.objectives.trees.programs import best_of_count, cheapest
from sim.objectives.trees.rooted import Trees

# The effort for closing a gap, in states looked at: about a tenth of a second.
USUAL_WORK = 10_000_000
ROUNDING = 1e-10  # Relative to a loss.


class _Choice(NamedTuple):
    places: Ints
    loss: float


class TreeTargets:
    """Losses are in the trees' units over `total`. What one question found serves the next."""

    def __init__(self, trees: Trees, total: float, allowed: Flags) -> None:
        self.trees = trees
        self._mass = np.sqrt(trees.weight * trees.scale / total)
        self._allowed = allowed[trees.node]
        masses = np.add.reduceat(self._mass, trees.starts[:-1])
        self._choices = {
            0: _Choice(np.empty(0, np.int64), masses @ masses + self._mass @ self._mass)
        }
        self._lines: list[tuple[float, float]] = []  # A price, and the least cost at that price.
        self._answers: dict[tuple[int, int], tuple[Ints, float]] = {}
        self._try(0.0)

    def best(self, count: int, work: int = USUAL_WORK) -> tuple[Ints, float]:
        """The places of at most `count` targets, and a loss that no such choice goes below."""
        if (count, work) not in self._answers:
            choice = self.refine(count)
            least = float(self.least_losses(np.array([count]))[0])
            if choice.loss > least * (1 + ROUNDING):
                choice, least = self._closed(count, choice, least, work)
            self._answers[count, work] = choice.places, least
        return self._answers[count, work]

    def least_losses(self, counts: Ints) -> Floats:
        """For each count of targets, the bound from the prices that were tried. It is convex."""
        least = np.zeros(len(counts))
        for price, cost in self._lines:
            np.maximum(least, cost - price * counts, out=least)
        return least

    def refine(self, count: int) -> _Choice:
        """Try the price at which the nearest choices on both sides tie, until none lies between."""
        while True:
            fewer = max(own for own in self._choices if own <= count)
            more = min((own for own in self._choices if own > count), default=None)
            choice = self._choices[fewer]
            if more is None or (fewer == count and count):
                return choice
            price = max(choice.loss - self._choices[more].loss, 0.0) / (more - fewer)
            if (
                any(price == tried for tried, _ in self._lines)
                or not fewer < self._try(price) < more
            ):
                return choice

    def _try(self, price: float) -> int:
        """Solve at this price, and return the number of targets."""
        prices = np.where(self._allowed, price, np.inf)
        chosen, cost, slack = cheapest(self.trees.parent, self._mass, prices, self._reach(price, 0))
        places = np.flatnonzero(chosen)
        self._lines.append((price, cost - slack))
        self._choices.setdefault(len(places), _Choice(places, cost - price * len(places)))
        return len(places)

    def _reach(self, price: float, gap: float) -> float:
        """No part is heavier, in a choice that costs within `gap` of the cheapest."""
        squared = gap + min(own.loss + price * count for count, own in self._choices.items())
        if self._allowed.all():  # A target at a part's centre saves at least half of its loss.
            squared = min(squared, 2 * (price + gap))
        return float(np.sqrt(max(squared, 0.0)) * 1.001)

    def _closed(
        self, count: int, choice: _Choice, least: float, work: int
    ) -> tuple[_Choice, float]:
        """Look at ever more choices near the cheapest, until the best of them is proven."""
        price = max(self._lines, key=lambda line: line[1] - line[0] * count)[0]
        prices, bound = np.where(self._allowed, price, np.inf), least
        gap = min((choice.loss - least) / 16, price / 16 or np.inf)
        while work > 50 * len(prices):
            reach = self._reach(price, gap)
            chosen, loss, work = best_of_count(
                self.trees.parent, self._mass, prices, reach, count, gap * 1.001, work
            )
            if loss < choice.loss:
                choice = _Choice(np.flatnonzero(chosen), loss)
            if work >= 0:
                bound = min(choice.loss, least + gap)
            if bound >= choice.loss:
                break
            gap = min(4 * gap, (choice.loss - least) * 1.001)
        return choice, bound
