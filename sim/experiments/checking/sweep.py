"""A sweep is one checked config: each method, objective, m and q on every instance of it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from sim.cluster.pools import Cluster
from sim.experiments.checking.variants import Variant
from sim.experiments.studies.study import Study
from sim.methods.base import Method


class Cell(NamedTuple):
    """One row of an instance. Cells sort in the order in which they are computed."""

    method: str
    objective: str
    q: int
    m: int


@dataclass(frozen=True, eq=False)
class Sweep:
    """`variants` has the methods by the names that their rows get, and `text` the config as YAML.

    `part` is (K, N) when only the K-th of N shares of the instances is wanted, from K = 1.
    """

    studies: list[Study]
    repeats: int
    cells: list[Cell]
    variants: dict[str, Variant]
    out: Path
    cluster: Cluster
    tracking_uri: str | None
    experiment: str | None
    time_limit: float | None
    report: bool
    text: str
    part: tuple[int, int] | None = None

    @property
    def methods(self) -> dict[str, Method]:
        return {name: variant.method for name, variant in self.variants.items()}

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """For each method, what sets it apart from the built-in of its name."""
        return {name: variant.parameters for name, variant in self.variants.items()}
