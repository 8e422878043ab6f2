"""The integer program for the best batch.

x[j, v] says that intervention j holds node v, and u[v] that any does. Each distinct witness set W
has a variable z <= 1 that earns its weight. An intervention cannot hold all of a set that has more
than q nodes, so there z <= sum(u over W), written along the forest to keep rows short. A smaller
set also has z <= sum(y[j]), with y[j] <= sum(x[j, v]) and y[j] <= sum(1 - x[j, v]) over W.

A list of candidates has a variable for each in place of x. For the worst DAG, each component earns
no more than the sets of any one of its DAGs do.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Protocol

import numpy as np

from sim.compiled import Flags
from sim.methods.base import Choice
from sim.methods.limits import NO_LIMITS, Limits
from sim.methods.proving.highs import Effort, Program
from sim.objectives.base import Batch, Objective
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.witnesses.forest import Forest
from sim.objectives.worst_case import WorstCase

# On larger programs HiGHS needs gigabytes and overruns its time limit before it has any bound.
MOST_SLOTS = 400_000
MOST_VARIABLES = 100_000
# The solver's tolerances are absolute, so a batch that orients everything earns this much.
SCALE = 1e5


def solve(
    objective: EdgeOrientation,
    allowed: Flags,
    m: int,
    q: int,
    start: Batch,
    seconds: float,
    limits: Limits = NO_LIMITS,
) -> Choice:
    """The best batch found and the solver's bound; just `start` if the program is too large."""
    forest, program = objective.whole().forest, Program()
    if len(forest.node) > MOST_SLOTS:
        return Choice(start)
    if (choices := _choices(program, objective, allowed, m, q, limits)) is None:
        return Choice(start)
    for z, weight in _add_sets(program, forest, choices, 0 if objective.soft else q):
        program.costs[z] += SCALE * weight / objective.total if weight else 0
    return _solved(program, choices, start, seconds, limits)


def solve_worst(
    objective: WorstCase,
    allowed: Flags,
    m: int,
    q: int,
    start: Batch,
    seconds: float,
    limits: Limits,
) -> Choice:
    """Like `solve`, for the worst of the DAGs that the objective sees."""
    forests, program = objective.forests(MOST_SLOTS), Program()
    if not forests or (choices := _choices(program, objective, allowed, m, q, limits)) is None:
        return Choice(start)
    slots = iter(_add_sets(program, Forest.joined(forests), choices, 0 if objective.soft else q))
    for forest in forests:
        share, whole = program.variable(), int(forest.weight[: forest.stretch[0]].sum())
        program.costs[share] = SCALE * whole / objective.total
        rows = set()
        for length in forest.stretch.tolist():
            terms: dict[int, float] = defaultdict(float)
            for z, weight in (next(slots) for _ in range(length)):
                if weight:
                    terms[z] -= SCALE * weight / whole
            rows.add(tuple(sorted(terms.items())))
        for row in sorted(rows):
            program.row({share: SCALE, **dict(row)}, 0)
    return _solved(program, choices, start, seconds, limits)


class _Choices(Protocol):
    """The variables that make up a batch. `used[node]` says that some intervention holds it."""

    used: dict[int, int]

    def splitting(self, members: frozenset[int]) -> list[int]:
        """Variables of which one can be 1 only if the batch holds some but not all of a set."""

    def hint(self, batch: Batch) -> dict[int, float]: ...

    def batch(self, values: Sequence[float]) -> Batch: ...


class _ByNode:
    def __init__(self, program: Program, nodes: list[int], m: int, q: int, limits: Limits) -> None:
        self._program, self._nodes = program, nodes
        self._x = [{node: program.variable(whole=True) for node in nodes} for _ in range(m)]
        self.used = {node: program.variable(whole=True) for node in nodes}
        for own in self._x:
            program.row(dict.fromkeys(own.values(), 1), q)
        for node, column in self.used.items():
            program.at_most_sum(column, [own[node] for own in self._x])
        program.sort_interventions(self._x)
        for u, v in limits.apart:
            for own in self._x if u in self.used and v in self.used else ():
                program.row({own[u]: 1, own[v]: 1}, 1)
        if limits.budget is not None:
            prices = {own[node]: limits.cost([[node]]) for own in self._x for node in nodes}
            program.budget(prices, limits.money_left())

    def splitting(self, members: frozenset[int]) -> list[int]:
        splits = [self._program.variable() for _ in self._x]
        for y, own in zip(splits, self._x, strict=True):
            held = [own[node] for node in sorted(members)]
            self._program.at_most_sum(y, held)
            self._program.row(dict.fromkeys([y, *held], 1), len(held))
        return splits

    def hint(self, batch: Batch) -> dict[int, float]:
        place = {node: number for number, node in enumerate(self._nodes)}
        ordered = sorted(batch, key=lambda targets: min(place[node] for node in targets))
        hint = dict.fromkeys(chain(*(own.values() for own in (*self._x, self.used))), 0.0)
        for own, targets in zip(self._x, ordered, strict=False):
            hint.update({column[node]: 1.0 for node in targets for column in (own, self.used)})
        return hint

    def batch(self, values: Sequence[float]) -> Batch:
        return tuple(tuple(sorted(v for v in own if values[own[v]] > 0.5)) for own in self._x)


