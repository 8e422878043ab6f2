"""A feedback arc set: arcs without which a directed graph has no cycle.

The smallest is NP-hard to find. Each strong component is ordered by the greedy rule of Eades, Lin
and Smyth, "A fast and effective heuristic for the feedback arc set problem", 1993. The arcs that
point backwards are dropped, and then each is put back unless it closes a cycle.
"""

import heapq
from collections.abc import Hashable, Iterable, Iterator
from typing import TypeVar

Name = TypeVar("Name", bound=Hashable)
Adjacency = list[list[int]]


def feedback_arcs(arcs: Iterable[tuple[Name, Name]]) -> list[tuple[Name, Name]]:
    """Few arcs that break every cycle, none of them needless, in the order given.

    >>> feedback_arcs([("a", "b"), ("b", "c"), ("c", "a"), ("c", "c")])
    [('c', 'a'), ('c', 'c')]
    """
    index: dict[Name, int] = {}
    place = index.setdefault
    numbered = {(place(u, len(index)), place(v, len(index))): (u, v) for u, v in arcs}
    p = len(index)
    component = _strong_components(*_adjacency(p, numbered))
    cyclic = [(u, v) for u, v in numbered if u != v and component[u] == component[v]]
    order = _Order(sorted(_greedy_order(*_adjacency(p, cyclic)), key=component.__getitem__))
    # Forward arcs go in first, as they always fit; short backward ones are the likeliest to.
    cyclic.sort(key=lambda arc: order.rank[arc[0]] - order.rank[arc[1]])
    dropped = {arc for arc in cyclic if not order.admit(*arc)}
    return [arc for (u, v), arc in numbered.items() if u == v or (u, v) in dropped]


def _adjacency(p: int, arcs: Iterable[tuple[int, int]]) -> tuple[Adjacency, Adjacency]:
    parents: Adjacency = [[] for _ in range(p)]
    children: Adjacency = [[] for _ in range(p)]
    for u, v in arcs:
        children[u].append(v)
        parents[v].append(u)
    return parents, children


def _strong_components(parents: Adjacency, children: Adjacency) -> list[int]:
    """For each node, one member of its strong component, by Kosaraju's two passes."""
    p = len(parents)
    finished: list[int] = []
    seen = [False] * p
    # The search starts at a root of its own, whose children are all the nodes.
    path: list[tuple[int, Iterator[int]]] = [(-1, iter(range(p)))]
    while path:
        child = next((node for node in path[-1][1] if not seen[node]), None)
        if child is None:
            finished.append(path.pop()[0])
        else:
            seen[child] = True
            path.append((child, iter(children[child])))
    component = [-1] * p
    for root in reversed(finished[:-1]):
        pending = [root]
        while pending:
            node = pending.pop()
            if component[node] < 0:
                component[node] = root
                pending += parents[node]
    return component


def _greedy_order(parents: Adjacency, children: Adjacency) -> list[int]:
    """Sinks go last, and sources first; failing both, the node with most arcs out over in."""
    ins, outs = [len(own) for own in parents], [len(own) for own in children]

    def priority(node: int) -> tuple[bool, int, int]:
        return bool(ins[node] and outs[node]), ins[node] - outs[node], node

    waiting = set(range(len(parents)))
    queue = sorted(map(priority, waiting))
    front: list[int] = []
    back: list[int] = []
    while waiting:
        entry = heapq.heappop(queue)
        node = entry[-1]
        if node not in waiting or entry != priority(node):
            continue
        waiting.remove(node)
        (front if outs[node] else back).append(node)
        for others, degrees in (children[node], ins), (parents[node], outs):
            for other in others:
                if other in waiting:
                    degrees[other] -= 1
                    heapq.heappush(queue, priority(other))
    return front + back[::-1]


class _Order:
    """A topological order that is mended as arcs are added."""

    def __init__(self, nodes: list[int]) -> None:
        self.rank = {node: rank for rank, node in enumerate(nodes)}
        self._parents, self._children = _adjacency(len(nodes), ())

    def admit(self, u: int, v: int) -> bool:
        """Add u -> v, unless that closes a cycle."""
        if self.rank[u] > self.rank[v]:
            sides = self._reach_between(v, u)
            if sides is None:
                return False
            below, above = (sorted(side, key=self.rank.__getitem__) for side in sides)
            moved = above + below
            self.rank.update(zip(moved, sorted(self.rank[node] for node in moved), strict=True))
        self._children[u].append(v)
        self._parents[v].append(u)
        return True

    def _reach_between(self, first: int, last: int) -> tuple[set[int], set[int]] | None:
        """Descendants of `first` and ancestors of `last` ranked between them; None if they meet."""
        rank = self.rank
        low, high = rank[first], rank[last]
        reached = {first}, {last}
        frontiers = [[first], [last]]
        # Searching from both ends finds a path after far fewer steps.
        while sides := [side for side in (0, 1) if frontiers[side]]:
            side = min(sides, key=lambda side: len(frontiers[side]))
            onward = self._parents if side else self._children
            frontier, frontiers[side] = frontiers[side], []
            for node in frontier:
                if not reached[1 - side].isdisjoint(onward[node]):
                    return None
                new = [n for n in onward[node] if low < rank[n] < high and n not in reached[side]]
                reached[side].update(new)
                frontiers[side] += new
        return reached
