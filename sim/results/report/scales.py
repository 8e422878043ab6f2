"""The ranges and ticks of a chart's axes, which all its panels share."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from sim.results.comparing.labels import Entrant
from sim.results.comparing.measures import OWN, TIMES
from sim.results.report.charts import Chart
from sim.results.report.growth import SHORTEST_TIME

MOST_TICKS = 8
FRACTIONS = ("eo", "eo_true", "eo_worst", "f1", "auprc", "share", "identified", "reached")
SHARE_TICKS = (0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99, 1)


def scale_measure(axes: Axes, chart: Chart) -> None:
    """The axis of what was measured: y for lines, x for dots."""
    values = np.concatenate([curve.y for curve in chart.curves])
    ends = np.concatenate(
        [values, *(own for curve in chart.curves for own in (curve.low, curve.high))]
    )
    low, high, is_time = np.nanmin(ends), np.nanmax(ends), chart.measure in TIMES
    headroom = 3 if any(curve.at_least.any() for curve in chart.curves) else 1
    name, axis = ("y", axes.yaxis) if chart.x else ("x", axes.xaxis)
    set_scale: Any = getattr(axes, f"set_{name}scale")
    if is_time or (chart.measure == "spent" and high > 10 * low > 0):
        # A band may reach down to zero, which a log scale lacks.
        low, high = max(low, values.min() / 10, SHORTEST_TIME), max(high, SHORTEST_TIME)
        margin = max((high / low) ** 0.05, (6 * low / high) ** 0.5)
        limits = low / margin, high * margin**headroom
        set_scale("log")
        ticks = _log_ticks(*limits, 7 if chart.x else 4)
        labels = [_duration(tick) if is_time else f"{tick:g}" for tick in ticks]
        axis.set_ticks(ticks, labels)
    elif chart.measure == "share":
        bottom = _stretched(min(low, 0.95))
        limits = _unstretched(1.05 * bottom), _unstretched(-0.06 * bottom)
        set_scale("function", functions=(_stretched, _unstretched))
        ticks = [tick for tick in SHARE_TICKS if tick >= limits[0]]
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    elif chart.reference and (width := _linear_width(chart)):
        places = np.arcsinh(np.array([min(low, 0), max(high, 0)]) / width)
        places += 0.05 * np.ptp(places) * np.array([-1, 1])
        limits = tuple(width * np.sinh(places))
        set_scale("asinh", linear_width=width)
        ticks = _ticks_around_zero(limits, width, 9 if chart.x else 7)
        axis.set_ticks(ticks, [f"{tick:g}".replace("-", "\N{MINUS SIGN}") for tick in ticks])
    else:
        if chart.reference:
            low, high = min(low, 0), max(high, 0)
        if high - low < 1e-9:
            is_full = chart.measure in FRACTIONS and high > 0.95
            low, high = low - 0.05, 1 if is_full else high + 0.05
        limits = low - 0.06 * (high - low), high + 0.06 * (high - low) * headroom
        axis.set_major_locator(MaxNLocator(6 if chart.x else 4, steps=[1, 2, 5, 10]))
        if chart.measure.startswith(OWN):  # Its ticks may be too long for the margin.
            axes.ticklabel_format(axis="y" if chart.x else "x", scilimits=(-3, 5))
    axis.set_minor_locator(NullLocator())
    getattr(axes, f"set_{name}lim")(limits)


def scale_grid(axes: Axes, chart: Chart) -> None:
    """The axis of x. For m, q or p its ticks are the values that were run, as far as they fit."""
    values = np.unique(np.concatenate([curve.x for curve in chart.curves]))
    axes.xaxis.grid(False)
    if chart.x not in ("m", "q", "p"):
        last = max(values[-1], 1)
        axes.set_xlim(-0.05 * last, 1.05 * last)
        bins = 6 if last < 1000 else 3
        axes.xaxis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10], integer=True))
        return
    is_log = chart.x == "p" or values[-1] > max(20 * values[0], 4 * len(values))
    places = np.log(values) if is_log else values.astype(float)
    span = places[-1] - places[0] or 1.0
    # Differences stand side by side at each value, and need room for that.
    margin = max(0.07, 0.4 / max(len(values) - 1, 1) if chart.reference else 0) * span
    ends = np.array([places[0] - margin, places[-1] + margin])
    ticks = [0]
    for index, place in enumerate(places):
        if place - places[ticks[-1]] >= span / MOST_TICKS * max(1, len(str(values[index])) / 2.5):
            ticks.append(index)
    if is_log:
        axes.set_xscale("log")
    axes.set_xlim(*(np.exp(ends) if is_log else ends))
    axes.set_xticks(values[ticks], [str(value) for value in values[ticks]])
    axes.xaxis.set_minor_locator(NullLocator())


def _linear_width(chart: Chart) -> float | None:
    """How far the near methods lie from zero, if a far one, such as `rand`, would squeeze them.

    The scale is then linear up to there, and logarithmic beyond.
    """
    reaches: dict[Entrant, float] = {}
    for curve in chart.curves:
        reach = np.nanmax(np.abs([curve.y, curve.low, curve.high]))
        reaches[curve.entrant] = max(reach, reaches.get(curve.entrant, 0))
    nearest = min((own for own in reaches.values() if own > 0), default=0)
    farthest = max(reaches.values())
    return max(nearest / 2, farthest / 300) if farthest > 4 * nearest else None


def _ticks_around_zero(limits: Sequence[float], width: float, most: int) -> list[float]:
    """Round numbers that keep their distance on the stretched scale."""
    gap, ticks = np.ptp(np.arcsinh(np.array(limits) / width)) / most, [0.0]
    powers = range(int(np.log10(width)) - 2, int(np.log10(max(np.abs(limits)))) + 2)
    for step, power, sign in product((1, 3), reversed(powers), (-1, 1)):
        tick = sign * step * 10.0**power
        distances = np.abs(np.arcsinh(tick / width) - np.arcsinh(np.array(ticks) / width))
        if limits[0] <= tick <= limits[1] and distances.min() >= gap:
            ticks.append(tick)
    return sorted(ticks)


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        candidates = (step * 10.0**power for power in powers for step in steps)
        ticks = [tick for tick in candidates if low <= tick <= high]
        if len(ticks) <= most:
            break
    return ticks


def _stretched(share: Any) -> Any:
    """The good methods differ in the last per cent, which a square root spreads out."""
    return np.sign(share - 1) * np.sqrt(np.abs(share - 1))


def _unstretched(place: Any) -> Any:
    return 1 + place * np.abs(place)


def _duration(seconds: float) -> str:
    if seconds > 0.999:
        return f"{seconds:g} s"
    return f"{seconds * 1e3:g} ms" if seconds > 0.999e-3 else f"{seconds * 1e6:g} µs"
