"""The DAG of a chordal component in which a batch leaves the most edges undirected.

A batch gives each node a *side*, and cuts the edges between sides. In any DAG, the edges left
around the source span a *block* of nodes of one side. The Meek rules direct the edges out of the
block, and split the other nodes into smaller chordal graphs that are oriented independently. So
the search grows a block node by node, and at each point compares going on with stopping.

A node can come next in a region only if it is adjacent to the region's whole *border*, the nodes
placed before that have a neighbour in it. Sets of nodes are the bits of an int.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from sim.compiled import Floats, Ints
from sim.graphs.linear_extensions import members

# The greedy finish may take this many more visits of a node; then any order will do.
_OVERDRAFT = 1_000_000


class _Found(NamedTuple):
    """The weight left, and the order of the nodes: that of `parts` in turn, or any of `rest`."""

    weight: float
    parts: tuple["_Found", ...] = ()
    rest: int = 0


# A step yields the smaller problems that it needs, so that deep graphs need no deep recursion.
_Call = tuple[Callable[..., Any], int, int]
_Step = Generator[_Call, _Found, _Found]


def worst_dag(edges: Ints, weights: Floats, side: Sequence[int], work: int) -> tuple[Ints, bool]:
    """The nodes' ranks in the worst DAG found, and whether it is the worst of all.

    After `work` visits of a node the search stops comparing, and finishes greedily.
    """
    search = _Search(edges, weights, side, work)
    order = search.order(search.solved((search.fresh, (1 << len(side)) - 1, 0)))
    return np.argsort(order).astype(np.int32), search.is_complete


class _Search:
    def __init__(self, edges: Ints, weights: Floats, side: Sequence[int], work: int) -> None:
        self.side, self.work, self.is_complete = side, work, True
        self.adjacent = [0] * len(side)
        self.weights: list[dict[int, float]] = [{} for _ in side]
        for (u, v), weight in zip(edges.tolist(), weights.tolist(), strict=True):
            self.adjacent[u] |= 1 << v
            self.adjacent[v] |= 1 << u
            self.weights[u][v] = self.weights[v][u] = weight
        self.is_even = bool(weights.min() == weights.max())
        by_side = dict.fromkeys(side, 0)
        for node, own in enumerate(side):
            by_side[own] |= 1 << node
        self.alike = [by_side[own] for own in side]

    def solved(self, call: _Call) -> _Found:
        known: dict[_Call, _Found] = {}
        stack: list[tuple[_Call, _Step]] = [(call, call[0](*call[1:]))]
        answer: Any = None
        while stack:
            try:
                call = stack[-1][1].send(answer)
            except StopIteration as end:
                answer = known[stack.pop()[0]] = end.value
                continue
            if self.work < -_OVERDRAFT:
                self.is_complete, answer = False, _Found(0, rest=call[1])
            elif (answer := known.get(call)) is None:
                stack.append((call, call[0](*call[1:])))
        return answer

    def fresh(self, region: int, _: int) -> _Step:
        """A chordal graph that nothing outside it constrains."""
        nodes, uncut = list(members(region)), self.uncut(region, 0)
        if not uncut or region & ~self.alike[nodes[0]] == 0:
            return _Found(uncut, rest=region)
        if all(region & ~self.adjacent[node] == 1 << node for node in nodes):
            sides = dict.fromkeys(region & self.alike[node] for node in nodes)
            return _Found(uncut, tuple(_Found(0, rest=own) for own in sides))
        return (yield from self.best_next(region, 0, region, uncut))

    def growing(self, region: int, border: int) -> _Step:
        """A region whose border lies in the block."""
        alike, most = self.alike[border.bit_length() - 1], self.uncut(region, border)
        if region & ~alike == 0:
            return _Found(most, rest=region)
        next_nodes = self.facing(region, border)
        if next_nodes & ~alike == 0:  # Stopping here would only start a block of the same side.
            taken = _Found(self.uncut(next_nodes, border), rest=next_nodes)
            return (yield from self.after(taken, region, border))
        best = yield from self.best_next(region, border, next_nodes & alike, most)
        if best.weight < self.uncut(region, 0) and (best.weight < 0 or self.can_compare()):
            stopped = yield self.stopped, region, border
            best = stopped if stopped.weight > best.weight else best
        return best

    def stopped(self, region: int, border: int) -> _Step:
        """A region whose edges from its border are all directed."""
        first = self.facing(region, border)
        found = yield from self.each((self.fresh, own, 0) for own, _ in self.pieces(first, 0))
        later = self.pieces(region & ~first, border | first)
        rest = yield from self.each((self.stopped, *piece) for piece in later)
        return _Found(found.weight + rest.weight, (found, rest))

    def best_next(self, region: int, border: int, choices: int, most: float) -> _Step:
        """The best of adding each of `choices` to the block. No answer can exceed `most`."""
        # Of nodes that differ in name alone, one stands for all.
        distinct = {
            ((self.adjacent[v] | 1 << v) & region, self.side[v]) if self.is_even else v: v
            for v in members(choices)
        }.values()
        best = _Found(-1)
        for node in sorted(distinct, key=lambda v: -self.weight(v, region & self.alike[v])):
            if best.weight >= most or (best.weight >= 0 and not self.can_compare()):
                break
            taken = _Found(self.weight(node, border), rest=1 << node)
            found = yield from self.after(taken, region, border)
            best = found if found.weight > best.weight else best
        return best

    def after(self, taken: _Found, region: int, border: int) -> _Step:
        pieces = self.pieces(region & ~taken.rest, border | taken.rest)
        rest = yield from self.each((self.growing, *piece) for piece in pieces)
        return _Found(taken.weight + rest.weight, (taken, rest))

    def each(self, calls: Iterator[_Call]) -> _Step:
        parts = []
        for call in calls:
            parts.append((yield call))
        return _Found(sum(part.weight for part in parts), tuple(parts))

    def can_compare(self) -> bool:
        self.is_complete = self.is_complete and self.work > 0
        return self.is_complete

    def facing(self, region: int, border: int) -> int:
        """The nodes of the region that are adjacent to all of its border."""
        for node in members(border):
            region &= self.adjacent[node]
        return region

    def pieces(self, region: int, placed: int) -> Iterator[tuple[int, int]]:
        """The connected pieces of a region, each with its border."""
        self.work -= region.bit_count()
        while region:
            piece = frontier = region & -region
            around = 0
            while frontier:
                for node in members(frontier):
                    around |= self.adjacent[node]
                frontier = around & region & ~piece
                piece |= frontier
            yield piece, around & placed
            region &= ~piece

    def weight(self, node: int, others: int) -> float:
        """That of the edges from a node to some others."""
        others &= self.adjacent[node]
        if self.is_even:
            return others.bit_count()
        self.work -= others.bit_count()
        return sum(self.weights[node][other] for other in members(others))

    def uncut(self, region: int, border: int) -> float:
        """The weight of the uncut edges in a region, and from it to its border."""
        self.work -= region.bit_count()
        total = 0.0
        for node in members(region):
            total += self.weight(node, border & self.alike[node])
            border |= 1 << node
        return total

    def order(self, found: _Found) -> list[int]:
        """Where any order will do, take the node with the most neighbours placed."""
        order: list[int] = []
        placed, stack = [0] * len(self.side), [found]
        while stack:
            _, parts, rest = stack.pop()
            stack += reversed(parts)
            waiting = set(members(rest))
            heap = [(-placed[node], node) for node in waiting]
            heapify(heap)
            while waiting:
                if (node := heappop(heap)[1]) in waiting:
                    waiting.remove(node)
                    order.append(node)
                    for other in self.weights[node]:
                        placed[other] += 1
                        if other in waiting:
                            heappush(heap, (-placed[other], other))
        return order
