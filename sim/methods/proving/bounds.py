"""Bounds on the value of every batch that keeps to a lab's limits."""

import numpy as np

from sim.compiled import Flags, Floats
from sim.methods.base import Problem, objective_of
from sim.methods.internals import name_of, suite_of
from sim.methods.limits import binding_of, prices_of
from sim.objectives.base import TOLERANCE, Batch, Intervention, Objective
from sim.objectives.expected_orientation import ExpectedOrientation

# The bound by gains is taken after each of this many greedy choices.
GREEDY_STEPS = 30
TANGENT_STEPS = 50


def affordable(problem: Problem, m: int) -> int:
    """m, or less if the budget cannot pay for so many interventions."""
    if problem.limits.budget is None or not problem.allowed.any():
        return m
    cheapest, money = float(_costs(problem)[problem.allowed].min()), problem.limits.money_left()
    return m if m * cheapest <= money else max(1, int(money / cheapest))


def reach(problem: Problem, m: int, q: int) -> tuple[int, Flags]:
    """The most targets that a batch can have in all, and the nodes that they can be."""
    limits, allowed = problem.limits, problem.allowed
    if limits.candidates is not None:
        usable = limits.usable(allowed, q)
        allowed = np.isin(np.arange(len(allowed)), [node for own in usable for node in own])
        q = max(map(len, usable), default=0)
    if limits.budget is None:
        return max(m * q, 1), allowed
    costs, money = _costs(problem), limits.money_left()
    allowed = allowed & (costs <= money)
    paid_for = int((np.cumsum(np.sort(costs[allowed])) <= money).sum())
    # The objectives' bounds for unlimited samples count distinct targets; the others count none.
    return max(min(m * q, paid_for), 1), allowed


def limited_bound(problem: Problem, m: int, q: int) -> float:
    """A value that no batch of this size exceeds under the problem's limits."""
    objective = objective_of(problem)
    targets, allowed = reach(problem, m, q)
    if not m or not allowed.any():
        return objective.value(())
    bound = suite_of(problem).bound(name_of(problem), targets, allowed)
    if binding_of(problem.limits) and (above := diminishing_bound(problem)):
        bound = min(bound, _by_gains(above, problem, allowed, m, q))
        if isinstance(above, ExpectedOrientation):
            bound = min(bound, _by_tangents(above, problem, allowed, m, m * q))
    return bound


def diminishing_bound(problem: Problem) -> Objective | None:
    """An objective that is never below the problem's, and whose gains shrink as batches grow."""
    suite, name = suite_of(problem), name_of(problem)
    if name in ("eo", "eo_worst"):
        return suite.objective("eo")
    is_exact = name == "mi_inf" and suite.success is None and not suite.selection.draws
    return objective_of(problem) if is_exact else None


def best_purchase(gains: Floats, costs: Floats, most: float, money: float) -> Floats:
    """How much to buy of each item, up to `most` and in fractions too, to gain the most."""
    order = np.argsort(-gains / np.maximum(costs, 1e-100), kind="stable")
    prices, bought = costs[order], np.empty(len(costs))
    left = money - most * (np.cumsum(prices) - prices)
    bought[order] = np.where(prices > 0, left / np.maximum(prices, 1e-100), most).clip(0, most)
    return bought


def _purchase(problem: Problem, gains: Floats, costs: Floats, most: int, slots: int) -> Floats:
    """`best_purchase` within the batch's `slots` or within the budget, whichever gains less."""
    purchases = [best_purchase(gains, np.ones(len(gains)), most, slots)]
    if problem.limits.budget is not None:
        purchases.append(best_purchase(gains, costs, most, problem.limits.money_left()))
    return min(purchases, key=lambda bought: float(gains @ bought))


def _by_tangents(
    objective: ExpectedOrientation, problem: Problem, allowed: Flags, m: int, slots: int
) -> float:
    """A concave value lies below each of its tangents. Frank-Wolfe steps find a low one."""
    nodes = objective.nodes[allowed[objective.nodes]]
    best, costs, uses = objective.ceiling, _costs(problem)[nodes], np.zeros(len(allowed))
    for step in range(TANGENT_STEPS if len(nodes) else 0):
        value, slopes = objective.relaxed(uses)
        bought = _purchase(problem, slopes[nodes], costs, m, slots)
        best = min(best, value + float(slopes[nodes] @ (bought - uses[nodes])))
        # A tangent overrates many more uses of one node, so a step aims at a wider spread.
        spread = _purchase(problem, slopes[nodes], costs, min(m, 1 + int(2 * uses.max())), slots)
        uses[nodes] += (spread - uses[nodes]) * 2 / (step + 3)
    return best


def _by_gains(objective: Objective, problem: Problem, allowed: Flags, m: int, q: int) -> float:
    """No batch is worth more than any other one plus the gains that its choices add to that.

    Without candidates the choices are single nodes, which tell at least what they tell together.
    """
    limits = problem.limits
    options: list[Intervention]
    if limits.candidates is None:
        nodes = objective.nodes[allowed[objective.nodes]]
        options, costs, slots = [(v,) for v in nodes.tolist()], _costs(problem)[nodes], m * q
    else:
        options, slots = limits.usable(allowed, q), m
        costs = np.array([limits.cost([own]) for own in options])
    copies = 1 if limits.success is None else m
    best = objective.ceiling
    batch: Batch = ()
    for _ in range(min(slots, GREEDY_STEPS) + 1 if options else 0):
        gains = objective.gains(batch, options).clip(0)
        more = float(gains @ _purchase(problem, gains, costs, copies, slots))
        best = min(best, objective.value(batch) + more)
        if gains.max() <= TOLERANCE or limits.money_left(batch) < 0:
            break
        worth = gains if limits.budget is None else gains / np.maximum(costs, 1e-100)
        batch = (*batch, options[int(worth.argmax())])
    return best


def _costs(problem: Problem) -> Floats:
    return prices_of(problem.limits, len(problem.allowed))