class _ByCandidate:
    def __init__(self, program: Program, allowed: Flags, m: int, q: int, limits: Limits) -> None:
        self._chosen = {own: program.variable(whole=True) for own in limits.usable(allowed, q)}
        self._holding: dict[int, set[int]] = defaultdict(set)
        for own, column in self._chosen.items():
            for node in own:
                self._holding[node].add(column)
        self.used = {node: program.variable() for node in self._holding}
        for node, columns in self._holding.items():
            program.at_most_sum(self.used[node], sorted(columns))
        program.row(dict.fromkeys(self._chosen.values(), 1), m)
        if limits.budget is not None:
            prices = {column: limits.cost([own]) for own, column in self._chosen.items()}
            program.budget(prices, limits.money_left())

    def splitting(self, members: frozenset[int]) -> list[int]:
        holding = [self._holding[node] for node in members]
        return sorted(set.union(*holding) - set.intersection(*holding))

    def hint(self, batch: Batch) -> dict[int, float]:
        return {column: float(own in batch) for own, column in self._chosen.items()}

    def batch(self, values: Sequence[float]) -> Batch:
        return tuple(own for own, column in self._chosen.items() if values[column] > 0.5)


def _choices(
    program: Program, objective: Objective, allowed: Flags, m: int, q: int, limits: Limits
) -> _Choices | None:
    """Add the variables that make up a batch. None if they would be too many, or none at all."""
    if limits.candidates is not None:
        return _ByCandidate(program, allowed, m, q, limits)
    nodes = objective.nodes[allowed[objective.nodes]]
    # A batch's nodes tell no less one by one, and cost no more, so more interventions cannot help.
    costs = sorted(limits.cost([[node]]) for node in nodes.tolist())
    m = min(m, int((np.cumsum(costs) <= limits.money_left()).sum()))
    if not 0 < m * len(nodes) <= MOST_VARIABLES:
        return None
    # Nodes that matter most come first, where the symmetry breaking bites.
    order = np.argsort(-objective.additions((), ())[1][nodes], kind="stable")
    return _ByNode(program, nodes[order].tolist(), m, q, limits)


def _solved(
    program: Program, choices: _Choices, start: Batch, seconds: float, limits: Limits
) -> Choice:
    if len(program.costs) > MOST_VARIABLES:
        return Choice(start)
    values, bound = program.maximise(choices.hint(start), Effort(seconds))
    batch = start if values is None else choices.batch(values)
    # Within its tolerance, the solver may overspend.
    return Choice(start if limits.broken_by(batch) else batch, abs(bound) / SCALE)


def _add_sets(
    program: Program, forest: Forest, choices: _Choices, most_held: int
) -> list[tuple[int, int]]:
    """Give each distinct set its variable, and return each slot's variable and weight.

    Sets are told apart by a sum of random 128-bit keys. A slot of no weight may lack a variable.
    """
    rng, used = np.random.default_rng(0), choices.used
    keys = {node: int.from_bytes(rng.bytes(16)) for node in np.unique(forest.node).tolist()}
    long_sets: dict[int, int] = {}
    short_sets: dict[frozenset[int], list[int]] = defaultdict(list)  # With their slots.
    variables, weights = [-1] * len(forest.node), forest.weight.tolist()
    path: list[int] = []
    trail: list[tuple[int, int | None]] = []  # Beside `path`: the key, and the variable if long.
    for slot, (node, depth) in enumerate(
        zip(forest.node.tolist(), forest.depth.tolist(), strict=True)
    ):
        del path[depth:], trail[depth:]
        key, above = trail[-1] if trail else (0, None)
        key += keys[node]
        path.append(node)
        if depth < most_held:
            if weights[slot]:
                short_sets[frozenset(path)].append(slot)
            trail.append((key, None))
            continue
        if key not in long_sets:
            long_sets[key] = program.variable()
            direct = [used[v] for v in (path if above is None else [node]) if v in used]
            program.at_most_sum(long_sets[key], direct if above is None else [above, *direct])
        variables[slot] = long_sets[key]
        trail.append((key, long_sets[key]))

    for members, slots in short_sets.items():
        z = program.variable()
        program.at_most_sum(z, [used[node] for node in sorted(members) if node in used])
        if members <= used.keys() and len(program.costs) <= MOST_VARIABLES:
            program.at_most_sum(z, choices.splitting(members))
        for slot in slots:
            variables[slot] = z
    return list(zip(variables, weights, strict=True))
