"""`ssg_a`: SSG on a separating system that does not look at the graph.

Shanmugam, Kocaoglu, Dimakis and Vishwanath, "Learning causal graphs with small interventions",
NeurIPS 2015.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from sim.methods.base import Problem
from sim.methods.ssg import SeparatingSystemGreedy
from sim.objectives.base import Intervention


class SsgA(SeparatingSystemGreedy):
    def systems(self, problem: Problem, q: int, rng: Generator) -> list[list[Intervention]]:
        nodes = rng.permutation(np.flatnonzero(problem.allowed)).tolist()
        limits = range(1, max(1, min(q, len(nodes) // 2)) + 1)
        by_alphabet = {-(-len(nodes) // limit): limit for limit in limits}
        cover = not problem.allowed.all()
        return [agnostic_system(nodes, limit, cover) for limit in by_alphabet.values()]


def agnostic_system(nodes: Sequence[int], q: int, cover: bool = False) -> list[Intervention]:
    """At most (a - 1) * ceil(log_a n) sets that part every pair of n nodes, for a = ceil(n / q).

    Each node gets a distinct word over a letters, in which no letter is used more than q times at
    a place. A set is the nodes with one nonzero letter at one place. With `cover`, every node is
    in some set, which parts it from nodes that cannot be perturbed.
    """
    letters = max(2, -(-len(nodes) // q))
    sets: dict[tuple[int, int], list[int]] = {}
    scale = 1
    while scale == 1 or scale < len(nodes):
        for number, node in enumerate(nodes):
            # Shifting each digit by the lowest one spreads the letters evenly.
            letter = (number + (number // scale if scale > 1 else 0)) % letters
            if letter or (cover and scale == 1):
                sets.setdefault((scale, letter), []).append(node)
        scale *= letters
    return list(dict.fromkeys(tuple(sorted(members)) for members in sets.values()))
