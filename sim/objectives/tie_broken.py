"""An objective to search on where the real one has plateaus."""

from collections.abc import Sequence

from sim.compiled import Flags, Floats
from sim.objectives.base import Batch, Intervention, Objective

# The weight of the second objective. It counts for less than one edge in a million.
TIE_BREAK = 1e-6


class TieBroken(Objective):
    """`main`, plus so little of `second` that this only decides between equal batches."""

    def __init__(self, main: Objective, second: Objective) -> None:
        self._main, self._second, self.name = main, second, main.name  # type: ignore[misc]
        self.p, self.edges, self.ceiling = main.p, main.edges, main.ceiling + TIE_BREAK
        self.step_cost = main.step_cost + second.step_cost

    def value(self, batch: Batch) -> float:
        return self._main.value(batch) + TIE_BREAK * self._second.value(batch)

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        main, second = (own.gains(batch, candidates) for own in (self._main, self._second))
        return main + TIE_BREAK * second

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        main, second = (own.additions(batch, intervention) for own in (self._main, self._second))
        return main[0] + TIE_BREAK * second[0], main[1] + TIE_BREAK * second[1]

    def bound(self, targets: int, allowed: Flags) -> float:
        return self._main.bound(targets, allowed)
