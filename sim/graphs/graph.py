"""A partly directed graph: named nodes, each pair joined by an arc, an edge or nothing."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.errors import InputError, unknown

if TYPE_CHECKING:
    import networkx as nx

Node: TypeAlias = Hashable
Pair: TypeAlias = tuple[Node, Node]
GraphLike: TypeAlias = "Graph | nx.Graph"


class Graph:
    """An immutable graph with directed and undirected edges.

    Nodes that only the edges mention are added in order of appearance.

    >>> graph = Graph(directed=[("a", "b")], undirected=[("b", "c")])
    >>> graph.nodes, graph.directed, graph.undirected
    (('a', 'b', 'c'), (('a', 'b'),), (('b', 'c'),))
    """

    nodes: tuple[Node, ...]
    # For the package's own use: rows of positions in `nodes`; in an edge, the smaller is first.
    _arcs: NDArray[np.int32]
    _edges: NDArray[np.int32]

    def __init__(
        self,
        nodes: Iterable[Node] = (),
        directed: Iterable[Pair] = (),
        undirected: Iterable[Pair] = (),
    ) -> None:
        index = {node: position for position, node in enumerate(dict.fromkeys(nodes))}

        def positions(pairs: Iterable[Pair]) -> list[tuple[int, int]]:
            place = index.setdefault
            try:
                return [(place(u, len(index)), place(v, len(index))) for u, v in pairs]
            except (TypeError, ValueError) as error:
                raise InputError(f"edges must be pairs of nodes: {error}") from None

        arcs = dict.fromkeys(positions(directed))
        edges = dict.fromkeys((u, v) if u < v else (v, u) for u, v in positions(undirected))
        names = tuple(index)
        for u, v in (*arcs, *edges):
            if u == v:
                raise InputError(f"the graph has a cycle: the self-loop {names[u]} -> {names[u]}")
        for u, v in arcs:
            if (v, u) in arcs:
                raise InputError(f"the graph has a cycle: {names[u]} -> {names[v]} -> {names[u]}")
            if edges and ((u, v) in edges or (v, u) in edges):
                raise InputError(
                    f"{names[u]} and {names[v]} have a directed and an undirected edge"
                )
        _fill(self, names, list(arcs), list(edges))

    @classmethod
    def from_networkx(cls, graph: nx.Graph) -> Graph:
        """Convert a networkx graph. In a `DiGraph`, two opposite arcs are an undirected edge."""
        if not graph.is_directed():
            return cls(graph.nodes, undirected=graph.edges())
        directed: list[Pair] = []
        undirected: list[Pair] = []
        for u, v in graph.edges():
            (undirected if graph.has_edge(v, u) else directed).append((u, v))
        return cls(graph.nodes, directed, undirected)

    def to_networkx(self) -> nx.DiGraph:
        """A new `DiGraph`, with each undirected edge as two opposite arcs."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(self.directed + self.undirected)
        graph.add_edges_from((v, u) for u, v in self.undirected)
        return graph

    @cached_property
    def directed(self) -> tuple[Pair, ...]:
        """The directed edges, as (cause, effect)."""
        return tuple((self.nodes[u], self.nodes[v]) for u, v in self._arcs.tolist())

    @cached_property
    def undirected(self) -> tuple[Pair, ...]:
        """The undirected edges, each once."""
        return tuple((self.nodes[u], self.nodes[v]) for u, v in self._edges.tolist())

    @cached_property
    def _content(self) -> tuple[frozenset[Any], ...]:
        edges = frozenset(map(frozenset, self.undirected))
        return frozenset(self.nodes), frozenset(self.directed), edges

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Graph is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Graph is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return indexed_graph, (self.nodes, self._arcs, self._edges)

    def __repr__(self) -> str:
        counts = len(self.nodes), len(self._arcs), len(self._edges)
        return "<Graph: {} nodes, {} directed, {} undirected>".format(*counts)


def indexed_graph(nodes: tuple[Node, ...], arcs: ArrayLike, edges: ArrayLike = ()) -> Graph:
    """A graph from pairs of positions that are known to be sound."""
    graph = Graph.__new__(Graph)
    _fill(graph, nodes, arcs, edges)
    return graph


def arcs_of(graph: Graph) -> NDArray[np.int32]:
    """The directed edges as read-only rows of positions."""
    return graph._arcs


def edges_of(graph: Graph) -> NDArray[np.int32]:
    """The undirected edges as read-only rows of positions, the smaller first."""
    return graph._edges


def as_graph(graph: GraphLike) -> Graph:
    """Accept our graph or one of networkx."""
    if isinstance(graph, Graph):
        return graph
    if not hasattr(graph, "is_directed"):
        raise InputError(f"expected a sim.Graph or a networkx graph, not {type(graph).__name__}")
    return Graph.from_networkx(graph)


def positions_of(
    nodes: tuple[Node, ...], groups: Iterable[Iterable[Node]]
) -> tuple[tuple[int, ...], ...]:
    """Turn lists of names, such as a batch, into sorted positions in `nodes`."""
    index = {node: position for position, node in enumerate(nodes)}
    found = []
    for group in groups if isinstance(groups, Iterable) else [groups]:
        if isinstance(group, str | bytes) or not isinstance(group, Iterable):
            raise InputError(f"expected a list of nodes, such as [{group!r}], not {group!r}")
        members = set()
        for name in group:
            if not isinstance(name, Hashable) or name not in index:
                raise unknown("node", name, nodes)
            members.add(index[name])
        found.append(tuple(sorted(members)))
    return tuple(found)


def _fill(graph: Graph, nodes: tuple[Node, ...], arcs: ArrayLike, edges: ArrayLike) -> None:
    arc_rows = np.array(arcs, dtype=np.int32).reshape(-1, 2)
    edge_rows = np.sort(np.array(edges, dtype=np.int32).reshape(-1, 2), axis=1)
    # One order of edges, so that seeded results do not depend on how a file lists them.
    edge_rows = edge_rows[np.lexsort(edge_rows.T[::-1])]
    arc_rows.flags.writeable = edge_rows.flags.writeable = False
    graph.__dict__.update(nodes=nodes, _arcs=arc_rows, _edges=edge_rows)
