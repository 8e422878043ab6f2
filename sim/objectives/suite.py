"""All objectives of one problem: those to select on, and the scores to report.

A reported score is exact on listed components. Elsewhere it comes from a sample of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from sim import seeds
from sim.compiled import Flags
from sim.graphs.dag_class import DagClass
from sim.objectives.base import Batch, Objective, Spread, in_this_process
from sim.objectives.counted_bits import counted_bits
from sim.objectives.dag_set import LIST_LIMIT, DagSet
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.infinite_information import InfiniteInformation
from sim.objectives.witness_shard import EdgeWeights


@dataclass(eq=False)
class Suite:
    """Each objective is compiled when it is first needed.

    `finite` makes the objective that counts rows, `mi` or `doubt`. It is told the purpose, "select"
    or "score", so that `mi` can have random draws of its own for each.
    """

    selection: DagSet
    scoring: DagSet
    soft: bool = False
    edge_weights: EdgeWeights | None = None
    finite: Callable[[str], Objective] | None = None
    credit_unseen: bool = True
    spread: Spread = in_this_process
    is_learned: bool = False
    _objectives: dict[str, Objective] = field(default_factory=dict, init=False)
    _bounds: dict[tuple[str, int, bytes], float] = field(default_factory=dict, init=False)

    @property
    def selects_on_a_sample(self) -> bool:
        """Whether a bound speaks of some DAGs only, drawn from the class or learned from data."""
        return self.is_learned or self.selection is not self.scoring

    def objective(self, name: str) -> Objective:
        """The objective to select on."""
        if name not in self._objectives:
            self._objectives[name] = self._compile(name, self.selection)
        return self._objectives[name]

    def holdout(self, name: str) -> Objective | None:
        """The objective on yet another sample, for a search to notice that it fits noise."""
        if name == "mi" or not self.selection.draws:
            return None
        if f"holdout {name}" not in self._objectives:
            self._objectives[f"holdout {name}"] = self._compile(name, self.selection.redrawn())
        return self._objectives[f"holdout {name}"]

    def score(self, name: str, batch: Batch) -> tuple[float, float]:
        """The value to report, and its standard error over DAGs."""
        if name == "mi":
            return self._scoring_mi.value(batch), 0.0
        if self.selection is self.scoring:
            return self.objective(name).value(batch), 0.0
        if name == "eo":
            return self._scoring_eo.estimate(batch)
        bits, error = counted_bits(self.scoring, batch, self.soft)
        return self._listed_bits.value(batch) + bits, error

    def bound(self, name: str, targets: int, allowed: Flags) -> float:
        """The objective's bound, computed once."""
        key = name, targets, allowed.tobytes()
        if key not in self._bounds:
            self._bounds[key] = self.objective(name).bound(targets, allowed)
        return self._bounds[key]

    def _compile(self, name: str, dag_set: DagSet) -> Objective:
        if name == "eo":
            return EdgeOrientation(dag_set, self.soft, self.edge_weights, self.spread)
        if name == "mi_inf":
            return InfiniteInformation(dag_set, self.soft, self.credit_unseen)
        assert self.finite is not None
        return self.finite("select")

    @cached_property
    def _scoring_eo(self) -> EdgeOrientation:
        return EdgeOrientation(self.scoring, self.soft, self.edge_weights, self.spread, True)

    @cached_property
    def _listed_bits(self) -> InfiniteInformation:
        parts = tuple(part for part in self.scoring.parts if part.seed is None)
        return InfiniteInformation(DagSet(self.scoring.p, parts), self.soft)

    @cached_property
    def _scoring_mi(self) -> Objective:
        assert self.finite is not None
        return self.finite("score")


def dag_sets(
    dag_class: DagClass, seed: int, list_limit: int = LIST_LIMIT, draws: int | None = None
) -> tuple[DagSet, DagSet]:
    """The DAGs to select on and to score on: one and the same set if it is the whole class."""
    selection = DagSet.of_class(dag_class, seeds.derive(seed, "select"), list_limit, draws)
    if not selection.draws:
        return selection, selection
    limit = max(list_limit, LIST_LIMIT)
    return selection, DagSet.of_class(dag_class, seeds.derive(seed, "score"), limit)
