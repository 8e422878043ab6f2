"""The undirected edges that a batch has yet to cut, for methods that look at the graph alone.

The published searches see each outcome before they go on. Within a batch there are no outcomes,
so they go on with the edges that its earlier experiments do not cut.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from numpy.random import Generator

from sim.methods.base import Problem


class Part(NamedTuple):
    """A connected component. `neighbours` counts its nodes by their places in `nodes`."""

    nodes: list[int]
    neighbours: list[set[int]]


class Uncut:
    """The uncut edges as `neighbours`. One with no allowed end is left out, as nothing cuts it."""

    def __init__(self, problem: Problem) -> None:
        self.allowed: list[bool] = problem.allowed.tolist()
        self.neighbours: list[set[int]] = [set() for _ in self.allowed]
        for u, v in problem.edges.tolist():
            if self.allowed[u] or self.allowed[v]:
                self.neighbours[u].add(v)
                self.neighbours[v].add(u)

    def cut(self, targets: Iterable[int]) -> set[int]:
        """Remove the edges that have just one end among the targets, and return their ends."""
        inside, ends = set(targets), set()
        for node in inside:
            for other in self.neighbours[node] - inside:
                self.neighbours[node].remove(other)
                self.neighbours[other].remove(node)
                ends |= {node, other}
        return ends

    def parts(self, around: Iterable[int], rng: Generator) -> Iterator[Part]:
        """The components of these nodes that have an edge, each in a random order to break ties."""
        seen: set[int] = set()
        for start in sorted(around):
            if start in seen or not self.neighbours[start]:
                continue
            nodes = [start]
            seen.add(start)
            for node in nodes:
                nodes += (fresh := self.neighbours[node] - seen)
                seen |= fresh
            nodes = rng.permutation(sorted(nodes)).tolist()
            places = {node: place for place, node in enumerate(nodes)}
            yield Part(nodes, [{places[own] for own in self.neighbours[node]} for node in nodes])
