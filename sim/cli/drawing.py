"""Draw the undirected part of a graph, with each experiment's targets marked."""

import warnings
from collections.abc import Sequence
from functools import cache
from itertools import chain, islice
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Circle, Patch, Wedge

from sim.compiled import Floats
from sim.errors import InputError
from sim.graphs.graph import Graph, Node

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ("#E69F00", "#56B4E9", "#009E73", "#F0E442", "#0072B2", "#D55E00", "#CC79A7", "#777777")
MOST_NODES = 250
INCHES_PER_UNIT = 0.7  # An edge is about one unit long.


def draw_plan(graph: Graph, interventions: Sequence[Sequence[Node]], path: Path) -> None:
    numbers: dict[Node, list[int]] = {}
    for number, targets in enumerate(interventions):
        for node in targets:
            numbers.setdefault(node, []).append(number)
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
            Patch(color=_colour(i), label=f"Experiment {i + 1}") for i in range(len(interventions))
        ]
        axes.legend(handles=keys[:40], loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(path, dpi=150, bbox_inches="tight")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _around(whole: nx.Graph, targets: list[Node]) -> nx.Graph:
    """The whole graph if it can be read, or else the nodes nearest the targets."""
    if len(whole) <= MOST_NODES:
        return whole
    nearest = chain.from_iterable(nx.bfs_layers(whole, targets or [next(iter(whole))]))
    return nx.Graph(whole.subgraph(islice(nearest, MOST_NODES)))


def _layout(graph: nx.Graph) -> dict[Node, Floats]:
    """Each component laid out by itself, and these set in rows, largest first."""
    order = {node: number for number, node in enumerate(graph)}
    boxes = []
    for component in sorted(nx.connected_components(graph), key=len, reverse=True):
        part = nx.Graph()
        part.add_nodes_from(sorted(component, key=order.__getitem__))
        part.add_edges_from(graph.edges(part))
        points = np.array(list(nx.kamada_kawai_layout(part).values()))
        if len(part) > 1:  # Scale so that a typical node has room for its name.
            gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.diag([np.inf] * len(part))
            points *= min(0.95 / np.median(gaps.min(axis=1)), 14)
        boxes.append((list(part), points - points.min(axis=0)))
    sizes = [points.max(axis=0) + 1.1 for _, points in boxes]
    width = 1.3 * np.sqrt(sum(size.prod() for size in sizes))
    places: dict[Node, Floats] = {}
    x = top = row_height = 0.0
    for (nodes, points), size in zip(boxes, sizes, strict=True):
        if x and x + size[0] > width:
            x, top, row_height = 0.0, top - row_height, 0.0
        places.update(zip(nodes, points + np.array([x, top - size[1]]), strict=True))
        x, row_height = x + size[0], max(row_height, size[1])
    return places


def _draw_node(axes: Axes, node: Node, place: Floats, numbers: list[int]) -> None:
    centre, radius = (place[0], place[1]), 0.22 if numbers else 0.08
    axes.add_patch(Circle(centre, radius, facecolor="0.75", edgecolor="0.3", linewidth=0.6))
    for i, number in enumerate(numbers):
        sector = 360 / len(numbers)
        axes.add_patch(Wedge(centre, radius, i * sector, (i + 1) * sector, color=_colour(number)))
    # The number says what the colour does, for print and for more experiments than colours.
    axes.text(*centre, ",".join(str(n + 1) for n in numbers), ha="center", va="center", fontsize=8)
    name = str(node)
    axes.text(
        place[0],
        place[1] - radius - 0.04,
        name if len(name) <= 24 else f"{name[:11]}…{name[-12:]}",
        ha="center",
        va="top",
        fontsize=7,
        fontweight="bold" if numbers else "normal",
        bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        fontfamily=_fonts(),
        parse_math=False,
    )


@cache
def _fonts() -> list[str]:
    """The usual font, and after it any installed one for Chinese, Japanese and Korean names."""
    wide = sorted(name for name in fontManager.get_font_names() if "CJK" in name or "Hei" in name)
    return ["sans-serif", *wide[:3]]


def _colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]
