"""The ranges and ticks of a chart's axes, which all its panels share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from sim.results.report.charts import Chart

MOST_TICKS = 8
FRACTIONS = ("eo", "eo_true", "f1", "share", "identified")
SHARE_TICKS = (0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99, 1)
SHORTEST_TIME = 1e-7


def scale_measure(axes: Axes, chart: Chart) -> None:
    """The axis of what was measured: y for lines, x for dots."""
    values = np.concatenate([curve.y for curve in chart.curves])
    errors = np.nan_to_num(np.concatenate([curve.error for curve in chart.curves]))
    low, high = (values - errors).min(), (values + errors).max()
    headroom = 3 if any(curve.at_least.any() for curve in chart.curves) else 1
    name, axis = ("y", axes.yaxis) if chart.x else ("x", axes.xaxis)
    set_scale: Any = getattr(axes, f"set_{name}scale")
    if chart.measure == "seconds" or (chart.measure == "experiments" and high > 10 * low > 0):
        # A band may reach down to zero, which a log scale lacks.
        low, high = max(low, values.min() / 2, SHORTEST_TIME), max(high, SHORTEST_TIME)
        margin = max((high / low) ** 0.05, (6 * low / high) ** 0.5)
        limits = low / margin, high * margin**headroom
        set_scale("log")
        ticks = _log_ticks(*limits, 7 if chart.x else 4)
        labels = [_duration(tick) if chart.measure == "seconds" else f"{tick:g}" for tick in ticks]
        axis.set_ticks(ticks, labels)
    elif chart.measure == "share":
        bottom = _stretched(min(low, 0.95))
        limits = _unstretched(1.05 * bottom), _unstretched(-0.06 * bottom)
        set_scale("function", functions=(_stretched, _unstretched))
        ticks = [tick for tick in SHARE_TICKS if tick >= limits[0]]
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    else:
        if chart.reference:
            low, high = min(low, 0), max(high, 0)
        if high - low < 1e-9:
            is_full = chart.measure in FRACTIONS and high > 0.95
            low, high = low - 0.05, 1 if is_full else high + 0.05
        limits = low - 0.06 * (high - low), high + 0.06 * (high - low) * headroom
        axis.set_major_locator(MaxNLocator(6 if chart.x else 4, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(NullLocator())
    getattr(axes, f"set_{name}lim")(limits)


def scale_grid(axes: Axes, chart: Chart) -> None:
    """The axis of m, q or p, with ticks at the values that were run, as far as they fit."""
    values = np.unique(np.concatenate([curve.x for curve in chart.curves]))
    is_log = chart.x == "p" or values[-1] > max(20 * values[0], 4 * len(values))
    places = np.log(values) if is_log else values.astype(float)
    span = places[-1] - places[0] or 1.0
    ends = np.array([places[0] - 0.07 * span, places[-1] + 0.07 * span])
    ticks = [0]
    for index, place in enumerate(places):
        if place - places[ticks[-1]] >= span / MOST_TICKS * max(1, len(str(values[index])) / 2.5):
            ticks.append(index)
    if is_log:
        axes.set_xscale("log")
    axes.set_xlim(*(np.exp(ends) if is_log else ends))
    axes.set_xticks(values[ticks], [str(value) for value in values[ticks]])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.grid(False)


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
