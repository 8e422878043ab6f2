"""The best batch by branch and bound over a list of all possible interventions.

Where gains only shrink, a batch can gain no more than its best remaining options do one by one,
which rules out most branches. For other objectives every batch is tried.
"""

from collections.abc import Callable
from math import comb, inf

import numpy as np

from sim.compiled import Floats, Ints
from sim.methods.base import Choice, Problem, objective_of
from sim.methods.internals import worth
from sim.methods.limits import clashing, prices_of
from sim.methods.proving.bounds import best_purchase, diminishing_bound
from sim.methods.searching.limited_search import search_for
from sim.objectives.base import TOLERANCE, Batch, Intervention
from sim.objectives.outcomes import OverOutcomes
from sim.objectives.worst_case import WorstCase

# Deeper searches never end, and would overflow the stack first.
MOST_DEPTH = 200
# A call of the objective costs about as much as trying this many options in one call.
CALL_TRIES = 8


def all_interventions(problem: Problem, q: int, most: int) -> list[Intervention] | None:
    """Those that the limits allow and that may help, or None if there are more than `most`."""
    limits = problem.limits
    if limits.candidates is not None:
        usable = limits.usable(problem.allowed, q)
        return usable if len(usable) <= most else None
    nodes, costs = np.array(problem.targets, np.int64), prices_of(limits, len(problem.allowed))
    found: list[Intervention] = [()]
    for own in found:
        if len(own) < q:
            fits = (nodes > max(own, default=-1)) & (costs[nodes] <= limits.money_left([own]))
            clashes = clashing(limits, own)
            found += [(*own, node) for node in nodes[fits].tolist() if node not in clashes]
        if len(found) > most + 1:
            return None
    return found[1:]


def tried_briefly(problem: Problem, m: int, q: int, steps: int, most: int) -> Choice | None:
    """`best_of_all`, for about the effort of so many steps of a local search.

    None if there are more than `most` interventions, or too many batches and no way to prune.
    """
    tries = steps * max(len(objective_of(problem).nodes), CALL_TRIES)
    options = all_interventions(problem, q, most) if steps else None
    if not options or (diminishing_bound(problem) is None and comb(len(options) + m, m) > tries):
        return None
    start = search_for(problem, q, np.random.default_rng(0)).greedy_batch(m)

    def may_try(count: int) -> bool:
        nonlocal tries
        tries -= max(count, CALL_TRIES)
        return tries >= 0

    return best_of_all(problem, options, m, start, may_try)


def best_of_all(
    problem: Problem,
    options: list[Intervention],
    m: int,
    start: Batch,
    may_try: Callable[[int], bool],
) -> Choice:
    """The best batch met, and a bound. `may_try` is asked before so many batches are valued."""
    objective = objective_of(problem)
    size = max(map(len, options), default=0)
    # Sampled values prove nothing. Those of `mi` also depend on the order of a batch.
    is_noisy = isinstance(objective, OverOutcomes) and not objective.is_exact(m, size)
    if is_noisy or objective.name == "mi" or m > MOST_DEPTH:
        return Choice(start)
    search = _Branching(problem, options, start, may_try)
    unseen = search.below((), np.arange(len(options)), m)
    return Choice(search.best, max(search.best_value, unseen))


class _Branching:
    def __init__(
        self,
        problem: Problem,
        options: list[Intervention],
        start: Batch,
        may_try: Callable[[int], bool],
    ) -> None:
        self.objective, self.above = objective_of(problem), diminishing_bound(problem)
        self.limits, self.options, self.may_try = problem.limits, options, may_try
        self.costs = np.array([self.limits.cost([own]) for own in options])
        self.best, self.best_value = start, worth(problem, start)
        # The search of a large class for its worst DAG counts for many tries.
        is_partial = isinstance(self.objective, WorstCase) and not self.objective.is_whole
        self.problem, self.check = problem, is_partial * len(self.objective.edges) ** 2 // 100
        self.repeats_help = self.limits.success is not None or self.above is None

    def below(self, batch: Batch, numbers: Ints, room: int) -> float:
        """Try the batch with up to `room` of these options. Return a bound on what is untried."""
        money = self.limits.money_left(batch)
        numbers = numbers[self.costs[numbers] <= money]
        if not room or not len(numbers):
            return -inf
        if not self.may_try(len(numbers)):
            return inf
        bounds = np.full(len(numbers), self.objective.ceiling)
        if self.above is not None:
            gains = self.above.gains(batch, [self.options[number] for number in numbers])
            order = np.argsort(-gains, kind="stable")[: (gains > TOLERANCE).sum()]
            numbers, gains = numbers[order], gains[order]
            more = self.most_gained(gains, self.costs[numbers], room, money)
            bounds = np.minimum(self.above.value(batch) + more, self.objective.ceiling)
        for place, number in enumerate(numbers.tolist()):
            if bounds[place] <= self.best_value + TOLERANCE:
                break
            longer = (*batch, self.options[number])
            if self.objective.value(longer) > self.best_value + TOLERANCE:
                if not self.may_try(self.check):
                    return float(bounds[place])
                if (value := worth(self.problem, longer)) > self.best_value + TOLERANCE:
                    self.best, self.best_value = longer, value
            if self.below(longer, numbers[place + (not self.repeats_help) :], room - 1) > -inf:
                return float(bounds[place])
        return -inf

    def most_gained(self, gains: Floats, costs: Floats, room: int, money: float) -> Floats:
        """For each place in the falling gains, a bound on what the options from there on add."""
        if self.repeats_help:
            most = room * gains
        else:
            sums = np.cumsum(np.concatenate([[0], gains, np.zeros(room)]))
            most = sums[room : room + len(gains)] - sums[: len(gains)]
        if self.limits.budget is None:
            return most
        bought = best_purchase(gains, costs, room if self.repeats_help else 1, money)
        return np.minimum(most, gains @ bought)
