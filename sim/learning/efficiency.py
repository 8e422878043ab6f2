"""How far a perturbation of a screen changed its own target, and how that is shown."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Efficiency:
    """`fold` is the target's mean level over that in controls, with a 95% interval.

    `verdict` is "worked", "failed" or "unclear". The numbers are None with "not measured" and
    "hardly detected", and where the cells are too few for an interval.
    """

    condition: str
    target: str
    cells: int
    verdict: str
    fold: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def label(self) -> str:
        """The condition's name, after the target's unless it is just that."""
        is_plain = self.condition.partition(" (")[0] == self.target
        return self.condition if is_plain else f"{self.target} in {self.condition}"


def worst_first(efficiencies: Iterable[Efficiency]) -> list[Efficiency]:
    """By how little the target changed. Those that cannot be judged come last."""
    return sorted(efficiencies, key=lambda own: abs(math.log(own.fold)) if own.fold else math.inf)


def fold_text(own: Efficiency) -> str:
    return "" if own.fold is None else f"{own.fold:.2f} ({own.low:.2f} to {own.high:.2f})"
