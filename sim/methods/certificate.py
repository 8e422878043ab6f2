"""How far a chosen batch can be from the best."""

from sim.compiled import Flags
from sim.methods.base import Choice
from sim.objectives.suite import Suite

# The integer program's solver works to this precision.
GAP = 1e-8


def certify(
    suite: Suite, name: str, choice: Choice, targets: int, allowed: Flags, reported: float
) -> tuple[float, bool]:
    """A bound on any batch with this many targets in all, and whether the choice reaches it.

    Both speak of the DAGs that selection used. The bound is raised to the `reported` score where
    that comes from another sample and happens to lie above it.
    """
    objective = suite.objective(name)
    value, bound = objective.value(choice.batch), min(choice.bound, objective.ceiling)
    if value < bound - GAP:
        bound = min(bound, suite.bound(name, targets, allowed))
    optimal = bool(value >= bound - GAP)
    return float(max(value if optimal else bound, reported)), optimal
