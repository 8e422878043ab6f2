"""`ssg_b`: SSG on a separating system made for the graph: a coloured vertex cover, cut into pieces.

Lindgren, Kocaoglu, Dimakis and Vishwanath, "Experimental design for cost-aware learning of causal
graphs", 2018. No two nodes of a clique share a colour, so a complete graph gives single nodes only.
"""

from collections import defaultdict
from itertools import count

from numpy.random import Generator

from sim.compiled import Flags, Ints
from sim.methods.base import Problem
from sim.methods.ssg import SeparatingSystemGreedy
from sim.objectives.base import Intervention


class SsgB(SeparatingSystemGreedy):
    def systems(self, problem: Problem, q: int, rng: Generator) -> list[list[Intervention]]:
        # With `doubt`, a target may help even where no doubtful edge has an allowed end.
        colours = coloured_cover(problem.edges, problem.allowed) or [problem.targets]
        return [pieces(colours, limit) for limit in range(1, min(q, max(map(len, colours))) + 1)]


def coloured_cover(edges: Ints, allowed: Flags) -> list[list[int]]:
    """Sets of nodes, none holding an edge, that touch every edge with an allowed end.

    The cover is the ends of a maximal matching. Welsh-Powell colours it by degree in the whole
    graph, so that the hubs of separate components come together at the front of one colour.
    """
    neighbours = defaultdict(list)
    cover: set[int] = set()
    may = allowed.tolist()
    for u, v in edges.tolist():
        neighbours[u].append(v)
        neighbours[v].append(u)
        if u not in cover and v not in cover:
            cover.update(node for node in (u, v) if may[node])
    colour: dict[int, int] = {}
    classes = defaultdict(list)
    for node in sorted(cover, key=lambda node: (-len(neighbours[node]), node)):
        taken = {colour.get(other) for other in neighbours[node]}
        colour[node] = next(number for number in count() if number not in taken)
        classes[colour[node]].append(node)
    return list(classes.values())


def pieces(colours: list[list[int]], q: int) -> list[Intervention]:
    """Each colour, cut into sets of at most q."""
    return [tuple(sorted(own[i : i + q])) for own in colours for i in range(0, len(own), q)]
