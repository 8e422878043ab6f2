"""Draw the undirected part of a graph, with each experiment's targets marked."""

from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, Wedge

from sim.compiled import Floats
from sim.drawing.canvas import experiment_colour, experiments_of, name_style, save, shortened
from sim.drawing.layout import in_rows, spring_points
from sim.graphs.graph import Graph, Node

MOST_NODES = 250
INCHES_PER_UNIT = 0.7  # An edge is about one unit long.


def draw_plan(graph: Graph, interventions: Sequence[Sequence[Node]], path: Path) -> None:
    numbers = experiments_of(interventions)
    whole = nx.Graph(graph.undirected)
    whole.add_nodes_from(numbers)
    shown = _around(whole, list(numbers))
    places = _layout(shown)

    corners = np.array(list(places.values()) or [np.zeros(2)])
    low, high = corners.min(axis=0) - 0.7, corners.max(axis=0) + 0.7
    figure = Figure(figsize=tuple((high - low) * INCHES_PER_UNIT))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    segments = [(places[u], places[v]) for u, v in shown.edges]
    axes.add_collection(LineCollection(segments, colors="0.6", linewidths=1, zorder=1))
    for node, place in places.items():
        _draw_node(axes, node, place, numbers.get(node, []))
    title = "Undirected edges" if whole else "No undirected edge is left"
    if len(shown) < len(whole):
        title += f": the {len(shown):,} of {len(whole):,} nodes nearest the targets"
    axes.set_title(title)
    if interventions:
        keys = [
            Patch(color=experiment_colour(i), label=f"Experiment {i + 1}")
            for i in range(len(interventions))
        ]
        axes.legend(handles=keys[:40], loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    save(figure, path)


def _around(whole: nx.Graph, targets: list[Node]) -> nx.Graph:
    """The whole graph if it can be read, or else the nodes nearest the targets."""
    if len(whole) <= MOST_NODES:
        return whole
    nearest = chain.from_iterable(nx.bfs_layers(whole, targets or [next(iter(whole))]))
    return nx.Graph(whole.subgraph(islice(nearest, MOST_NODES)))


def _layout(graph: nx.Graph) -> dict[Node, Floats]:
    """Each component laid out by itself, and these set in rows, largest first."""
    order = {node: number for number, node in enumerate(graph)}
    components = sorted(nx.connected_components(graph), key=len, reverse=True)
    parts = [sorted(component, key=order.__getitem__) for component in components]
    points = [spring_points(graph, nodes) for nodes in parts]
    corners = in_rows([own.max(axis=0) + 1.1 for own in points])
    return {
        node: point + corner
        for nodes, own, corner in zip(parts, points, corners, strict=True)
        for node, point in zip(nodes, own, strict=True)
    }


def _draw_node(axes: Axes, node: Node, place: Floats, numbers: list[int]) -> None:
    centre, radius = (place[0], place[1]), 0.22 if numbers else 0.08
    axes.add_patch(Circle(centre, radius, facecolor="0.75", edgecolor="0.3", linewidth=0.6))
    for i, number in enumerate(numbers):
        sector = 360 / len(numbers)
        axes.add_patch(
            Wedge(centre, radius, i * sector, (i + 1) * sector, color=experiment_colour(number))
        )
    # The number says what the colour does, for print and for more experiments than colours.
    axes.text(*centre, ",".join(str(n + 1) for n in numbers), ha="center", va="center", fontsize=8)
    axes.text(
        place[0],
        place[1] - radius - 0.04,
        shortened(str(node)),
        ha="center",
        va="top",
        fontsize=7,
        fontweight="bold" if numbers else "normal",
        bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        **name_style(),
    )
