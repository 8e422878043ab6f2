"""The weighted DAGs that an objective averages over.

The components of a class are oriented independently, so a value is a sum over them, and each is a
*part* with DAGs of its own. The many combinations of those are never formed.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sim import seeds
from sim.compiled import Flags, Floats, Ints
from sim.graphs.dag_class import Component, DagClass
from sim.graphs.essential import essential_after
from sim.graphs.graph import Graph, arcs_of, edges_of, indexed_graph
from sim.graphs.validation import dag_order
from sim.learning.fitted_dags import Posterior

LIST_LIMIT = 1000  # A component with more DAGs is sampled.
SETTLED = 0.99  # An edge can count as learned if this much of a posterior agrees on it.
MOST_HELD = 1_000_000  # DAGs of one component, listed or drawn; more would take gigabytes.
# Unless a number is asked for, a sample has about this many arcs, within these numbers of DAGs.
SAMPLE_ARCS, FEWEST_DRAWS, MOST_DRAWS = 1_000_000, 200, 1000
# Listing is as quick as passes over the tree, for a few trees of up to this many nodes.
SMALL_TREE, FEW_TREES = 32, 500

EdgeWeights = Mapping[tuple[int, int], float]  # By (smaller, larger) position; the default is 1.


@dataclass(frozen=True, eq=False)
class Part:
    """DAGs of one component: all of them, or uniform draws if there is a seed.

    Edges that are `settled` have been learned already, and count for nothing.
    A tree that `is_passed` is valued by passes over it: the ranks of all its DAGs may not fit.
    """

    component: Component
    weights: Floats
    seed: int | None = None
    settled: Flags | None = None
    is_passed: bool = False

    @property
    def open_edges(self) -> Ints:
        """The edges that are not settled, by position in the whole graph."""
        ends = self.component.nodes[self.component.edges]
        return ends if self.settled is None else ends[~self.settled]

    def edge_weights(self, given: EdgeWeights | None) -> Floats:
        """The weight of each of the component's edges."""
        weights = np.ones(len(self.component.edges))
        if given:
            pairs = self.component.nodes[self.component.edges].tolist()
            weights = np.array([given.get((u, v), 1.0) for u, v in pairs])
        return weights if self.settled is None else weights * ~self.settled

    def ranks(self, first: int = 0, count: int | None = None) -> Ints:
        """[dag, node]: its place in a topological order, for `count` DAGs from `first`."""
        count = len(self.weights) - first if count is None else count
        if self.seed is None:
            return self.component.listed()[first : first + count]
        return self.component.sampled(self.seed, first, count)


