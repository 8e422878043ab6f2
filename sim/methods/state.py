"""What is known of the graph at one moment: a class of DAGs, or what was learned from rows.

Methods share a `State`, and each sees it through a `Known` of its own.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from sim import seeds
from sim.compiled import Floats, Ints
from sim.graphs.dag_class import DagClass
from sim.graphs.essential import essential_after
from sim.graphs.graph import Graph, Node, arcs_of, edges_of, indexed_graph
from sim.learning.recovery import arc_probabilities
from sim.objectives.base import Batch
from sim.objectives.dag_set import FEWEST_DRAWS, LIST_LIMIT
from sim.samples import Samples, groups_of

if TYPE_CHECKING:
    from sim.learning.network import Network

WeightedDags = tuple[tuple[Graph, float], ...]
Holder = TypeVar("Holder", Samples, "Network")


class Round(NamedTuple):
    """An earlier round of a campaign: the graph that it was planned on, and what was run."""

    graph: Graph
    batch: Batch


class State(ABC):
    """Its graphs have the numbers 0 to p - 1 for nodes, and `names` says what those stand for."""

    names: tuple[Node, ...]
    samples: Samples | None = None
    network: "Network | None" = None

    @property
    @abstractmethod
    def graph(self) -> Graph:
        """One graph for all of it, undirected where the direction is open."""

    @abstractmethod
    def dags(self) -> WeightedDags:
        """Distinct DAGs, with weights that add up to 1."""

    def probabilities(self) -> Floats:
        """[i, j] for the arc i -> j."""
        dags, weights = zip(*self.dags(), strict=True)
        return arc_probabilities(dags, np.array(weights))


class ClassState(State):
    """All DAGs that fit a graph, alike. A sample stands for a class that is too large to list."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self.names, self._named, self._seed = graph.nodes, graph, seed

    @cached_property
    def graph(self) -> Graph:
        return numbered(self._named)

    def dags(self) -> WeightedDags:
        members = DagClass.of(self.graph)
        dags = Counter(members_of(members, LIST_LIMIT, seeds.derive(self._seed, "shown")))
        return tuple((dag, count / dags.total()) for dag, count in dags.items())


class LearnedState(State):
    """Weighted DAGs that were learned from `samples`, whose experiments may have been `soft`."""

    def __init__(
        self, dags: Sequence[Graph], weights: Floats, samples: Samples, soft: bool = False
    ) -> None:
        self.names, self.samples, self._soft = samples.nodes, samples, soft
        self._dags, self._weights = dags, weights / weights.sum()

    @cached_property
    def graph(self) -> Graph:
        assert self.samples is not None
        done = [np.flatnonzero(own).tolist() for own in groups_of(self.samples).targets]
        return _central_graph(self, done, self._soft)

    def dags(self) -> WeightedDags:
        return tuple(zip(map(numbered, self._dags), self._weights.tolist(), strict=True))

    def probabilities(self) -> Floats:
        return arc_probabilities(self._dags, self._weights)


class NetworkState(State):
    """A posterior as `sim.learn` gives it."""

    def __init__(self, network: "Network", samples: Samples | None) -> None:
        from sim.learning.network import inference_of  # A graph's plan need not load the learner.

        self.names, self.network, self.samples = network.nodes, network, samples
        self.inference = inference_of(network)

    @cached_property
    def graph(self) -> Graph:
        done = [np.flatnonzero(own).tolist() for own in self.inference.summary.targets]
        return _central_graph(self, done, bool(self.inference.soft))

    def dags(self) -> WeightedDags:
        draws, nodes = self.inference.draws, tuple(range(len(self.names)))
        _, firsts, counts = np.unique(draws.family, return_index=True, return_counts=True, axis=0)
        return tuple(
            (indexed_graph(nodes, np.argwhere(draws.arcs(first).T)), count / len(draws))
            for first, count in zip(firsts.tolist(), counts.tolist(), strict=True)
        )

    def probabilities(self) -> Floats:
        return self.inference.probabilities.copy()


@dataclass(frozen=True, eq=False)
class Known:
    """What is known of the graph, read-only. Nodes are the numbers 0 to p - 1.

    `past` has the earlier rounds of a campaign, oldest first, each with its `graph` and `batch`.
    """

    _state: State | None = field(default=None, kw_only=True)
    past: tuple[Round, ...] = field(default=(), kw_only=True)

    @property
    def names(self) -> tuple[Node, ...]:
        """What each node is called."""
        return self._shared().names

    @property
    def graph(self) -> Graph:
        """The essential graph. Of learned DAGs, it is that of the one nearest to all the others."""
        return self._shared().graph

    @cached_property
    def dags(self) -> WeightedDags:
        """Pairs of a DAG and its weight. The DAGs are distinct, and the weights add up to 1."""
        return self._shared().dags()

    @cached_property
    def probabilities(self) -> Floats:
        """[i, j] is that of the arc i -> j."""
        return read_only(self._shared().probabilities())

    @cached_property
    def samples(self) -> Samples | None:
        """All rows so far, or None where samples are unlimited."""
        samples = self._shared().samples
        return None if samples is None else guarded(samples)

    @cached_property
    def network(self) -> "Network | None":
        """What was learned, if the learner gives a `Network`."""
        network = self._shared().network
        return None if network is None else guarded(network)

    def _shared(self) -> State:
        assert self._state is not None
        return self._state


def numbered(graph: Graph) -> Graph:
    """The graph on its nodes' positions. Arcs are sorted, since their order may betray a DAG's."""
    arcs: Ints = arcs_of(graph)
    nodes = tuple(range(len(graph.nodes)))
    return indexed_graph(nodes, arcs[np.lexsort(arcs.T[::-1])], edges_of(graph))


def members_of(dag_class: DagClass, most: int, seed: int) -> list[Graph]:
    """All DAGs of a class that has at most that many, and else some uniform draws."""
    if dag_class.size <= most:
        return dag_class.dags(dag_class.listed(), dag_class.size)
    count = min(most, FEWEST_DRAWS)
    return dag_class.dags(dag_class.sampled(seed, count), count)


def guarded(holder: Holder) -> Holder:
    """A copy with read-only arrays of its own, so that nothing done to it reaches the original."""
    twin = copy(holder)
    vars(twin).pop("_groups", None)  # A cache with arrays inside, which is made again on demand.
    for name, value in vars(twin).items():
        if isinstance(value, np.ndarray):
            setattr(twin, name, read_only(value.copy()))
    return twin


def read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


def _central_graph(state: State, done: Sequence[Sequence[int]], soft: bool) -> Graph:
    """The class, given the experiments, of the DAG whose expected distance to the rest is least."""
    chances = state.probabilities()
    costs = 1 - 2 * chances - chances.T  # What an arc adds to that distance.
    central, _ = min(state.dags(), key=lambda pair: costs[*arcs_of(pair[0]).T].sum())
    return numbered(essential_after(central, done, soft))
