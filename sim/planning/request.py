"""What a user asks of a design or a score, checked before any work is done."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from sim.compiled import Flags, Floats
from sim.errors import InputError, number_between, one_of, whole_number
from sim.graphs.graph import Node, Pair, positions_of
from sim.methods import METHODS
from sim.methods.base import ALL_OBJECTIVES, LARGEST, Method, Problem, check_honours, check_serves
from sim.methods.limits import NO_LIMITS, Limits, binding_of
from sim.methods.named_limits import check_together, success_by_node
from sim.methods.state import State
from sim.objectives.dag_set import EdgeWeights
from sim.objectives.outcomes import if_any_fail
from sim.objectives.suite import Suite


@dataclass(frozen=True, eq=False)
class Measure:
    """How batches are valued: the keywords of `sim.score`, with nodes as places in `nodes`."""

    nodes: tuple[Node, ...]
    objective: str
    seed: int
    soft: bool
    edge_weights: EdgeWeights | None
    hard: bool
    rows: int | None
    level: float | None
    success: Floats | None = None

    @classmethod
    def checked(
        cls,
        nodes: tuple[Node, ...],
        objective: str,
        seed: int,
        soft: bool,
        edge_weights: Mapping[Pair, float] | None,
        hard: bool = False,
        rows: int | None = None,
        level: float | None = None,
        success: float | Mapping[Node, float] | None = None,
    ) -> "Measure":
        one_of("objective", objective, ALL_OBJECTIVES)
        if soft and hard:
            raise InputError("targets cannot be both soft and hard; give only one of the two")
        if edge_weights and objective not in ("eo", "eo_worst", "doubt"):
            raise InputError(
                f"edge weights apply to the objective eo, eo_worst or doubt, not to {objective}"
            )
        if (rows, level) != (None, None) and objective not in ("doubt", "mi"):
            raise InputError(
                f"rows and level apply to a table's objectives doubt and mi; {objective} assumes "
                "unlimited rows"
            )
        rows = None if rows is None else whole_number("rows", rows, most=10**9)
        level = None if level is None else number_between("level", level, -1e6, 1e6)
        if soft and objective == "mi":
            raise InputError("the objective mi models hard interventions only; use eo or mi_inf")
        weights = None if edge_weights is None else _by_position(nodes, edge_weights)
        seed = whole_number("seed", seed, 0)
        chances = success_by_node(nodes, success)
        return cls(nodes, objective, seed, bool(soft), weights, bool(hard), rows, level, chances)


@dataclass(frozen=True, eq=False)
class Request:
    """The batch that is wanted, and how to search for it: the other keywords of `sim.design`."""

    measure: Measure
    m: int
    q: int
    method: Method
    allowed: Flags
    limits: Limits

    @classmethod
    def checked(
        cls,
        measure: Measure,
        m: int,
        q: int,
        method: str | Method,
        exclude: Iterable[Node] | None,
        limits: Limits = NO_LIMITS,
    ) -> "Request":
        name = method if isinstance(method, str) else type(method).__name__
        m, q, method = check_search(m, q, method)
        check_serves(name, method, measure.objective)
        allowed = np.ones(len(measure.nodes), np.bool_)
        allowed[list(positions_of(measure.nodes, [() if exclude is None else exclude])[0])] = False
        limits = replace(limits, success=if_any_fail(measure.success))
        check_honours(name, method, binding_of(limits))
        check_together(limits, measure.nodes, allowed, q)
        return cls(measure, m, q, method, allowed, limits)

    def problem(self, suite: Suite, state: State | None = None) -> Problem:
        """What the method is given."""
        return Problem(suite, self.measure.objective, self.allowed, self.limits, _state=state)


def check_search(m: int, q: int, method: str | Method) -> tuple[int, int, Method]:
    """The part of a request that can be checked before the nodes are known."""
    chosen = _method(method)
    return whole_number("m", m, most=LARGEST["m"]), whole_number("q", q, most=LARGEST["q"]), chosen


def check_for_a_table(objective: str) -> None:
    if objective == "eo_worst":
        raise InputError(
            "the objective eo_worst needs a graph's class; a table rules out no DAG, so use doubt"
        )


def usual_objective(is_learned: bool, method: str | Method = "local") -> str:
    """`doubt` for a table, unless the method cannot serve it; otherwise `eo`."""
    return "doubt" if is_learned and "doubt" in _method(method).objectives else "eo"


def _method(method: str | Method) -> Method:
    if isinstance(method, Method):
        return method
    return METHODS[one_of("method", method, list(METHODS))]()


def _by_position(nodes: tuple[Node, ...], edge_weights: Mapping[Pair, float]) -> EdgeWeights:
    if not isinstance(edge_weights, Mapping):
        raise InputError("edge_weights must map pairs of nodes to numbers")
    weights: dict[tuple[int, int], float] = {}
    for pair, ends in zip(edge_weights, positions_of(nodes, edge_weights), strict=True):
        if len(ends) != 2:
            raise InputError(f"an edge weight belongs to two different nodes, not to {pair!r}")
        edge = f"{nodes[ends[0]]} - {nodes[ends[1]]}"
        weight = number_between(f"the weight of {edge}", edge_weights[pair], 0, 1e100)
        if weights.setdefault((ends[0], ends[1]), weight) != weight:
            raise InputError(f"{edge} has two different weights")
    return weights