@dataclass(frozen=True, eq=False)
class DagSet:
    """Parts whose values add up. `draws` is the size of each sampled part, or 0 if none is.

    A sample `may_grow` if nobody asked for its size.
    """

    p: int
    parts: tuple[Part, ...]
    draws: int = 0
    may_grow: bool = False

    @classmethod
    def of_class(
        cls,
        dag_class: DagClass,
        seed: int,
        list_limit: int = LIST_LIMIT,
        draws: int | None = None,
        sample_trees: bool = False,
    ) -> "DagSet":
        """Sample each component of over `list_limit` DAGs, except trees, which need no sample."""
        large = {
            own
            for own in dag_class.components
            if own.size > list_limit and not own.is_listed and (sample_trees or not own.is_tree)
        }
        may_grow = bool(large) and draws is None
        if large:
            affordable = SAMPLE_ARCS // sum(len(component.edges) for component in large)
            draws = draws or min(max(affordable, FEWEST_DRAWS), MOST_DRAWS)
        else:
            draws = 0
        listed_up_to = SMALL_TREE * (sum(own.is_tree for own in dag_class.components) <= FEW_TREES)
        parts = tuple(
            Part(own, np.full(draws, 1 / draws), seed)
            if own in large
            else Part(
                own,
                np.full(own.size, 1 / own.size),
                is_passed=own.is_tree and own.size > listed_up_to,
            )
            for own in dag_class.components
        )
        return cls(len(dag_class.nodes), parts, draws, may_grow)

    @classmethod
    def of_dags(cls, dags: Sequence[Graph], weights: Floats) -> "DagSet":
        """Given DAGs with weights a(G). Each counts against its own essential graph."""
        members = defaultdict(list)
        for number, dag in enumerate(dags):
            members[essential_after(dag, ())].append(number)
        parts = tuple(
            _whole_class(graph, [dags[own] for own in numbers], weights[numbers] / weights.sum())
            for graph, numbers in members.items()
            if len(edges_of(graph))
        )
        return cls(len(dags[0].nodes), parts)

    @classmethod
    def of_dag(cls, dag: Graph, essential: Graph) -> "DagSet":
        """One DAG, whose essential graph is at hand."""
        parts = (_whole_class(essential, [dag], np.ones(1)),) if len(edges_of(essential)) else ()
        return cls(len(dag.nodes), parts)

    @classmethod
    def of_posterior(cls, posterior: Posterior) -> "DagSet":
        """Past experiments had few rows, so they settle only what the weights agree on."""
        plausible = posterior.plausible()
        whole = cls.of_dags(plausible.dags, plausible.weights)
        if not any(posterior.done):
            return whole
        parts = [
            replace(part, settled=_settled(part, whole.p, posterior.done)) for part in whole.parts
        ]
        return replace(whole, parts=tuple(part for part in parts if len(part.open_edges)))

    def redrawn(self, purpose: str = "again") -> "DagSet":
        """The same parts, with an independent sample in place of each sampled one."""
        parts = tuple(
            part if part.seed is None else replace(part, seed=seeds.derive(part.seed, purpose))
            for part in self.parts
        )
        return replace(self, parts=parts)

    def resized(self, draws: int) -> "DagSet":
        """The same parts, with the first `draws` of each sampled one's series."""
        weights = np.full(draws, 1 / draws)
        parts = tuple(
            part if part.seed is None else replace(part, weights=weights) for part in self.parts
        )
        return replace(self, parts=parts, draws=draws)

    @cached_property
    def passed(self) -> tuple[Part, ...]:
        """The trees that are valued by passes."""
        return tuple(part for part in self.parts if part.is_passed)

    def without_passed(self) -> "DagSet":
        if not self.passed:
            return self
        return replace(self, parts=tuple(part for part in self.parts if not part.is_passed))

    @cached_property
    def edges(self) -> Ints:
        """The pairs of nodes that are undirected in some part."""
        pairs = [part.open_edges for part in self.parts]
        return distinct_pairs(self.p, pairs)

    @cached_property
    def size(self) -> int:
        """The number of arcs in all DAGs that are listed or drawn."""
        parts = self.without_passed().parts
        return sum(len(part.weights) * len(part.component.edges) for part in parts)


def _whole_class(essential: Graph, dags: Sequence[Graph], weights: Floats) -> Part:
    """Some DAGs of a class as one part, since arbitrary weights tie its components together."""
    nodes, ends = np.unique(edges_of(essential), return_inverse=True)
    ranks = np.argsort([dag_order(dag) for dag in dags], axis=1)
    ranks = ranks[:, nodes].argsort(axis=1).argsort(axis=1).astype(np.int32)
    return Part(Component(nodes, ends.reshape(-1, 2).astype(np.int32), len(dags), ranks), weights)


def _settled(part: Part, p: int, done: Sequence[Sequence[int]]) -> Flags:
    """The edges that `done` orients in the likeliest DAG, and that nearly all weight agrees on."""
    arcs = part.component.arcs(part.ranks())
    likeliest = arcs[part.weights.argmax()]
    known = essential_after(indexed_graph(tuple(range(p)), likeliest), done)
    agreeing = part.weights @ (arcs[:, :, 0] == likeliest[:, 0]) / part.weights.sum()
    return (agreeing >= SETTLED) & np.isin(likeliest @ [p, 1], arcs_of(known) @ [p, 1])


def distinct_pairs(p: int, pairs: Sequence[Ints]) -> Ints:
    """The unordered pairs in some arrays of rows, each once, sorted."""
    rows = np.sort(np.concatenate([np.empty((0, 2), np.int64), *pairs]), axis=1)
    codes = np.sort(rows[:, 0] * p + rows[:, 1])  # np.unique hashes, which is far slower.
    is_first = np.ones(len(codes), np.bool_)
    is_first[1:] = codes[1:] != codes[:-1]
    return np.column_stack(np.divmod(codes[is_first], max(p, 1)))
