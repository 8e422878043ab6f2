"""`separator`: perturb a clique that halves each component, and repeat on what is left.

Algorithm 1 of Choo, Shiragur and Bhattacharyya, "Verification and search algorithms for causal
DAGs", NeurIPS 2022. It never asks what a batch is worth. A method keeps nothing between rounds, so
the cliques are found anew in each, where the paper first finishes those that it has begun.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import ceil

from numpy.random import Generator

from sim.graphs.chordal import Neighbours, cardinality_search
from sim.methods.base import Incremental, Problem
from sim.methods.searching.uncut import Part, Uncut
from sim.objectives.base import Batch, Intervention


class Separator(Incremental):
    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        uncut = Uncut(problem)
        batch: Batch = ()
        while parts := list(uncut.parts(problem.targets, rng)):
            nodes = [node for part in parts for node in _targets(part, uncut.allowed)]
            system = separating_system(rng.permutation(nodes).tolist(), q)
            for number in rng.permutation(len(system)):
                if uncut.cut(system[number]):
                    batch = (*batch, system[number])
                    yield batch


def _targets(part: Part, allowed: Sequence[bool]) -> list[int]:
    """The allowed nodes of the halving clique; if it has none, its neighbours stand in for it."""
    clique = halving_clique(part.neighbours)
    inside = [part.nodes[own] for own in clique if allowed[part.nodes[own]]]
    return inside or sorted({part.nodes[own] for node in clique for own in part.neighbours[node]})


def halving_clique(neighbours: Neighbours) -> list[int]:
    """Nodes of a connected graph whose removal leaves no part with over half of its nodes.

    As in Gilbert, Rose and Edenbrandt (1984), nodes are eliminated until one joins over half into a
    single region. It and its remaining neighbours are the answer, and a clique in a chordal graph.
    Background knowledge and learned networks leave other graphs, whose missing chords are added.
    """
    visits = cardinality_search(neighbours)
    rank = {node: place for place, node in enumerate(visits)}
    remaining = {node: set(earlier) for node, earlier in visits.items()}
    region = dict.fromkeys(visits, 1)
    for node in reversed(visits):
        if 2 * region[node] > len(visits):
            break
        heir = max(remaining[node], key=rank.__getitem__)
        remaining[heir] |= remaining[node] - {heir}
        region[heir] += region[node]
    return [node, *sorted(remaining[node])]


def separating_system(nodes: Sequence[int], q: int) -> list[Intervention]:
    """Sets of at most q nodes that part every pair: the nodes with one nonzero letter at one place.

    The words are those of Lemma 1 in Shanmugam and others (2015). They count up in the base
    `letters`, except that the last, incomplete cycle of each place is spread over the letters.
    `ssg_a.agnostic_system` spreads them in another way, and so gives other sets.

    >>> separating_system([10, 11, 12, 13], 2)
    [(11, 13), (12, 13)]
    """
    count = len(nodes)
    if q == 1 or count == 1:
        return [(node,) for node in nodes]
    letters = ceil(count / min(q, count // 2))
    sets: dict[tuple[int, int], list[int]] = defaultdict(list)
    run = 1
    while run < count:
        whole = count - count % (run * letters)
        short_run = ceil((count - whole) / letters)
        for place, node in enumerate(nodes):
            letter = place // run % letters if place < whole else (place - whole) // short_run
            if letter := letter + (place >= count - count % run):
                sets[run, letter].append(node)
        run *= letters
    return [tuple(sorted(members)) for members in sets.values()]
