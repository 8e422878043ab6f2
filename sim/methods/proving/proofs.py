"""Which way `exact` takes to the best batch and its bound, by the kind and size of the class."""

from collections.abc import Callable
from time import monotonic

import numpy as np

from sim.compiled import Flags
from sim.methods.base import Choice
from sim.methods.proving.branching import CUBIC_TARGETS, branch_and_bound
from sim.methods.proving.certificate import confident_bound
from sim.methods.proving.program import solve
from sim.methods.searching.tree_start import dealt, with_best_on_trees
from sim.objectives.base import TOLERANCE, Batch
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.suite import fresh_samples

# On a sample with more slots, branching does better than the integer program: with few targets,
# and with many. Merely writing the program down must also leave most of the time.
PROGRAM_SLOTS, PROGRAM_SLOTS_FOR_MANY, SLOTS_A_SECOND = 20_000, 100_000, 20_000
TREE_WORK_A_SECOND, MOST_TREE_WORK = 5e7, 3e8

Way = Callable[[EdgeOrientation, Flags, int, int, Batch, float], Choice]


def proved(
    objective: EdgeOrientation, allowed: Flags, m: int, q: int, start: Batch, seconds: float
) -> Choice:
    """The best batch found from `start` in the time, and a bound on all batches."""
    best = Choice(start, objective.bound(m * q, allowed))
    deadline = monotonic() + seconds
    if objective.value(start) >= best.bound - TOLERANCE:
        return best
    for way in _ways(objective, m * q, seconds):
        found = way(objective, allowed, m, q, best.batch, max(deadline - monotonic(), 0.0))
        best = _better(objective, best, found)
        is_proved = objective.value(best.batch) >= best.bound - TOLERANCE
        if is_proved or (way is solve and found.bound < np.inf):
            break
    return best


def proved_for_class(
    objective: EdgeOrientation, allowed: Flags, m: int, q: int, start: Batch, seconds: float
) -> float:
    """A bound for the class that the objective's DAGs are a sample of, from fresh samples."""
    samples, bounds = fresh_samples(objective.dag_set), []
    for sample in samples:
        fresh = EdgeOrientation(sample, objective.soft, objective.edge_weights)
        bounds.append(proved(fresh, allowed, m, q, start, seconds / len(samples)).bound)
    return confident_bound(bounds)


def _ways(objective: EdgeOrientation, targets: int, seconds: float) -> list[Way]:
    ways: list[Way] = [_on_a_forest] if objective.is_forest and objective.all_trees else []
    if not objective.is_listable:
        return ways or [_beside_trees]
    most = PROGRAM_SLOTS if targets <= CUBIC_TARGETS else PROGRAM_SLOTS_FOR_MANY
    most_in_time = min(most, SLOTS_A_SECOND * seconds)
    if objective.dag_set.draws and len(objective.forest().node) > most_in_time:
        return [branch_and_bound]
    return [*ways, solve, branch_and_bound]


def _better(objective: EdgeOrientation, old: Choice, new: Choice) -> Choice:
    is_better = objective.value(new.batch) > objective.value(old.batch) + TOLERANCE
    return Choice(new.batch if is_better else old.batch, min(old.bound, new.bound))


def _on_a_forest(
    objective: EdgeOrientation, allowed: Flags, m: int, q: int, start: Batch, seconds: float
) -> Choice:
    work = int(min(TREE_WORK_A_SECOND * seconds, MOST_TREE_WORK))
    return with_best_on_trees(objective, allowed, m, q, work=work)


def _beside_trees(
    objective: EdgeOrientation, allowed: Flags, m: int, q: int, start: Batch, seconds: float
) -> Choice:
    """Large trees and the rest compete for targets alone. So solve both for each likely split.

    One soft intervention touches as much of the rest as any batch on its nodes can split.
    """
    deadline, trees = monotonic() + seconds, objective.trees
    assert trees
    rest = EdgeOrientation(objective.dag_set.without_passed(), True, objective.edge_weights)
    program, in_trees = objective.tree_targets(trees, allowed), trees.left(()) / objective.total
    most = min(m * q, int(allowed[rest.nodes].sum()))
    # By the number of targets outside the trees: bounds on what is learned there, and in them.
    greedy: list[int] = []
    outside = np.full(most + 1, 1 - in_trees)
    outside[0], inside = 0.0, in_trees - program.least_losses(m * q - np.arange(most + 1))
    tried = np.zeros(most + 1, np.int64)
    best = Choice(start)
    while monotonic() < deadline:
        count = int((outside + inside).argmax())
        if (
            tried[count] == 2
            or (outside + inside)[count] <= objective.value(best.batch) + TOLERANCE
        ):
            break
        places, least = program.best(m * q - count)
        inside[count], found = in_trees - least, Choice(((),), 0.0)
        while len(greedy) < count:
            grown = rest.additions((), tuple(sorted(greedy)))[1]
            grown[greedy] = -1
            greedy.append(int(rest.nodes[np.where(allowed, grown, -1)[rest.nodes].argmax()]))
        if count:  # First the quick bound, and the proof only if this split still leads after it.
            own = (tuple(sorted(greedy[:count])),)
            found = Choice(own, rest.bound(count, allowed))
            if tried[count]:
                found = proved(rest, allowed, 1, count, own, (deadline - monotonic()) / 2)
        outside[: count + 1] = np.minimum(outside[: count + 1], (1 - in_trees) * found.bound)
        tried[count] += 1
        targets = [*trees.node[places].tolist(), *(v for own in found.batch for v in own)]
        best = _better(objective, best, Choice(dealt(targets, objective.edges, m, q)))
    return Choice(best.batch, float((outside + inside).max()))
