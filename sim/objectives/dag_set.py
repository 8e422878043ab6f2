"""The weighted DAGs that an objective averages over, in independent parts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sim import seeds
from sim.compiled import Flags, Floats, Ints
from sim.graphs.dag_class import Component, DagClass
from sim.graphs.essential import essential_after
from sim.graphs.graph import Graph, arcs_of, edges_of, indexed_graph
from sim.graphs.validation import dag_order
from sim.sem.posterior import Posterior

LIST_LIMIT = 1000
SETTLED = 0.99
MOST_HELD = 1_000_000  # DAGs of one component, listed or drawn; more would take gigabytes.
# Unless a number is asked for, a sample has about this many arcs, within these numbers of DAGs.
SAMPLE_ARCS, FEWEST_DRAWS, MOST_DRAWS = 1_000_000, 200, 1000


@dataclass(frozen=True, eq=False)
class Part:
    """DAGs of one component: all of them, or uniform draws if there is a seed.

    Edges that are `settled` have been learned already, and count for nothing.
    """

    component: Component
    weights: Floats
    seed: int | None = None
    settled: Flags | None = None

    @property
    def open_edges(self) -> Ints:
        """The other edges, by position in the whole graph."""
        ends = self.component.nodes[self.component.edges]
        return ends if self.settled is None else ends[~self.settled]

    def ranks(self, first: int = 0, count: int | None = None) -> Ints:
        count = len(self.weights) - first if count is None else count
        if self.seed is None:
            return self.component.listed()[first : first + count]
        return self.component.sampled(self.seed, first, count)


@dataclass(frozen=True, eq=False)
class DagSet:
    """Parts whose values add up. `draws` is the size of each sampled part, or 0 if none is."""

    p: int
    parts: tuple[Part, ...]
    draws: int = 0

    @classmethod
    def of_class(
        cls,
        dag_class: DagClass,
        seed: int,
        list_limit: int = LIST_LIMIT,
        draws: int | None = None,
    ) -> "DagSet":
        """List each component of up to `list_limit` DAGs, and sample the others."""
        large = {c for c in dag_class.components if c.size > list_limit and not c.known_arcs}
        if large:
            affordable = SAMPLE_ARCS // sum(len(component.edges) for component in large)
            draws = draws or min(max(affordable, FEWEST_DRAWS), MOST_DRAWS)
        else:
            draws = 0
        parts = tuple(
            Part(component, np.full(draws, 1 / draws), seed)
            if component in large
            else Part(component, np.full(component.size, 1 / component.size))
            for component in dag_class.components
        )
        return cls(len(dag_class.nodes), parts, draws)

    @classmethod
    def of_dags(cls, dags: Sequence[Graph], weights: Floats) -> "DagSet":
        """Given DAGs with weights a(G). Each counts against its own essential graph."""
        members = defaultdict(list)
        for number, dag in enumerate(dags):
            members[essential_after(dag, ())].append(number)
        parts = []
        for graph, numbers in members.items():
            if len(edges_of(graph)):
                # Arbitrary weights tie the components together, so a class is one part.
                nodes, ends = np.unique(edges_of(graph), return_inverse=True)
                ranks = np.argsort([dag_order(dags[number]) for number in numbers], axis=1)
                ranks = ranks[:, nodes].argsort(axis=1).argsort(axis=1).astype(np.int32)
                edges = ends.reshape(-1, 2).astype(np.int32)
                component = Component(nodes, edges, len(numbers), ranks)
                parts.append(Part(component, weights[numbers] / weights.sum()))
        return cls(len(dags[0].nodes), tuple(parts))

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

    def redrawn(self) -> "DagSet":
        """The same parts, with an independent sample in place of each sampled one."""
        parts = tuple(
            part if part.seed is None else replace(part, seed=seeds.derive(part.seed, "again"))
            for part in self.parts
        )
        return replace(self, parts=parts)

    @cached_property
    def edges(self) -> Ints:
        """The pairs of nodes that are undirected in some part."""
        pairs = [part.open_edges for part in self.parts]
        return distinct_pairs(self.p, pairs)

    @cached_property
    def size(self) -> int:
        """The number of arcs in all DAGs, which the cost of a step follows."""
        return sum(len(part.weights) * len(part.component.edges) for part in self.parts)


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
    return np.column_stack(np.divmod(np.unique(rows[:, 0] * p + rows[:, 1]), max(p, 1)))
