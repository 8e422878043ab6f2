"""The integer program for the best batch, on HiGHS.

x[j, v] says that intervention j holds node v, and u[v] that any does. Each distinct witness set W
has a variable z <= 1 that earns its weight. An intervention cannot hold all of a set that has more
than q nodes, so there z <= sum(u over W), written along the forest to keep rows short. A smaller
set also has z <= sum(y[j]), with y[j] <= sum(x[j, v]) and y[j] <= sum(1 - x[j, v]) over W.
"""

from collections.abc import Mapping
from itertools import chain, pairwise

import highspy
import numpy as np

from sim.compiled import Flags
from sim.methods.base import Choice
from sim.objectives.base import Batch
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.witness import Forest

# On larger programs HiGHS needs gigabytes and overruns its time limit before it has any bound.
MOST_SLOTS = 400_000
MOST_VARIABLES = 100_000
# The solver's tolerances are absolute, so a batch that orients everything earns this much.
SCALE = 1e5


def solve(
    objective: EdgeOrientation, allowed: Flags, m: int, q: int, start: Batch, seconds: float
) -> Choice:
    """The best batch found and the solver's bound; just `start` if the program is too large."""
    forest = objective.whole().forest
    if len(forest.node) > MOST_SLOTS:
        return Choice(start)
    nodes = objective.nodes[allowed[objective.nodes]]
    # Nodes that matter most come first, where the symmetry breaking bites.
    nodes = nodes[np.argsort(-objective.additions((), ())[1][nodes], kind="stable")].tolist()
    program = _Program()
    x = [{node: program.variable(whole=True) for node in nodes} for _ in range(m)]
    used = {node: program.variable(whole=True) for node in nodes}
    _add_budget(program, x, used, q)
    _add_sets(program, forest, objective.total, x, used, 0 if objective.soft else q)
    if len(program.costs) > MOST_VARIABLES:
        return Choice(start)

    place = {node: number for number, node in enumerate(nodes)}
    ordered = sorted(start, key=lambda targets: min(place[node] for node in targets))
    hint = dict.fromkeys(chain(*(own.values() for own in (*x, used))), 0.0)
    for own, targets in zip(x, ordered, strict=False):
        hint.update({column[node]: 1.0 for node in targets for column in (own, used)})
    values, bound = program.maximise(hint, seconds)
    if values is None:
        return Choice(start, bound / SCALE)
    batch = tuple(tuple(sorted(v for v in nodes if values[own[v]] > 0.5)) for own in x)
    return Choice(batch, bound / SCALE)


class _Program:
    """Variables in [0, 1], and rows of the form sum <= limit."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self._whole: list[int] = []
        self._rows: list[Mapping[int, float]] = []
        self._limits: list[float] = []

    def variable(self, whole: bool = False) -> int:
        self.costs.append(0.0)
        self._whole.append(whole)
        return len(self.costs) - 1

    def row(self, terms: Mapping[int, float], limit: float) -> None:
        self._rows.append(terms)
        self._limits.append(limit)

    def at_most_sum(self, variable: int, others: list[int]) -> None:
        self.row({variable: 1, **dict.fromkeys(others, -1)}, 0)

    def maximise(
        self, hint: Mapping[int, float], seconds: float
    ) -> tuple[list[float] | None, float]:
        """The best values found, if any, and a bound on the objective."""
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self.costs), len(self._rows)
        model.sense_, model.col_cost_ = highspy.ObjSense.kMaximize, np.array(self.costs)
        model.col_lower_, model.col_upper_ = [0.0] * len(self.costs), [1.0] * len(self.costs)
        model.row_lower_, model.row_upper_ = [-highspy.kHighsInf] * len(self._rows), self._limits
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [kinds[whole] for whole in self._whole]
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_ = np.cumsum([0, *map(len, self._rows)]).tolist()
        model.a_matrix_.index_ = list(chain(*self._rows))
        model.a_matrix_.value_ = list(chain(*(row.values() for row in self._rows)))

        solver = highspy.Highs()
        options: dict[str, bool | int | float] = {
            "output_flag": False,
            "threads": 1,
            "time_limit": float(seconds),
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 1e-5,
            # The start is nearly always the optimum, so the time goes to the proof.
            "mip_heuristic_effort": 0.0,
            "mip_heuristic_run_rins": False,
            "mip_heuristic_run_rens": False,
            "mip_heuristic_run_feasibility_jump": False,
            "mip_heuristic_run_root_reduced_cost": False,
        }
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.passModel(model)
        solver.setSolution(len(hint), np.array(list(hint), np.int32), np.array(list(hint.values())))
        if solver.run() == highspy.HighsStatus.kError:
            solver.setOptionValue("threads", 0)  # Other code has fixed HiGHS's threads already.
            solver.run()
        solution, bound = solver.getSolution(), solver.getInfo().mip_dual_bound
        ended = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit
        trusted = solver.getModelStatus() in ended and bound > 0
        return solution.col_value if solution.value_valid else None, bound if trusted else np.inf


def _add_budget(program: _Program, x: list[dict[int, int]], used: dict[int, int], q: int) -> None:
    for own in x:
        program.row(dict.fromkeys(own.values(), 1), q)
    for node, column in used.items():
        program.at_most_sum(column, [own[node] for own in x])
    # Interventions can be swapped, so sort them by their first node: one may hold a node only if
    # the one before it holds that node or an earlier one. Empty ones come last.
    leading = list(used)[:12]
    for earlier, later in pairwise(x):
        for count, node in enumerate(leading, start=1):
            program.at_most_sum(later[node], [earlier[other] for other in leading[:count]])


def _add_sets(
    program: _Program,
    forest: Forest,
    total: int,
    x: list[dict[int, int]],
    used: dict[int, int],
    most_held: int,
) -> None:
    """Give each distinct set its variable. Sets are told apart by a sum of random 128-bit keys."""
    rng = np.random.default_rng(0)
    keys = {node: int.from_bytes(rng.bytes(16)) for node in np.unique(forest.node).tolist()}
    long_sets: dict[int, int] = {}
    short_sets: dict[frozenset[int], float] = {}
    path: list[int] = []
    trail: list[tuple[int, int | None]] = []  # Beside `path`: the key, and the variable if long.
    for node, depth, weight in zip(*(forest[i].tolist() for i in (0, 1, 3)), strict=True):
        del path[depth:], trail[depth:]
        key, above = trail[-1] if trail else (0, None)
        key += keys[node]
        path.append(node)
        if depth < most_held:
            if weight:
                members = frozenset(path)
                short_sets[members] = short_sets.get(members, 0) + weight / total
            trail.append((key, None))
            continue
        if key not in long_sets:
            long_sets[key] = program.variable()
            direct = [used[v] for v in (path if above is None else [node]) if v in used]
            program.at_most_sum(long_sets[key], direct if above is None else [above, *direct])
        program.costs[long_sets[key]] += SCALE * weight / total
        trail.append((key, long_sets[key]))

    for members, share in short_sets.items():
        z = program.variable()
        program.costs[z] = SCALE * share
        program.at_most_sum(z, [used[node] for node in sorted(members) if node in used])
        if members <= used.keys():
            splits = [program.variable() for _ in x]
            program.at_most_sum(z, splits)
            for y, own in zip(splits, x, strict=True):
                held = [own[node] for node in sorted(members)]
                program.at_most_sum(y, held)
                program.row(dict.fromkeys([y, *held], 1), len(held))
