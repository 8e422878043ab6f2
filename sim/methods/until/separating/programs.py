"""Integer programs for the batches that cut every edge.

Each returns the smallest batch that it found, if any, and a lower bound on the size of all such
batches, which is infinite if there is none. A size is a cost or a number of interventions.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import inf

from sim.methods.limits import wants_cheapest
from sim.methods.proving.highs import Effort, Program
from sim.methods.until.separating.task import Task
from sim.objectives.base import Batch

# The solver's tolerances are absolute, so the sum of all prices is scaled to this.
SCALE = 1e6


def by_candidate(task: Task, m: int, effort: Effort) -> tuple[Batch | None, float]:
    """A set cover of the edges by at most m of the candidates."""
    program, limits = Program(), task.limits
    chosen = {own: program.variable(whole=True) for own in task.cuts}
    cutting = defaultdict(list)
    for own, numbers in task.cuts.items():
        for number in numbers:
            cutting[number].append(chosen[own])
    for columns in dict.fromkeys(map(tuple, cutting.values())):
        program.row(dict.fromkeys(columns, -1), -1)
    program.row(dict.fromkeys(chosen.values(), 1), m)
    costs = {column: limits.cost([own]) for own, column in chosen.items()}
    if limits.budget is not None:
        program.budget(costs, limits.money_left())
    prices = costs if wants_cheapest(limits) else dict.fromkeys(costs, 1.0)
    values, least = _minimise(program, prices, effort)
    if values is None:
        return None, least
    return tuple(own for own, column in chosen.items() if values[column] > 0.5), least


def by_node(
    task: Task, m: int, cliques: Sequence[Sequence[int]], effort: Effort
) -> tuple[Batch | None, float]:
    """The cheapest batch of m interventions, or any such batch if costs do not matter.

    The `cliques` speed the proof, as each needs targets at all its nodes but one.
    """
    program, limits, edges = Program(), task.limits, task.edges.tolist()
    degrees: dict[int, int] = defaultdict(int)
    for node in task.edges[task.sure[task.edges]].tolist():
        degrees[node] += 1
    nodes = sorted(degrees, key=lambda node: -degrees[node])
    x = [{node: program.variable(whole=True) for node in nodes} for _ in range(m)]
    used = {node: program.variable(whole=True) for node in nodes}
    program.sort_interventions(x)
    for own in x:
        program.row(dict.fromkeys(own.values(), 1), task.q)
        for u, v in limits.apart:
            if u in own and v in own:
                program.row({own[u]: 1, own[v]: 1}, 1)
    for node in nodes:
        program.at_most_sum(used[node], [own[node] for own in x])
    for group in [*edges, *(clique for clique in cliques if len(clique) > 2)]:
        program.row({used[node]: -1 for node in group if node in used}, 1 - len(group))
    for u, v in () if task.soft else edges:
        if u in used and v in used:
            cuts = [program.variable() for _ in x]
            program.row(dict.fromkeys(cuts, -1), -1)
            for cut, own in zip(cuts, x, strict=True):
                program.at_most_sum(cut, [own[u], own[v]])
                program.row({cut: 1, own[u]: 1, own[v]: 1}, 2)
    costs = {own[node]: limits.cost([[node]]) for own in x for node in nodes}
    if limits.budget is not None:
        program.budget(costs, limits.money_left())
    values, least = _minimise(program, costs if wants_cheapest(limits) else {}, effort)
    if values is None:
        return None, least
    batch = (tuple(sorted(node for node in own if values[own[node]] > 0.5)) for own in x)
    return tuple(filter(None, batch)), least


def _minimise(
    program: Program, prices: Mapping[int, float], effort: Effort
) -> tuple[list[float] | None, float]:
    """Maximise what remains of more than the sum of all prices."""
    unit = sum(prices.values()) / SCALE or 1.0
    for column, price in prices.items():
        program.costs[column] = -price / unit
    program.costs[program.variable()] = 2 * SCALE
    values, bound = program.maximise({}, effort)
    return values, inf if bound == -inf else max(0.0, (2 * SCALE - bound) * unit)
