"""What a method is given, and what it must do."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, islice
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from sim.compiled import Flags, Floats, Ints
from sim.errors import InputError, listed, number_between
from sim.graphs.graph import indexed_graph
from sim.methods.limits import NO_LIMITS, Limits, binding_of
from sim.methods.state import ClassState, Known, State
from sim.objectives.base import DECIMALS, Batch, Objective
from sim.objectives.suite import Suite

OBJECTIVES = ("eo", "mi_inf", "mi")  # A method that serves all these serves a user's own too.
ALL_OBJECTIVES = (*OBJECTIVES, "doubt", "eo_worst")
# Far above real use; past these, a slip of the keyboard would run out of memory.
LARGEST = {"p": 1_000_000, "m": 10_000, "q": 1_000_000}

# An experiment's nodes, or each of them with its level.
Experiment = Sequence[int] | Mapping[int, float]


@dataclass(frozen=True, eq=False)
class Problem(Known):
    """What to choose from, and what a batch is worth. Nodes are the numbers 0 to p - 1.

    `allowed[node]` says whether the lab can perturb that node, and `limits` what else binds it.
    Where targets can fail, values and gains are expectations. `levels` is the range, as (low,
    high), in which a method may choose each target's level; or None if it may not.
    """

    _suite: Suite
    _name: str
    allowed: Flags
    limits: Limits = NO_LIMITS
    levels: tuple[float, float] | None = field(default=None, kw_only=True)
    _is_blind: bool = field(default=False, kw_only=True)  # Then every allowed node is a target.

    @property
    def edges(self) -> Ints:
        """Rows of two nodes whose edge is still in doubt."""
        return objective_of(self).edges.copy()

    @cached_property
    def targets(self) -> list[int]:
        """The allowed nodes that have such an edge."""
        nodes = np.arange(len(self.allowed)) if self._is_blind else objective_of(self).nodes
        return nodes[self.allowed[nodes]].tolist()

    def value(self, batch: Sequence[Experiment]) -> float:
        """What a batch is worth."""
        return objective_of(self).value(self._as_valued(batch))

    def gains(self, batch: Sequence[Experiment], candidates: Sequence[Experiment]) -> Floats:
        """What each candidate intervention would add to the batch, all in one step."""
        return objective_of(self).gains(self._as_valued(batch), self._as_valued(candidates))

    def _shared(self) -> State:
        nodes = tuple(range(len(self.allowed)))
        return self._state or ClassState(indexed_graph(nodes, (), self.edges), 0)

    def _as_valued(self, batch: Sequence[Experiment]) -> Any:
        """Of the objectives, `doubt` alone heeds levels."""
        if self.levels is None or self._name != "doubt":
            return self._checked(batch)
        batch = list(batch)
        return tuple(
            targets if (levels := self._levels_of(own)) is None else levels
            for own, targets in zip(batch, self._checked(batch), strict=True)
        )

    def _levels_of(self, experiment: Experiment) -> dict[int, float] | None:
        """The checked levels in the order of their nodes, or None if the experiment names none."""
        if not isinstance(experiment, Mapping) or all(own is None for own in experiment.values()):
            return None
        if self.levels is None:
            raise InputError("levels were chosen, but problem.levels is None; see finite.levels")
        given = {_node_number(node): level for node, level in experiment.items()}
        return {
            node: number_between(f"the level of node {node}", given[node], *self.levels)
            for node in sorted(given)
        }

    def _checked(self, batch: Sequence[Experiment]) -> Batch:
        clean = tuple(tuple(sorted(set(map(_node_number, targets)))) for targets in batch)
        # The kernels do not check their indices.
        if any(own[0] < 0 or own[-1] >= len(self.allowed) for own in clean if own):
            raise InputError(f"nodes are the numbers 0 to {len(self.allowed) - 1}")
        return clean


def _node_number(node: int) -> int:
    if type(node) is int:  # `gains` may check many thousands.
        return node
    with suppress(TypeError, ValueError):
        # A flag for each node would otherwise be read as the nodes 0 and 1.
        if not isinstance(node, bool | np.bool_) and int(node) == float(node):
            return int(node)
    raise InputError(f"nodes are whole numbers, their places in problem.names; not {node!r}")


def objective_of(problem: Problem) -> Objective:
    """The whole interface of the objective, for the package's own methods."""
    return problem._suite.objective(problem._name)


@dataclass(frozen=True)
class Choice:
    """A batch, and a bound on every batch's value if the method proved one.

    With `until`, no batch of fewer experiments than `lower_bound`, or with costs none cheaper,
    reaches that value. `proven` says that this batch reaches it and is that small; or, if it has
    not `reached` it, that no batch within the limits does.
    `levels` is empty, or has for each experiment the levels that the method chose, or None.
    `bounded_for` is the m whose `limited_bound` is in `bound` already, if any.
    """

    batch: Batch
    bound: float = float("inf")
    reached: bool | None = None
    lower_bound: float | None = None
    proven: bool | None = None
    levels: tuple[Mapping[int, float] | None, ...] = ()
    bounded_for: int | None = None


