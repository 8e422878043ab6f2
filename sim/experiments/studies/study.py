"""A study is one graph setting at one p, under some conditions. Its repeats are the instances."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import Any

from sim import seeds
from sim.experiments.studies.conditions import Conditions
from sim.graphs.graph import Graph, as_graph


@dataclass(frozen=True, eq=False)
class Study:
    """`graph` is the name of a family or a file, as in the column of that name.

    `source` is the family, called with p and a generator, or the file's graph. `description` adds
    the graph's keys to the name. It seeds the instances, so all conditions meet the same graphs.
    """

    graph: str
    description: str
    p: int
    source: Callable[..., Any] | Graph
    conditions: Conditions

    @cached_property
    def setting(self) -> str:
        return " ".join([self.description, *self.conditions.words()])

    def instance(self, repeat: int) -> str:
        return f"{self._stem}-r{repeat}"

    def seed(self, repeat: int) -> int:
        return seeds.derive(self.conditions.seed, self.description, self.p, repeat)

    def draw(self, repeat: int) -> Graph:
        """The instance's true DAG; or its class, if the graph has undirected edges."""
        if isinstance(self.source, Graph):
            return self.source
        return as_graph(self.source(self.p, seeds.stream(self.seed(repeat), "graph")))

    @cached_property
    def _stem(self) -> str:
        return f"{self.graph}-{sha256(self.setting.encode()).hexdigest()[:10]}-p{self.p}"
