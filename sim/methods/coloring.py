"""`coloring`: perturb the node that orients most edges of its two-coloured trees, at the worst.

Shanmugam, Kocaoglu, Dimakis and Vishwanath, "Learning causal graphs with small interventions",
NeurIPS 2015. Any two colours of a chordal graph form a forest with no collider, so perturbing a
node orients all of its tree but one branch at most. The method never asks what a batch is worth.
With q > 1, an experiment takes the best nodes of which no two are neighbours.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count

import numpy as np
from numpy.random import Generator

from sim.graphs.chordal import Neighbours, cardinality_search
from sim.methods.base import Incremental, Problem
from sim.methods.searching.uncut import Uncut
from sim.objectives.base import Batch


class Coloring(Incremental):
    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        uncut, changed = Uncut(problem), set(problem.targets)
        scores = np.full(len(problem.allowed), -1.0)  # Below zero, a node has nothing to cut.
        batch: Batch = ()
        while True:
            scores[list(changed)] = -1
            for part in uncut.parts(changed, rng):
                # Scores are whole numbers, so the fraction only breaks ties.
                scores[part.nodes] = tree_scores(part.neighbours) + rng.random(len(part.nodes))
            useful = np.flatnonzero((scores >= 0) & problem.allowed)
            if not len(useful):
                return
            targets: set[int] = set()
            for node in useful[np.argsort(-scores[useful])].tolist():
                if targets.isdisjoint(uncut.neighbours[node]):
                    targets.add(node)
                if len(targets) == q:
                    break
            changed, batch = uncut.cut(targets), (*batch, tuple(sorted(targets)))
            yield batch


def tree_scores(neighbours: Neighbours) -> list[int]:
    """For each node, the others outside its largest branch, summed over its two-coloured trees."""
    colours = greedy_colours(neighbours)
    forests: dict[tuple[int, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for node, others in enumerate(neighbours):
        for other in sorted(others):
            pair = colours[node], colours[other]
            forests[min(pair), max(pair)][node].append(other)
    scores = [0] * len(neighbours)
    for forest in forests.values():
        for node, outside in _outside_largest_branch(forest):
            scores[node] += outside
    return scores


def greedy_colours(neighbours: Neighbours) -> dict[int, int]:
    """In the order of a cardinality search, a chordal graph gets the fewest colours possible."""
    colours: dict[int, int] = {}
    for node, earlier in cardinality_search(neighbours).items():
        taken = {colours[other] for other in earlier}
        colours[node] = next(colour for colour in count() if colour not in taken)
    return colours


def _outside_largest_branch(forest: Mapping[int, list[int]]) -> Iterator[tuple[int, int]]:
    """Where the graph was not chordal there may be cycles, and a spanning forest is used."""
    parents: dict[int, int] = {}
    for root in forest:
        if root in parents:
            continue
        tree, parents[root] = [root], root
        for node in tree:
            fresh = [other for other in forest[node] if other not in parents]
            parents |= dict.fromkeys(fresh, node)
            tree += fresh
        below, largest = dict.fromkeys(tree, 1), dict.fromkeys(tree, 0)
        for node in reversed(tree):
            yield node, len(tree) - 1 - max(largest[node], len(tree) - below[node])
            largest[parents[node]] = max(largest[parents[node]], below[node])
            below[parents[node]] += below[node]
