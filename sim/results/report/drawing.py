"""Draw a chart with matplotlib. Sizes are in inches, and laid out by sums, which is fast."""

import warnings
from collections.abc import Sequence
from io import BytesIO
from itertools import cycle
from math import ceil
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sim.results.comparing.labels import Entrant
from sim.results.comparing.looks import BUILT_IN, looks_of
from sim.results.comparing.measures import title_of
from sim.results.report.charts import Chart, Curve
from sim.results.report.fonts import families
from sim.results.report.scales import scale_grid, scale_measure
from sim.results.text import printable

DOTS_PER_INCH = 200
LETTER_WIDTH, LINE_HEIGHT = 0.064, 0.17
LONGEST_LABEL, MOST_MARKERS = 36, 12
MARKER_SCALES = {"o": 1.15, "D": 0.9, "s": 0.9, "x": 0.8, "*": 1.2}
X_TITLES = {"m": "Experiments, m", "q": "Targets per experiment, q", "p": "Nodes, p"}
X_TITLES |= {"round": "Round", "experiments": "Experiments spent", "rows": "Rows spent"}
STYLE = {
    "text.parse_math": False,  # A name with dollar signs is still a name.
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 9),
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.5,
    "legend.loc": "upper left",
    "legend.frameon": False,
    "legend.handlelength": 3.0,
    "lines.linewidth": 1.1,
    "lines.markeredgewidth": 0.8,
    **{f"{axis}tick.labelsize": 7 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}


class Picture(NamedTuple):
    png: bytes
    pdf: bytes
    inches: float


