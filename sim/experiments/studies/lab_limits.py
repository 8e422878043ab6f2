"""The keys under `limits`, and the `Limits` that they give one instance."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sim import seeds
from sim.errors import InputError, number_between
from sim.graphs.graph import Node
from sim.methods.limits import NO_LIMITS, Limits
from sim.methods.named_limits import MOST_COST, named_limits

# The keys that may be a range to draw from, each with its largest value.
_DRAWN = {"costs": MOST_COST, "success": 1.0}


@dataclass(frozen=True)
class LabLimits:
    """As the keywords of `sim.design`. `costs` and `success` may also be [low, high].

    Each node of each instance then gets a uniform number in that range.
    """

    costs: Any = None
    budget: float | None = None
    apart: Any = None
    candidates: Any = None
    success: Any = None
    until: float | None = None

    def __post_init__(self) -> None:
        for key, most in _DRAWN.items():
            if isinstance(value := getattr(self, key), list):
                number_range(f"limits.{key}", value, 0, most)

    def of(self, nodes: tuple[Node, ...], seed: int) -> Limits:
        """The limits of one instance. Its seed draws the costs and chances that are ranges."""
        if self == UNLIMITED:
            return NO_LIMITS
        names, keys = tuple(map(str, nodes)), {k: _by_text(v) for k, v in vars(self).items()}
        for key in _DRAWN:
            if isinstance(span := getattr(self, key), list):
                drawn = seeds.stream(seed, key).uniform(span[0], span[1], len(names))
                keys[key] = dict(zip(names, drawn.tolist(), strict=True))
        try:
            return named_limits(names, **keys)
        except InputError as error:
            raise InputError(f"limits: {error}") from None

    def at_best(self, nodes: tuple[Node, ...]) -> Limits:
        """With each drawn cost at its lowest. What these limits rule out, no instance can do."""
        is_drawn = isinstance(self.costs, list)
        return (replace(self, costs=self.costs[:1] * 2) if is_drawn else self).of(nodes, 0)


UNLIMITED = LabLimits()


def number_range(name: str, value: object, least: float, most: float) -> tuple[float, float]:
    """Return [low, high] as a pair, or refuse it."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{name} must be a range such as [{max(least, -1):g},1], not {value!r}")
    low = number_between(f"the low end of {name}", value[0], least, most)
    return low, number_between(f"the high end of {name}", value[1], low, most)


def _by_text(value: Any) -> Any:
    """YAML reads the name 7 as a number, and a graph may have it as either."""
    if isinstance(value, Mapping):
        return {str(node): own for node, own in value.items()}
    if isinstance(value, list):
        return [list(map(str, own)) if isinstance(own, list) else own for own in value]
    return value
