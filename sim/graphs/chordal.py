"""Chordal graphs: those in which every cycle of four or more nodes has a chord.

Maximum cardinality search (Tarjan and Yannakakis, 1984) both tests for this and finds the cliques.
A graph here is a list of neighbour sets.
"""

from collections.abc import Collection, Sequence
from itertools import combinations

Neighbours = Sequence[set[int]]


def connected_parts(neighbours: Neighbours) -> list[list[int]]:
    """The connected components that have an edge, each sorted."""
    seen: set[int] = set()
    parts = []
    for start, others in enumerate(neighbours):
        if others and start not in seen:
            part = [start]
            seen.add(start)
            for node in part:
                fresh = neighbours[node] - seen
                seen |= fresh
                part.extend(fresh)
            parts.append(sorted(part))
    return parts


def cardinality_search(neighbours: Neighbours) -> dict[int, list[int]]:
    """Each node in the order of its visit, with its earlier neighbours in the order of theirs."""
    earlier: list[list[int]] = [[] for _ in neighbours]
    buckets = [list(reversed(range(len(neighbours))))]
    visited: dict[int, list[int]] = {}
    while buckets:
        if not buckets[-1]:
            buckets.pop()
            continue
        node = buckets[-1].pop()
        if node in visited:
            continue
        visited[node] = earlier[node]
        for other in sorted(neighbours[node]):
            if other not in visited:
                earlier[other].append(node)
                if len(earlier[other]) == len(buckets):
                    buckets.append([])
                buckets[len(earlier[other])].append(other)
    return visited


def chordless_cycle(neighbours: Neighbours) -> list[int] | None:
    """A cycle of four or more nodes without a chord, if there is one."""
    seen: set[int] = set()
    for node, earlier in cardinality_search(neighbours).items():
        if len(earlier) > 1 and not neighbours[earlier[-1]].issuperset(earlier[:-1]):
            return [node, *_detour(neighbours, earlier, seen - set(earlier))]
        seen.add(node)
    return None


def clique_tree(neighbours: Neighbours) -> tuple[list[list[int]], list[int]]:
    """The maximal cliques of a connected chordal graph, and their parents (-1 for the first).

    A parent comes before its children, and a clique lists its nodes in the order of their visit.
    """
    cliques: list[list[int]] = []
    parents: list[int] = []
    home: dict[int, int] = {}
    for node, earlier in cardinality_search(neighbours).items():
        if cliques and len(earlier) == len(cliques[-1]):
            cliques[-1].append(node)
        else:
            cliques.append([*earlier, node])
            parents.append(home[earlier[-1]] if earlier else -1)
        home[node] = len(cliques) - 1
    return cliques, parents


def _detour(neighbours: Neighbours, ends: Collection[int], outside: set[int]) -> list[int]:
    """A shortest path through `outside` between two of `ends` that are not adjacent."""
    while outside:
        region = set(_search(neighbours, min(outside), outside))
        outside -= region
        touching = [end for end in ends if neighbours[end] & region]
        for u, v in combinations(touching, 2):
            if v not in neighbours[u]:
                came_from = _search(neighbours, u, region | {v})
                path = [v]
                while path[-1] != u:
                    path.append(came_from[path[-1]])
                return path
    raise AssertionError("the first node to fail the search lies on a chordless cycle")


def _search(neighbours: Neighbours, start: int, within: set[int]) -> dict[int, int]:
    """Breadth first: each node that is reached, with the one before it on a shortest path."""
    came_from, queue = {start: start}, [start]
    for node in queue:
        for other in sorted(neighbours[node] & within):
            if other not in came_from:
                came_from[other] = node
                queue.append(other)
    return came_from
