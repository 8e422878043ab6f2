"""Places for nodes: by springs, or in layers with causes first. A node needs about one unit."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

from sim.compiled import Floats

# The room that a link takes in a layer which it only passes through.
_PASSING = 0.3


def spring_points(graph: nx.Graph, nodes: Sequence[Hashable]) -> Floats:
    """A point for each node of one component, with the lowest corner at 0."""
    part = nx.Graph()
    part.add_nodes_from(nodes)
    part.add_edges_from(graph.edges(part))
    points = np.array(list(nx.kamada_kawai_layout(part).values()))
    if len(part) > 1:  # Scale so that a typical node has room for its name.
        gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.diag([np.inf] * len(part))
        points *= min(0.95 / np.median(gaps.min(axis=1)), 14)
    return points - points.min(axis=0)


def pushed_apart(points: Floats, least: float) -> Floats:
    """The points, moved until hardly any two are nearer than `least`."""
    points = points + np.random.default_rng(0).normal(scale=1e-3, size=points.shape)
    for _ in range(50):
        apart = points[:, None] - points
        gaps = np.linalg.norm(apart, axis=2) + np.eye(len(points)) * least
        points += (apart * (np.maximum(least - gaps, 0) / gaps / 3)[:, :, None]).sum(axis=1)
    return points - points.min(axis=0)


def in_rows(sizes: Sequence[Floats]) -> list[Floats]:
    """The lower left corner of each box, set in rows on a page that is about square."""
    width = max([1.3 * np.sqrt(sum(size.prod() for size in sizes)), *(size[0] for size in sizes)])
    corners = []
    x = top = row_height = 0.0
    for size in sizes:
        if x and x + size[0] > width:
            x, top, row_height = 0.0, top - row_height, 0.0
        corners.append(np.array([x, top - size[1]]))
        x, row_height = x + size[0], max(row_height, size[1])
    return corners


def layered(dag: nx.DiGraph) -> tuple[dict[int, Floats], dict[tuple[int, int], Floats]]:
    """Each node's layer and height, and the points that each arc passes between its ends.

    This is Sugiyama's method: a long arc gets a stand-in on each layer that it crosses, and every
    layer is sorted again and again by the mean height of its members' neighbours.
    """
    layer: dict[Hashable, int] = dict(_layers(dag).items())
    steps, passes = nx.Graph(), {}
    steps.add_nodes_from(dag)
    for u, v in dag.edges:
        passes[u, v] = [(u, v, own) for own in range(layer[u] + 1, layer[v])]
        layer.update({stand_in: stand_in[2] for stand_in in passes[u, v]})
        steps.add_edges_from(pairwise([u, *passes[u, v], v]))
    members = defaultdict(list)
    for node in steps:
        members[layer[node]].append(node)
    rng = np.random.default_rng(0)
    tries = [_heights(steps, [members[own] for own in sorted(members)], rng) for _ in range(8)]
    height = min(tries, key=lambda own: sum(abs(own[u] - own[v]) for u, v in steps.edges))
    lowest = min(height.values())
    points = {node: np.array([layer[node], height[node] - lowest]) for node in steps}
    routes = {arc: np.reshape([points[own] for own in passes[arc]], (-1, 2)) for arc in passes}
    return {node: points[node] for node in dag}, routes


def _layers(dag: nx.DiGraph) -> dict[int, int]:
    """As early as the parents allow; but a node with more children than parents goes to those."""
    order, layer = list(nx.topological_sort(dag)), dict[int, int]()
    for node in order:
        layer[node] = max((layer[parent] + 1 for parent in dag.pred[node]), default=0)
    for node in reversed(order):
        if dag.out_degree(node) > dag.in_degree(node):
            layer[node] = min(layer[child] for child in dag.succ[node]) - 1
    return layer


def _heights(
    steps: nx.Graph, layers: list[list[Hashable]], rng: np.random.Generator
) -> dict[Hashable, float]:
    height = {node: rng.normal(scale=len(own) / 3) for own in layers for node in own}
    for nodes in [*layers, *reversed(layers)] * 5:
        wanted = {
            node: sum(height[other] for other in steps[node]) / max(len(steps[node]), 1)
            for node in nodes
        }
        nodes = sorted(nodes, key=wanted.__getitem__)
        room = np.array([_PASSING if isinstance(node, tuple) else 1.0 for node in nodes])
        least = room.cumsum() - room / 2
        nearest = isotonic_regression([wanted[node] for node in nodes] - least).x + least
        height.update(zip(nodes, nearest.tolist(), strict=True))
    return height
