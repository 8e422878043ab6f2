"""Meek's four rules: each orients an edge whose other direction makes a cycle or a new collider.

Meek, "Causal inference and causal explanation with background knowledge", UAI 1995.
"""

from collections.abc import Iterable, Iterator, Sequence

Arc = tuple[int, int]


class Orientation:
    """A partly directed graph on the nodes 0..p-1 whose edges can be oriented in place."""

    def __init__(
        self, p: int, arcs: Iterable[Sequence[int]], edges: Iterable[Sequence[int]]
    ) -> None:
        self.parents: list[set[int]] = [set() for _ in range(p)]
        self.children: list[set[int]] = [set() for _ in range(p)]
        self.neighbours: list[set[int]] = [set() for _ in range(p)]
        for u, v in arcs:
            self.children[u].add(v)
            self.parents[v].add(u)
        for u, v in edges:
            self.neighbours[u].add(v)
            self.neighbours[v].add(u)

    def adjacent(self, u: int, v: int) -> bool:
        return v in self.neighbours[u] or v in self.children[u] or v in self.parents[u]

    def arcs(self) -> list[Arc]:
        return [(u, v) for u, children in enumerate(self.children) for v in sorted(children)]

    def edges(self) -> list[Arc]:
        return [(u, v) for u, others in enumerate(self.neighbours) for v in sorted(others) if u < v]

    def close(self, arcs: Iterable[Sequence[int]]) -> list[Arc]:
        """Orient `arcs` and all that follows from them. Return the edges that were oriented.

        An arc that is directed already is examined too, so `close(self.arcs())` is the closure.
        """
        pending = [(u, v) for u, v in arcs]
        oriented = [arc for arc in pending if self._orient(*arc)]
        while pending:
            for arc in list(self._implied(*pending.pop())):
                if self._orient(*arc):
                    pending.append(arc)
                    oriented.append(arc)
        return oriented

    def reopen(self, oriented: Iterable[Arc]) -> None:
        """Undo a `close`, given what it returned."""
        for u, v in oriented:
            self.children[u].remove(v)
            self.parents[v].remove(u)
            self.neighbours[u].add(v)
            self.neighbours[v].add(u)

    def _orient(self, u: int, v: int) -> bool:
        if v not in self.neighbours[u]:
            return False
        self.neighbours[u].remove(v)
        self.neighbours[v].remove(u)
        self.children[u].add(v)
        self.parents[v].add(u)
        return True

    def _implied(self, u: int, v: int) -> Iterator[Arc]:
        """The conclusions of every rule that has u -> v among its premises."""
        neighbours, adjacent = self.neighbours, self.adjacent
        for w in neighbours[v]:
            if not adjacent(u, w):
                yield v, w  # Rule 1: u -> v - w.
            elif w in self.parents[u]:
                yield w, v  # Rule 2: w -> u -> v.
            elif w in neighbours[u] and any(
                z != u and not adjacent(z, u) for z in self.parents[v] & neighbours[w]
            ):
                yield w, v  # Rule 3: w - u -> v and w - z -> v.
            elif any(not adjacent(z, v) for z in self.parents[u] & neighbours[w]):
                yield w, v  # Rule 4: w - z -> u -> v.
        if not neighbours[u]:
            return
        for z in self.children[v]:
            if z in neighbours[u]:
                yield u, z  # Rule 2: u -> v -> z.
            elif not adjacent(u, z):
                # Rule 4: w - u -> v -> z.
                yield from ((w, z) for w in neighbours[u] & neighbours[z] if adjacent(w, v))