class Painter:
    """Draws all charts of one folder, so that each entrant looks the same in all."""

    def __init__(self, entrants: Sequence[Entrant]) -> None:
        self._entrants = entrants
        self._looks = looks_of(entrant.method for entrant in entrants)
        objectives = [entrant.objective for entrant in entrants]
        by_use = sorted(set(objectives), key=lambda name: (-objectives.count(name), name))
        self._lines = dict(zip(by_use, cycle(("-", "--", ":", "-.")), strict=False))

    def picture(self, chart: Chart) -> Picture:
        with matplotlib.rc_context(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|.* does not support .* natively")
            matplotlib.rcdefaults()
            matplotlib.rcParams.update(STYLE | {"font.family": families()})  # type: ignore[arg-type]
            figure, png, pdf = self._figure(chart), BytesIO(), BytesIO()
            FigureCanvasAgg(figure).print_figure(png, format="png")
            FigureCanvasPdf(figure).print_figure(pdf, format="pdf", metadata={"CreationDate": None})
        return Picture(png.getvalue(), pdf.getvalue(), figure.get_figwidth())

    def _figure(self, chart: Chart) -> Figure:
        names = _shortened({curve.entrant: curve.label for curve in chart.curves})
        labels = {entrant: names[entrant] for entrant in self._entrants if entrant in names}
        figure, panels, columns = _layout(chart, list(labels.values()))
        for number, (axes, name) in enumerate(zip(panels, chart.panels, strict=True)):
            axes.set_title(name)
            # Left to itself, matplotlib measures every tick's label to place these, at each saving.
            width, height = axes.get_position().size * figure.get_size_inches()
            axes.xaxis.set_label_coords(0.5, -0.24 / height)
            axes.yaxis.set_label_coords(-0.48 / width, 0.5)
            scale_measure(axes, chart)
            axes.tick_params(labelleft=number % columns == 0)
        (self._draw_lines if chart.x else self._draw_dots)(figure, columns, chart, labels)
        return figure

    def _draw_lines(
        self, figure: Figure, columns: int, chart: Chart, labels: dict[Entrant, str]
    ) -> None:
        styles, panels = self._styles(list(labels)), figure.axes
        if chart.reference:
            styles = {entrant: own | _as_points(own) for entrant, own in styles.items()}
        for axes, curves in zip(panels, chart.panels.values(), strict=True):
            scale_grid(axes, chart)
            for curve in curves:
                if chart.reference:
                    shift = (list(labels).index(curve.entrant) + 0.5) / len(labels) - 0.5
                    _bars(axes, curve, styles[curve.entrant], shift * _room(axes, chart))
                else:
                    _line(axes, curve, styles[curve.entrant], min(0.2, 0.9 / len(labels)))
            if chart.reference:
                axes.axhline(0, color="#555555", linewidth=0.7, zorder=1)
        for axes in panels[-columns:]:
            axes.set_xlabel(X_TITLES[str(chart.x)])
        for axes in panels[::columns]:
            axes.set_ylabel(_plain(title_of(chart.measure)) + _minus(chart, "\n"))
        corner = panels[columns - 1].get_position()
        handles = [Line2D([], [], **style) for style in styles.values()]
        figure.legend(handles, list(labels.values()), bbox_to_anchor=(corner.x1, corner.y1))

    def _draw_dots(
        self, figure: Figure, columns: int, chart: Chart, labels: dict[Entrant, str]
    ) -> None:
        panels = figure.axes
        for axes, curves in zip(panels, chart.panels.values(), strict=True):
            axes.set_yticks(range(len(labels)), list(labels.values()))
            axes.set_ylim(len(labels) - 0.4, -0.6)
            for curve in curves:
                _dot(axes, curve, self._style(curve.entrant), list(labels).index(curve.entrant))
            if chart.reference:
                axes.axvline(0, color="#555555", linewidth=0.7, zorder=1)
        middle = (panels[0].get_position().x0 + panels[columns - 1].get_position().x1) / 2
        bottom = 0.08 / figure.get_figheight()
        title = _plain(title_of(chart.measure)) + _minus(chart, " ")
        figure.text(middle, bottom, title, ha="center", va="bottom")

    def _styles(self, entrants: list[Entrant]) -> dict[Entrant, dict]:
        """Methods often tie, so each is thinner than those beneath it, and all stay in sight.

        Variants and users' own methods are what a reader looks for, so they are the boldest.
        """
        built_in = [own for own in entrants if own.method in BUILT_IN]
        others = [own for own in entrants if own.method not in BUILT_IN]
        widest = 0.55 if others else 1 if len(built_in) > 2 else 0.7
        sizes = [*np.linspace(1.2, 0.8, len(others)), *np.linspace(widest, 0, len(built_in))]
        styles = {
            own: self._style(own, size) | {"zorder": 4 - size}
            for own, size in zip([*others, *built_in], sizes, strict=True)
        }
        return {own: styles[own] for own in entrants}

    def _style(self, entrant: Entrant, size: float = 0.4) -> dict:
        """`size` runs from 0, the thinnest line and smallest marker, to a little over 1."""
        look = self._looks[entrant.method]
        return {
            "color": look.colour,
            "marker": look.marker,
            "markersize": (3.2 + 3.8 * size) * MARKER_SCALES.get(look.marker, 1.0),
            "markerfacecolor": "none",
            "linestyle": self._lines[entrant.objective],
            "linewidth": 0.6 + 1.2 * size,
        }


def _line(axes: Axes, curve: Curve, style: dict, shade: float) -> None:
    low, high, colour = curve.low, curve.high, style["color"]
    if len(curve.x) == 1:
        axes.plot([curve.x[0]] * 2, [low[0], high[0]], color=colour)
    else:
        axes.fill_between(curve.x, low, high, alpha=shade, linewidth=0, color=colour)
    axes.plot(curve.x, curve.y, markevery=ceil(len(curve.x) / MOST_MARKERS), **style)
    for point in zip(curve.x[curve.at_least], curve.y[curve.at_least], strict=True):
        axes.annotate("↑", point, (0, 5), textcoords="offset points", ha="center", color=colour)


def _bars(axes: Axes, curve: Curve, style: dict, shift: float) -> None:
    """Points with their intervals, moved aside by a share of the panel's width."""
    to_panel = axes.transScale + axes.transLimits
    x = to_panel.transform(np.column_stack([curve.x, curve.y]))[:, 0] + shift
    breaks, place = np.full(len(x), np.nan), axes.get_yaxis_transform()
    ends = np.column_stack([curve.low, curve.high, breaks]).ravel()
    width = 0.4 + style["linewidth"] / 2
    axes.plot(x.repeat(3), ends, color=style["color"], linewidth=width, transform=place)
    axes.plot(x, curve.y, transform=place, **style)


def _as_points(style: dict) -> dict:
    """These do not overlap, so they can be small and filled."""
    size, fill = 2 + 0.3 * style["markersize"], style["color"]
    if style["linestyle"] != "-":  # The line told objectives apart, and now the filling must.
        size, fill = size + 1, "white" if style["linestyle"] == "--" else "#cccccc"
    return {"markersize": size, "markerfacecolor": fill, "linestyle": "none"}


def _room(axes: Axes, chart: Chart) -> float:
    """The share of a panel's width over which the points at one x may spread."""
    x = np.unique(np.concatenate([curve.x for curve in chart.curves]))
    places = (axes.transScale + axes.transLimits).transform(np.column_stack([x, 0 * x]))[:, 0]
    return min(0.55 * np.diff(places).min(initial=1), 1.8 * places[0])


def _minus(chart: Chart, space: str) -> str:
    return f",{space}minus that of {_plain(chart.reference)}" if chart.reference else ""


def _dot(axes: Axes, curve: Curve, style: dict, place: int) -> None:
    value, colour = curve.y[0], style["color"]
    axes.plot([curve.low[0], curve.high[0]], [place, place], color=colour)
    axes.plot([value], [place], **style | {"markerfacecolor": colour})
    if curve.at_least[0]:
        axes.annotate("→", (value, place), (3, 2), textcoords="offset points", color=colour)


def _layout(chart: Chart, labels: list[str]) -> tuple[Figure, list[Axes], int]:
    """A figure with empty panels, and the number of panels in a row."""
    count = len(chart.panels)
    columns = 2 if count == 4 else min(count, 3)
    rows = ceil(count / columns)
    width, label_width = {1: 3.1, 2: 2.5, 3: 1.75}[columns], LETTER_WIDTH * max(map(len, labels))
    if chart.x:
        left = 0.86 if chart.reference else 0.7
        right, height = 0.66 + label_width, 2.2 if count == 1 else 1.8
        height = max(height, LINE_HEIGHT * len(labels) / rows)
    else:
        left, right, height = 0.3 + label_width, 0.25, 0.15 + LINE_HEIGHT * len(labels)
    top, bottom, across, down = 0.26, 0.46, 0.14 if chart.x else 0.26, 0.46
    size = (
        left + columns * (width + across) - across + right,
        top + rows * (height + down) - down + bottom,
    )
    figure, panels = Figure(size, DOTS_PER_INCH), []
    for number in range(count):
        x = left + number % columns * (width + across)
        y = bottom + (rows - 1 - number // columns) * (height + down)
        panels.append(
            figure.add_axes((x / size[0], y / size[1], width / size[0], height / size[1]))
        )
    return figure, panels, columns


def _shortened(labels: dict[Entrant, str]) -> dict[Entrant, str]:
    """As short as they can be without two becoming the same."""
    most = LONGEST_LABEL
    while len({_plain(own, most) for own in labels.values()}) < len(
        {*map(printable, labels.values())}
    ):
        most += 8
    return {entrant: _plain(label, most) for entrant, label in labels.items()}


def _plain(text: str, most: int = LONGEST_LABEL) -> str:
    """One line that fits. Names often differ at their ends, so the middle goes."""
    line = printable(text)
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"
