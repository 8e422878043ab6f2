"""The class of a graph: the DAGs that fit it.

The undirected edges fall into connected components that are oriented independently of each other,
so a class is the product of its components' classes.
"""

from dataclasses import dataclass
from math import prod

import numpy as np

from sim import seeds
from sim.compiled import Ints
from sim.errors import InputError, whole_number
from sim.graphs.background import list_extensions
from sim.graphs.chordal import connected_parts
from sim.graphs.clique_picking import CliquePicking
from sim.graphs.graph import Graph, GraphLike, Node, as_graph, indexed_graph
from sim.graphs.meek import Arc, Orientation
from sim.graphs.orders import Walk
from sim.graphs.validation import closed_orientation


@dataclass(frozen=True, eq=False)
class Component:
    """Connected undirected edges. Edges, arcs and ranks refer to positions in `nodes`."""

    nodes: Ints
    edges: Ints
    size: int
    source: Walk | Ints  # How to make the DAGs; or, with background knowledge, all their ranks.
    known_arcs: tuple[Arc, ...] = ()

    def listed(self) -> Ints:
        """ranks[dag, node] of all DAGs: an edge points to its end of higher rank."""
        if isinstance(self.source, Walk):
            return self.source.listed(len(self.nodes), self.size)
        return self.source

    def sampled(self, seed: int, first: int, count: int) -> Ints:
        """The ranks of uniform draws. A draw depends on the seed and its own number alone."""
        seed = seeds.derive(seed, int(self.nodes[0]))
        if isinstance(self.source, Walk):
            return self.source.sampled(len(self.nodes), seed, first, count)
        return self.source[
            np.random.default_rng(seed).integers(self.size, size=first + count)[first:]
        ]

    def arcs(self, ranks: Ints) -> Ints:
        """arcs[dag, edge] as (cause, effect), by position in the whole graph."""
        forward = ranks[:, self.edges[:, 0]] < ranks[:, self.edges[:, 1]]
        ends = self.nodes[self.edges]
        return np.where(forward[:, :, None], ends, ends[:, ::-1])


@dataclass(frozen=True, eq=False)
class DagClass:
    """A graph closed under the Meek rules, split into its components."""

    nodes: tuple[Node, ...]
    arcs: Ints
    components: tuple[Component, ...]

    @classmethod
    def of(cls, graph: GraphLike) -> "DagClass":
        graph = as_graph(graph)
        state = closed_orientation(graph)
        parts = connected_parts(state.neighbours)
        arcs = np.array(state.arcs(), dtype=np.int32).reshape(-1, 2)
        return cls(graph.nodes, arcs, tuple(_component(graph, state, part) for part in parts))

    @property
    def size(self) -> int:
        return prod(component.size for component in self.components)

    def sampled(self, seed: int, count: int) -> list[Ints]:
        """Per component, the ranks of `count` uniform draws."""
        return [component.sampled(seed, 0, count) for component in self.components]

    def listed(self) -> list[Ints]:
        """Per component, its ranks in each DAG of the whole class."""
        ranks, numbers = [], np.arange(self.size)
        for component in self.components:
            numbers, own = np.divmod(numbers, component.size)
            ranks.append(component.listed()[own])
        return ranks

    def dags(self, ranks: list[Ints], count: int) -> list[Graph]:
        """Whole DAGs from what `sampled` or `listed` gave."""
        pieces = [part.arcs(own) for part, own in zip(self.components, ranks, strict=True)]
        return [
            indexed_graph(self.nodes, np.concatenate([self.arcs, *(arcs[i] for arcs in pieces)]))
            for i in range(count)
        ]


def class_size(graph: GraphLike) -> int:
    """The exact number of DAGs that fit the graph.

    >>> class_size(Graph(undirected=[("a", "b"), ("b", "c")]))
    3
    """
    return DagClass.of(graph).size


def sample_dags(graph: GraphLike, count: int, seed: int = 0) -> list[Graph]:
    """Draw DAGs that fit the graph, uniformly and with replacement.

    >>> dags = sample_dags(Graph(undirected=[("a", "b"), ("b", "c")]), 50, seed=1)
    >>> len(dags), len(set(dags))
    (50, 3)
    """
    count, seed = whole_number("count", count, 0), whole_number("seed", seed, 0)
    dag_class = DagClass.of(graph)
    return dag_class.dags(dag_class.sampled(seed, count), count)


def list_dags(graph: GraphLike) -> list[Graph]:
    """Every DAG that fits the graph, if there are at most a million."""
    dag_class = DagClass.of(graph)
    if dag_class.size > 1_000_000:
        raise InputError("the class has over a million DAGs, too many to list; use sample_dags")
    return dag_class.dags(dag_class.listed(), dag_class.size)


def _component(graph: Graph, state: Orientation, part: list[int]) -> Component:
    local = {node: position for position, node in enumerate(part)}
    neighbours = [{local[other] for other in state.neighbours[node]} for node in part]
    edges = [(u, v) for u, others in enumerate(neighbours) for v in sorted(others) if u < v]
    known = [(local[u], local[v]) for u in part for v in sorted(state.children[u]) if v in local]
    nodes, edge_rows = np.array(part, dtype=np.int32), np.array(edges, dtype=np.int32)
    if known:
        ranks = list_extensions([graph.nodes[node] for node in part], known, edges)
        return Component(nodes, edge_rows, len(ranks), ranks, tuple(known))
    picking = CliquePicking(neighbours)
    return Component(nodes, edge_rows, picking.size, Walk.of(picking))
