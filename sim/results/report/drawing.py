"""Draw a chart with matplotlib. Sizes are in inches, and laid out by sums, which is fast."""

import warnings
from collections.abc import Sequence
from io import BytesIO
from math import ceil
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from sim.results.report.charts import TITLES, Chart, Curve
from sim.results.report.looks import looks_of
from sim.results.report.rows import Variant

DOTS_PER_INCH = 200
LETTER_WIDTH, LINE_HEIGHT = 0.066, 0.17
LONGEST_LABEL, MOST_MARKERS, MOST_TICKS = 28, 12, 8
X_TITLES = {"m": "Interventions, m", "q": "Targets per intervention, q", "p": "Nodes, p"}
FRACTIONS = ("eo", "eo_true", "f1", "share", "identified")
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
    "lines.linewidth": 1.1,
    "lines.markeredgewidth": 0.7,
    **{f"{axis}tick.labelsize": 7 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}


class Picture(NamedTuple):
    png: bytes
    pdf: bytes
    inches: float


class Painter:
    """Draws all charts of one folder, so that each variant looks the same in all."""

    def __init__(self, variants: Sequence[Variant]) -> None:
        self._looks = looks_of(variant.method for variant in variants)
        objectives = [variant.objective for variant in variants]
        by_use = sorted(set(objectives), key=lambda name: (-objectives.count(name), name))
        self._lines = dict(zip(by_use, ("-", "--", ":"), strict=False))

    def picture(self, chart: Chart, title: str) -> Picture:
        with matplotlib.rc_context(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|.* does not support .* natively")
            matplotlib.rcdefaults()
            matplotlib.rcParams.update(STYLE)  # type: ignore[arg-type]
            figure, png, pdf = self.figure(chart, title), BytesIO(), BytesIO()
            figure.savefig(png, format="png", dpi=DOTS_PER_INCH)
            figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        return Picture(png.getvalue(), pdf.getvalue(), figure.get_figwidth())

    def figure(self, chart: Chart, title: str) -> Figure:
        curves = [curve for own in chart.panels.values() for curve in own]
        longest = max(chart.panels.values(), key=len)
        labels = {curve.variant: _plain(curve.label) for curve in (*longest, *curves)}
        figure, panels, columns = _layout(chart, list(labels.values()), title)
        limits = _limits(chart, curves)
        for number, (axes, (name, own)) in enumerate(
            zip(panels, chart.panels.items(), strict=True)
        ):
            axes.set_title(name)
            is_first, is_lowest = number % columns == 0, number + columns >= len(panels)
            if chart.x:
                _measure_axis(axes, axes.yaxis, chart, limits)
                _grid_axis(axes, chart.x, np.unique(np.concatenate([one.x for one in curves])))
                for curve in own:
                    self._line(axes, curve, list(labels).index(curve.variant), len(labels))
                axes.set_xlabel(X_TITLES[chart.x] if is_lowest else "")
                axes.set_ylabel(TITLES[chart.measure] if is_first else "")
            else:
                _measure_axis(axes, axes.xaxis, chart, limits)
                axes.set_yticks(range(len(labels)), list(labels.values()))
                axes.set_ylim(len(labels) - 0.4, -0.6)
                for curve in own:
                    self._dot(axes, curve, list(labels).index(curve.variant))
                if chart.reference:
                    axes.axvline(0, color="#555555", linewidth=0.7, zorder=1)
            axes.tick_params(labelleft=is_first)
        if chart.x:
            handles = [Line2D([], [], **self._style(variant)) for variant in labels]
            corner = panels[columns - 1].get_position()
            figure.legend(
                handles,
                list(labels.values()),
                loc="upper left",
                bbox_to_anchor=(corner.x1, corner.y1),
                frameon=False,
                handlelength=2.6,
            )
        else:
            against = f", less that of {_plain(chart.reference)}" if chart.reference else ""
            middle = (panels[0].get_position().x0 + panels[columns - 1].get_position().x1) / 2
            bottom = 0.08 / figure.get_figheight()
            figure.text(middle, bottom, TITLES[chart.measure] + against, ha="center", va="bottom")
        return figure

    def _style(self, variant: Variant) -> dict:
        look, line = self._looks[variant.method], self._lines[variant.objective]
        return {
            "color": look.colour,
            "marker": look.marker,
            "markersize": {"*": 5.2, "D": 3.0, "s": 3.3}.get(look.marker, 3.8),
            "markerfacecolor": look.colour if line == "-" else "white",
            "linestyle": line,
        }

    def _line(self, axes: Axes, curve: Curve, place: int, count: int) -> None:
        # Methods often tie. A small shift sideways keeps each one's markers in sight.
        points = (place - (count - 1) / 2) * min(2.0, 12 / count)
        shifted = axes.transData + ScaledTranslation(points / 72, 0, axes.figure.dpi_scale_trans)
        style = self._style(curve.variant)
        own = {"color": style["color"], "transform": shifted}
        low, high = curve.y - curve.error, curve.y + curve.error
        if len(curve.x) == 1:
            axes.plot([curve.x[0]] * 2, [low[0], high[0]], **own)
        else:
            axes.fill_between(curve.x, low, high, alpha=0.16, linewidth=0, **own)
        every = ceil(len(curve.x) / MOST_MARKERS)
        axes.plot(curve.x, curve.y, markevery=every, transform=shifted, **style)
        for x, y in zip(curve.x[curve.at_least], curve.y[curve.at_least], strict=True):
            axes.annotate(
                "↑", (x, y), (points, 2), textcoords="offset points", ha="center", c=own["color"]
            )

    def _dot(self, axes: Axes, curve: Curve, place: int) -> None:
        style, value, error = self._style(curve.variant), curve.y[0], curve.error[0]
        axes.plot([value - error, value + error], [place, place], color=style["color"])
        axes.plot([value], [place], **style)
        if curve.at_least[0]:
            axes.annotate(
                "→", (value, place), (3, 2), textcoords="offset points", color=style["color"]
            )


def _layout(chart: Chart, labels: list[str], title: str) -> tuple[Figure, list[Axes], int]:
    """A figure with a title and empty panels, and the number of panels in a row."""
    count = len(chart.panels)
    columns = 2 if count == 4 else min(count, 3)
    rows = ceil(count / columns)
    width, label_width = {1: 3.1, 2: 2.5, 3: 1.75}[columns], LETTER_WIDTH * max(map(len, labels))
    if chart.x:
        left, right, height = 0.68, 0.68 + label_width, 2.2 if count == 1 else 1.8
        height = max(height, LINE_HEIGHT * len(labels) / rows)
    else:
        left, right, height = 0.3 + label_width, 0.25, 0.15 + LINE_HEIGHT * len(labels)
    top, bottom, across, down = 0.48, 0.46, 0.14 if chart.x else 0.26, 0.46
    size = (
        left + columns * (width + across) - across + right,
        top + rows * (height + down) - down + bottom,
    )
    figure, panels = Figure(size), []
    for number in range(count):
        x = left + number % columns * (width + across)
        y = bottom + (rows - 1 - number // columns) * (height + down)
        panels.append(
            figure.add_axes((x / size[0], y / size[1], width / size[0], height / size[1]))
        )
    heading = _plain(title, int((size[0] - 0.2) / LETTER_WIDTH * 1.1))
    figure.text(0.5, 1 - 0.08 / size[1], heading, ha="center", va="top", size=7, color="#555555")
    return figure, panels, columns


def _limits(chart: Chart, curves: list[Curve]) -> tuple[float, float]:
    """One range for all panels."""
    values = np.concatenate([curve.y for curve in curves])
    errors = np.nan_to_num(np.concatenate([curve.error for curve in curves]))
    low, high = (values - errors).min(), (values + errors).max()
    if chart.measure == "seconds":  # A band may reach down to zero, which a log scale lacks.
        low, high = max(values.min(), 1e-7) / 2, max(high, 1e-7) * 2
        widening = max(1.0, (12 * low / high) ** 0.5)
        return low / widening, high * widening
    if chart.reference:
        low, high = min(low, 0), max(high, 0)
    has_arrows = any(curve.at_least.any() for curve in curves)
    margin = (high - low) * 0.05 if high - low > 1e-9 else 0.05
    if chart.measure in FRACTIONS and not chart.reference and high - low <= 1e-9:
        return low - margin, min(high + margin, 1.005)
    return low - margin, high + margin * (2.5 if has_arrows else 1)


def _measure_axis(axes: Axes, axis: Axis, chart: Chart, limits: tuple[float, float]) -> None:
    name = "y" if axis is axes.yaxis else "x"
    if chart.measure == "seconds":
        axes.set(**{f"{name}scale": "log"})
        steps = (1, 3) if limits[1] / limits[0] < 300 else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=12))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda seconds, _: _duration(seconds)))
    else:
        axis.set_major_locator(MaxNLocator(6 if name == "y" else 4, steps=[1, 2, 5, 10]))
    axes.set(**{f"{name}lim": limits})


def _grid_axis(axes: Axes, name: str, values: np.ndarray) -> None:
    """The axis of m, q or p, with ticks at the values that were run, as far as they fit."""
    is_log = name == "p" or (values[-1] > 20 * values[0] and values[-1] > 4 * len(values))
    places = np.log(values) if is_log else values.astype(float)
    span = places[-1] - places[0] or 1.0
    ends = np.array([places[0] - 0.08 * span, places[-1] + 0.08 * span])
    ticks = [0]
    for index, place in enumerate(places):
        if place - places[ticks[-1]] >= span / MOST_TICKS * max(1, len(str(values[index])) / 2.5):
            ticks.append(index)
    axes.set_xscale("log" if is_log else "linear")
    axes.set_xlim(*(np.exp(ends) if is_log else ends))
    axes.set_xticks(values[ticks], [str(value) for value in values[ticks]])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.grid(False)


def _duration(seconds: float) -> str:
    if seconds > 0.999:
        return f"{seconds:g} s"
    return f"{seconds * 1e3:g} ms" if seconds > 0.999e-3 else f"{seconds * 1e6:g} µs"


def _plain(text: str, most: int = LONGEST_LABEL) -> str:
    """One line that fits. Names often differ at their ends, so the middle goes."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"
