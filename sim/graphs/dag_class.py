"""The class of a graph: the DAGs that fit it.

The undirected edges fall into connected components that are oriented independently of each other,
so a class is the product of its components' classes.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from math import prod

import numpy as np

from sim import seeds
from sim.compiled import Ints
from sim.errors import InputError, listed, whole_number
from sim.graphs.background import (
    MOST_ARCS,
    MOST_DAGS,
    KnowledgePicking,
    KnowledgeWalk,
    list_extensions,
)
from sim.graphs.chordal import connected_parts
from sim.graphs.clique_picking import CliquePicking
from sim.graphs.graph import Graph, GraphLike, Node, as_graph, indexed_graph
from sim.graphs.linear_extensions import TooEntangledError
from sim.graphs.meek import Arc, Orientation
from sim.graphs.orders import Walk
from sim.graphs.trees import without_free_trees
from sim.graphs.validation import closed_orientation

# Most components of a sparse graph are trees of up to so many nodes, of which there are only 20.
TINY_TREE = 4


@dataclass(frozen=True, eq=False)
class Component:
    """Connected undirected edges. Edges, arcs and ranks refer to positions in `nodes`."""

    nodes: Ints
    edges: Ints
    size: int
    # How to make the DAGs, or all their ranks. A tree has none, as it is seldom asked for them.
    source: Walk | KnowledgeWalk | Ints | None = None
    known_arcs: tuple[Arc, ...] = ()

    @property
    def is_tree(self) -> bool:
        """Whether it is a tree without known arcs. Each node is then the root of one DAG."""
        return self.source is None

    @property
    def is_listed(self) -> bool:
        """Whether all its DAGs are at hand already."""
        return isinstance(self.source, np.ndarray)

    @cached_property
    def skeleton(self) -> Ints:
        """The edges, and then the known arcs."""
        if not self.known_arcs:
            return self.edges
        return np.concatenate([self.edges, np.array(self.known_arcs, np.int32)])

    @cached_property
    def _source(self) -> Walk | KnowledgeWalk | Ints:
        if self.source is not None:
            return self.source
        walk = _tiny_tree_walk if len(self.nodes) <= TINY_TREE else _tree_walk
        return walk(tuple(map(tuple, self.edges.tolist())))

    def listed(self) -> Ints:
        """ranks[dag, node] of all DAGs: an edge points to its end of higher rank."""
        if isinstance(self._source, Walk):
            return self._source.listed(len(self.nodes), self.size)
        if isinstance(self._source, KnowledgeWalk):
            return list_extensions(len(self.nodes), self.known_arcs, self.edges.tolist())
        return self._source

    def sampled(self, seed: int, first: int, count: int) -> Ints:
        """The ranks of uniform draws. A draw depends on the seed and its own number alone."""
        seed = seeds.derive(seed, int(self.nodes[0]))
        if isinstance(self._source, Walk | KnowledgeWalk):
            return self._source.sampled(len(self.nodes), seed, first, count)
        return self._source[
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
        rest, kept, trees = without_free_trees(graph)
        state = closed_orientation(rest)
        components = [Component(nodes, edges, len(nodes)) for nodes, edges in trees]
        components += [
            _component(rest, state, part, kept[part]) for part in connected_parts(state.neighbours)
        ]
        if trees:
            components.sort(key=lambda component: int(component.nodes[0]))
        arcs = kept[np.array(state.arcs(), dtype=np.int32).reshape(-1, 2)]
        return cls(graph.nodes, arcs, tuple(components))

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
    """Every DAG that fits the graph, if there are at most a million.

    >>> sorted(dag.directed for dag in list_dags(Graph(undirected=[("a", "b")])))
    [(('a', 'b'),), (('b', 'a'),)]
    """
    dag_class = DagClass.of(graph)
    if dag_class.size > 1_000_000:
        raise InputError("the class has over a million DAGs, too many to list; use sample_dags")
    return dag_class.dags(dag_class.listed(), dag_class.size)


def _tree_walk(edges: tuple[Arc, ...]) -> Walk:
    return Walk.of(CliquePicking(Orientation(len(edges) + 1, (), edges).neighbours))


_tiny_tree_walk = cache(_tree_walk)


def _component(graph: Graph, state: Orientation, part: list[int], nodes: Ints) -> Component:
    local = {node: position for position, node in enumerate(part)}
    neighbours = [{local[other] for other in state.neighbours[node]} for node in part]
    edges = [(u, v) for u, others in enumerate(neighbours) for v in sorted(others) if u < v]
    known = [(local[u], local[v]) for u in part for v in sorted(state.children[u]) if v in local]
    edge_rows = np.array(edges, dtype=np.int32)
    if not known and len(edges) < len(part):
        return Component(nodes, edge_rows, len(part))
    if not known:
        picking = CliquePicking(neighbours)
        return Component(nodes, edge_rows, picking.size, Walk.of(picking))
    try:
        picking = KnowledgePicking(Orientation(len(part), (), edges + known).neighbours, known)
    except TooEntangledError:
        arcs = listed(
            (f"{graph.nodes[part[u]]} -> {graph.nodes[part[v]]}" for u, v in known), most=4
        )
        raise InputError(
            f"the background knowledge {arcs} ties too many nodes of one clique together to count "
            f"the DAGs of the {len(part)} nodes around it; make some of those arcs undirected, or "
            "complete them to tiers"
        ) from None
    if picking.size > min(MOST_DAGS, MOST_ARCS // (len(known) + len(edges))):
        return Component(nodes, edge_rows, picking.size, KnowledgeWalk(picking), tuple(known))
    ranks = list_extensions(len(part), known, edges)
    return Component(nodes, edge_rows, len(ranks), ranks, tuple(known))
