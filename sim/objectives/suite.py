"""A suite: all objectives of one problem, both to select a batch on and to score it by.

A batch that was chosen on a sample of DAGs looks better on that sample than it is. So there are two
sets of DAGs, `selection` and `scoring`. Where the whole class is listed, they are the same.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import cast

from sim import seeds
from sim.compiled import Flags, Floats
from sim.graphs.dag_class import DagClass
from sim.objectives.base import Batch, Objective, Spread, in_this_process
from sim.objectives.counted_bits import counted_bits
from sim.objectives.dag_set import LIST_LIMIT, DagSet, EdgeWeights
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.expected_orientation import ExpectedOrientation
from sim.objectives.infinite_information import InfiniteInformation
from sim.objectives.outcomes import Failures, Outcomes, OverOutcomes, if_any_fail
from sim.objectives.worst_case import FIRST_DAGS, WORK, WorstCase

FRESH_SAMPLES, FEWEST_FRESH = 5, 40


@dataclass(eq=False)
class Suite:
    """Each objective is compiled when it is first needed.

    `finite` makes the objective that counts rows, `mi` or `doubt`. It is told the purpose, "select"
    or "score", so that `mi` can have random draws of its own for each.

    With `success`, each use of a node works with that probability, and every value is an
    expectation. `doubt` is made with that probability already.

    `credit_unseen` is passed to `mi_inf`. `is_learned` says that the DAGs come from rows of data.
    """

    selection: DagSet
    scoring: DagSet
    soft: bool = False
    edge_weights: EdgeWeights | None = None
    finite: Callable[[str], Objective] | None = None
    credit_unseen: bool = True
    spread: Spread = in_this_process
    is_learned: bool = False
    success: Floats | None = None
    _objectives: dict[str, Objective] = field(default_factory=dict, init=False)
    _bounds: dict[tuple[str, int, bytes], float] = field(default_factory=dict, init=False)
    _fresh: dict[str, list[Objective]] = field(default_factory=dict, init=False)
    _fresh_bounds: dict[tuple[str, int, bytes], list[float]] = field(
        default_factory=dict, init=False
    )

    def __post_init__(self) -> None:
        self.success = if_any_fail(self.success)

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
        if name in ("mi", "eo_worst") or not self.selection.draws:
            return None
        if f"holdout {name}" not in self._objectives:
            self._objectives[f"holdout {name}"] = self._compile(name, self.selection.redrawn())
        return self._objectives[f"holdout {name}"]

    def score(self, name: str, batch: Batch) -> tuple[float, float]:
        """The value to report, and its standard error over DAGs and outcomes."""
        if self._may_fail(name):
            if name == "eo":
                return self._scoring_expected.estimate(batch)
            return self._outcomes(name, batch).mean(self._certain_scores(name))
        if name == "eo_worst":
            return self._worst.checked(batch)[0].value(batch), 0.0
        if name == "mi":
            return self._scoring_mi.value(batch), 0.0
        if self.selection is self.scoring:
            return self.objective(name).value(batch), 0.0
        if name == "eo":
            return self._scoring_eo.estimate(batch)
        bits, error = counted_bits(self.scoring, batch, self.soft)
        return self._listed_bits.value(batch) + bits, error

    def bound(self, name: str, targets: int, allowed: Flags) -> float:
        """The objective's bound. It outlasts `forget`, so that a sweep's methods share it."""
        key = name, targets, allowed.tobytes()
        if key not in self._bounds:
            self._bounds[key] = self.objective(name).bound(targets, allowed)
        return self._bounds[key]

    def outcomes_drawn(self, name: str, batch: Batch) -> int:
        """How many outcomes of failing targets the score samples; 0 if it needs no such sample."""
        return self._outcomes(name, batch).drawn if self._may_fail(name) and name != "eo" else 0

    def finds_worst(self, batch: Batch) -> bool:
        """Whether the score `eo_worst` is sure to have found the worst DAG."""
        worst = self._certain._worst
        outcomes = [batch] if self.success is None else self._outcomes("eo_worst", batch).chances
        return worst.is_whole or all(worst.checked(own)[1] for own in outcomes)

    def is_exact(self, name: str, batch: Batch) -> bool:
        """Whether the score neither samples outcomes nor may have missed the worst DAG."""
        is_worst_known = name != "eo_worst" or self.finds_worst(batch)
        return is_worst_known and not self.outcomes_drawn(name, batch)

    @cached_property
    def tie_break(self) -> Objective:
        """`eo`, to decide between batches that another objective ties. A few draws will do."""
        if self.selection.draws <= FIRST_DAGS:
            return self.objective("eo")
        return self._compile("eo", self.selection.resized(FIRST_DAGS))

    def serving(self, objective: Objective) -> "Suite":
        """A copy that selects on this objective in place of its own of that name."""
        twin = copy(self)
        twin._objectives, twin._bounds = self._objectives | {objective.name: objective}, {}
        return twin

    def compiled_on(self, name: str, dag_set: DagSet) -> Objective:
        """The objective on other DAGs of the class, in this process."""
        return replace(self, spread=in_this_process)._compile(name, dag_set)

    def bounds_on_fresh_dags(self, name: str, targets: int, allowed: Flags) -> list[float]:
        """The bound on each of some independent samples; or on the class, if scoring is exact."""
        if name not in self._fresh:
            sets = fresh_samples(self.selection) if self.scoring.draws else [self.scoring]
            self._fresh[name] = [self.compiled_on(name, dag_set) for dag_set in sets]
        key = name, targets, allowed.tobytes()
        if key not in self._fresh_bounds:
            self._fresh_bounds[key] = [own.bound(targets, allowed) for own in self._fresh[name]]
        return self._fresh_bounds[key]

    def _may_fail(self, name: str) -> bool:
        return self.success is not None and name != "doubt"

    def _outcomes(self, name: str, batch: Batch) -> Outcomes:
        cost = self._certain.objective(name).step_cost / 10
        if self.scoring.draws:  # Each score then counts or searches what is left of the class.
            cost += 20 * self.scoring.size + 100 * WORK * (name == "eo_worst")
        return self._failures(name).to_score(batch, cost)

    @cached_property
    def _certain(self) -> "Suite":
        """This suite as it would be if every target worked."""
        return self if self.success is None else replace(self, success=None)

    @cached_property
    def _certain_scores(self) -> Callable[[str], Callable[[Batch], tuple[float, float]]]:
        return lru_cache(lambda name: lru_cache(2**15)(partial(self._certain.score, name)))

    @cached_property
    def _failures(self) -> Callable[[str], Failures]:
        assert self.success is not None
        return lru_cache(partial(Failures, self.success, purpose="score"))

    @cached_property
    def _scoring_expected(self) -> ExpectedOrientation:
        if self.selection is self.scoring:
            return cast(ExpectedOrientation, self.objective("eo"))
        assert self.success is not None
        return ExpectedOrientation(self._certain._scoring_eo, self.success, by_draw=True)

    @property
    def _worst(self) -> WorstCase:
        return cast(WorstCase, self.objective("eo_worst"))

    def _compile(self, name: str, dag_set: DagSet) -> Objective:
        if self.success is not None and self._may_fail(name):
            is_own, suite = dag_set is self.selection, self._certain
            certain = suite.objective(name) if is_own else suite._compile(name, dag_set)
            if isinstance(certain, EdgeOrientation):
                return ExpectedOrientation(certain, self.success)
            return OverOutcomes(certain, self.success)
        if name == "eo_worst":
            return WorstCase(cast(EdgeOrientation, self.objective("eo")))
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


def fresh_samples(dag_set: DagSet) -> list[DagSet]:
    """Samples that are independent of this one and of each other, and together about as large."""
    smaller = dag_set.resized(max(dag_set.draws // FRESH_SAMPLES, FEWEST_FRESH))
    return [smaller.redrawn(f"fresh {number}") for number in range(FRESH_SAMPLES)]


def dag_sets(
    dag_class: DagClass,
    seed: int,
    list_limit: int = LIST_LIMIT,
    draws: int | None = None,
    sample_trees: bool | None = None,
) -> tuple[DagSet, DagSet]:
    """The DAGs to select on and to score on: one and the same set if it is the whole class.

    By default, whoever sets the sampling wants it as in the paper, and so on trees too.
    """
    if sample_trees is None:
        sample_trees = draws is not None or list_limit < LIST_LIMIT
    own_seed = seeds.derive(seed, "select")
    selection = DagSet.of_class(dag_class, own_seed, list_limit, draws, sample_trees)
    if not selection.draws:
        return selection, selection
    limit = max(list_limit, LIST_LIMIT)
    return selection, DagSet.of_class(dag_class, seeds.derive(seed, "score"), limit)
