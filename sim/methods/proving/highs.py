"""Integer programs in variables from 0 to 1, solved by HiGHS."""

from collections.abc import Mapping, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from sim.methods.proving.solver_thread import run_interruptibly


class Effort(NamedTuple):
    """When the solver gives up. A limit on its `branches` gives the same answer on any machine."""

    seconds: float
    branches: int = 2**31 - 1


class Program:
    """Variables in [0, 1], and rows of the form sum <= limit."""

    def __init__(self) -> None:
        self._has_budget = False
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

    def budget(self, prices: Mapping[int, float], money: float) -> None:
        """A row of prices. It is scaled, because the solver's tolerances are absolute."""
        unit = money / 1000 or 1.0
        # One that costs too much by itself need only stay out.
        self.row({own: min(price / unit, 2000) for own, price in prices.items()}, money / unit)
        self._has_budget = True

    def sort_interventions(self, x: Sequence[Mapping[int, int]]) -> None:
        """Interventions can be swapped, so sort them by their first node, with empty ones last.

        `x[j][node]` says that intervention j holds the node. One may hold a node only if the one
        before it holds that node or an earlier one.
        """
        for earlier, later in pairwise(x):
            leading = list(earlier)[:12]
            for count, node in enumerate(leading, start=1):
                self.at_most_sum(later[node], [earlier[other] for other in leading[:count]])

    def maximise(
        self, hint: Mapping[int, float], effort: Effort
    ) -> tuple[list[float] | None, float]:
        """The best values found, if any, and a bound on an objective that is never negative.

        The bound is minus infinity if no values fit the rows.
        """
        import highspy  # It is slow to load.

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
            "time_limit": float(effort.seconds),
            "mip_max_nodes": effort.branches,
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 1e-5,
        }
        if self._has_budget:
            options["mip_feasibility_tolerance"] = 1e-8
        if hint:  # The start is nearly always the optimum, so the time goes to the proof.
            options["mip_heuristic_effort"] = 0.0
            for name in ("rins", "rens", "feasibility_jump", "root_reduced_cost"):
                options[f"mip_heuristic_run_{name}"] = False
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.passModel(model)
        if hint:
            columns, values = np.array(list(hint), np.int32), np.array(list(hint.values()))
            solver.setSolution(len(hint), columns, values)
        run_interruptibly(solver)
        solution, bound = solver.getSolution(), solver.getInfo().mip_dual_bound
        status, ends = solver.getModelStatus(), highspy.HighsModelStatus
        if status == ends.kInfeasible:
            return None, -np.inf
        has_stopped = status in (ends.kTimeLimit, ends.kSolutionLimit)
        trusted = status == ends.kOptimal or (has_stopped and bound > 0)
        return solution.col_value if solution.value_valid else None, bound if trusted else np.inf