class Method(ABC):
    """A way to choose a batch. To add one, subclass this and write `select`.

    `honours` names what it heeds of `problem.limits`: any of "budget", "apart", "candidates" and
    "success". It is refused under the others. `objectives` names those that it can maximise.

    >>> import sim
    >>> class BestNode(sim.Method):
    ...     def select(self, problem, m, q, rng):
    ...         singles = [[node] for node in problem.targets]
    ...         return [singles[problem.gains([], singles).argmax()]]
    >>> chain = sim.Graph(undirected=[("a", "b"), ("b", "c")])
    >>> sim.design(chain, m=1, q=1, method=BestNode()).interventions
    [['b']]
    """

    objectives: ClassVar[tuple[str, ...]] = ALL_OBJECTIVES
    honours: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def select(self, problem: Problem, m: int, q: int, rng: Generator) -> Sequence[Experiment]:
        """At most `m` interventions, each of at most `q` allowed nodes.

        Where `problem.levels` is a range, an intervention may be a mapping {node: level}.
        """

    def _prepare(self, problem: Problem) -> None:  # noqa: B027
        """Compile what the method will ask for, so that this counts as set-up."""

    def _choose(self, problem: Problem, m: int, q: int, rng: Generator) -> Choice:
        """Check what `select` returns. A method that proves a bound overrides this."""
        answer = self.select(problem, m, q, rng)
        chosen = list(answer) if np.iterable(answer) else [answer]
        if not all(map(np.iterable, chosen)):
            raise TypeError(
                f"{type(self).__name__}.select must return a list of nodes for each experiment, "
                f"such as [[0, 2], [1]]; not {repr(answer)[:60]}"
            )
        batch = problem._checked(chosen)
        sound = all(problem.allowed[node] for targets in batch for node in targets)
        if not sound or len(batch) > m or any(len(targets) > q for targets in batch):
            raise ValueError(
                f"{type(self).__name__} chose {batch}, which is not at most m={m} interventions "
                f"of at most q={q} allowed nodes"
            )
        levels = [problem._levels_of(own) for own in compress(chosen, batch)]
        return Choice(tuple(filter(None, batch)), levels=tuple(levels) if any(levels) else ())


class Incremental(Method):
    """A method whose run for m passes through its answers for every smaller m."""

    @abstractmethod
    def grow(self, problem: Problem, q: int, rng: Generator) -> Iterator[Batch]:
        """The batch for m = 1, 2, and so on, until nothing more can be gained."""

    def select(self, problem: Problem, m: int, q: int, rng: Generator) -> Batch:
        return [(), *islice(self.grow(problem, q, rng), m)][-1]


def choose(method: Method, problem: Problem, m: int, q: int, rng: Generator) -> Choice:
    """Run a method, and check what it returns."""
    name = type(method).__name__
    check_honours(name, method, binding_of(problem.limits))
    choice = method._choose(problem, m, q, rng)
    if broken := problem.limits.broken_by(choice.batch):
        raise ValueError(f"{name} chose {choice.batch}, which breaks the limit {broken}")
    return choice


def prepare(method: Method, problem: Problem) -> None:
    """Do the set-up that the method needs."""
    objective_of(problem)
    method._prepare(problem)


def serves(method: Method | type[Method], objective: str) -> bool:
    """Whether the method can maximise an objective, which may be a user's own."""
    is_general = objective not in ALL_OBJECTIVES and set(OBJECTIVES) <= set(method.objectives)
    return is_general or objective in method.objectives


def check_serves(name: str, method: Method, objective: str) -> None:
    """Refuse an objective that the method cannot maximise."""
    if not serves(method, objective):
        served = listed(method.objectives)
        raise InputError(f"the method {name} cannot serve the objective {objective}, only {served}")


def check_honours(name: str, method: Method, binding: Sequence[str]) -> None:
    """Refuse limits, named as in `LIMITS`, that the method does not declare."""
    if ignored := [limit for limit in binding if limit not in method.honours]:
        words = listed("costs and a budget" if own == "budget" else own for own in ignored)
        hint = "local and exact do"
        if not type(method).__module__.startswith("sim."):
            hint = f"heed problem.limits, and give its class honours = {tuple(binding)}"
        raise InputError(f"the method {name} does not honour {words}; {hint}")


def first_best(gains: Floats) -> int:
    """The place of the largest gain; of those that differ by rounding alone, the first."""
    return int(np.round(gains, DECIMALS).argmax())
