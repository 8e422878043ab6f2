"""Turn the best targets on a class's trees into a batch."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sim.compiled import Flags, Ints
from sim.methods.base import Choice, Problem
from sim.methods.internals import suite_of
from sim.methods.limits import binding_of
from sim.methods.searching.search import Search
from sim.objectives.base import TOLERANCE, Batch
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.trees.targets import USUAL_WORK

# Beside other components, the search does as well on trees of so few nodes in all. The dynamic
# program is then not run, which spares a first call the seconds that it takes to compile.
FEW_TREE_NODES = 32


def first_batch(problem: Problem, search: Search, m: int) -> Batch:
    """The greedy batch; or that with the best targets on trees, if better and within the limits."""
    objective, limits, suite = search.objective, problem.limits, suite_of(problem)
    # Even parts are best for the bits of a large tree too.
    eo = (
        suite.objective("eo")
        if objective.name == "mi_inf" and suite.selection.passed
        else objective
    )
    if not isinstance(eo, EdgeOrientation) or limits.candidates is not None:
        return search.greedy_batch(m)
    if eo is objective and eo.trees and eo.is_forest and not binding_of(limits):
        places, least = eo.tree_targets(eo.trees, problem.allowed).best(m * search.q)
        # With room to spare, the greedy batch learns as much from fewer experiments.
        if least > TOLERANCE and len(places) > (m - 1) * search.q:
            batch = dealt(eo.trees.node[places].tolist(), eo.edges, m, search.q)
            if eo.value(batch) >= 1 - least - TOLERANCE:
                return batch
    greedy = search.greedy_batch(m)
    is_done = search.is_saturated(greedy, m) or search.complete(objective.value(greedy))
    in_trees = sum(own.component.size for own in eo.dag_set.parts if own.component.is_tree)
    if is_done or (in_trees <= FEW_TREE_NODES and not eo.is_forest) or not (trees := eo.all_trees):
        return greedy
    others = tuple(tuple(v for v in own if trees.place[v] < 0) for own in greedy)
    count = sum(map(len, greedy)) - sum(map(len, others)) if binding_of(limits) else None
    batch = with_best_on_trees(eo, problem.allowed, m, search.q, others, count).batch
    if limits.broken_by(batch):
        return greedy
    filled = [*batch, *[()] * (len(greedy) - len(batch))]
    for number in range(len(filled)):
        if len(filled[number]) < search.q:
            rest = (*filled[:number], *filled[number + 1 :])
            filled[number] = search.fill(rest, filled[number])[0]
    is_better = objective.value(tuple(filled)) > objective.value(greedy) + TOLERANCE
    return tuple(filled) if is_better else greedy


def with_best_on_trees(
    objective: EdgeOrientation,
    allowed: Flags,
    m: int,
    q: int,
    others: Batch = (),
    count: int | None = None,
    work: int = USUAL_WORK,
) -> Choice:
    """Add the best `count` targets on trees to `others`: by default, as many as there is room for.

    The bound is one for all batches if the class is a forest and the count was not given.
    """
    trees = objective.all_trees
    assert trees
    room = m * q - sum(map(len, others)) if count is None else count
    places, least = objective.tree_targets(trees, allowed).best(room, work)
    return Choice(dealt(trees.node[places].tolist(), objective.edges, m, q, others), 1 - least)


def dealt(targets: Sequence[int], edges: Ints, m: int, q: int, others: Batch = ()) -> Batch:
    """`others` with the targets added, in as few interventions as keep neighbours apart.

    There are at most `m`, even if some neighbours must then share one.
    """
    neighbours: dict[int, list[int]] = defaultdict(list)
    is_target = np.bincount(np.array(targets, np.int64), minlength=edges.max() + 1) > 0
    for u, v in edges[is_target[edges].all(axis=1)].tolist():
        neighbours[u].append(v)
        neighbours[v].append(u)
    others = tuple(filter(None, others))
    count = max(len(others), -(-(len(targets) + sum(map(len, others))) // q))
    while True:
        batch = _dealt_among(targets, neighbours, q, (*others, *[()] * (count - len(others))))
        is_apart = all(own.isdisjoint(neighbours[v]) for own in map(set, batch) for v in own)
        if is_apart or count >= m:
            return tuple(filter(None, batch))
        count = min(m, count + 1 + count // 8)


def _dealt_among(
    targets: Sequence[int], neighbours: dict[int, list[int]], q: int, begun: Batch
) -> Batch:
    """Each target goes where there is most room, but to a neighbour only if it must."""
    batch = [list(own) for own in begun]
    room = np.array([q - len(own) for own in batch])
    home: dict[int, int] = {}
    # Those with neighbours go first, each after one of them, while there is still a choice.
    pending = sorted(targets, key=lambda node: len(neighbours[node]))
    while pending:
        if (node := pending.pop()) not in home:
            apart = room * 2.0
            apart[[home[other] for other in neighbours[node] if other in home]] /= 2 * q + 1
            home[node] = int(apart.argmax())
            room[home[node]] -= 1
            batch[home[node]].append(node)
            pending += neighbours[node]
    return tuple(tuple(sorted(own)) for own in batch)
