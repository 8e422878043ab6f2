"""The report's sections, within bounds that hold for a folder of any size."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from hashlib import sha256

from sim.results.report.charts import Chart, charts_against_p, charts_at_one_p, evenly
from sim.results.report.rows import Rows, Setting
from sim.results.report.tables import Table, details, overview

MOST_PLOTTED, MOST_AGAINST_P, MOST_TABULATED = 8, 4, 100
# Tells the report's own plots from files that a user keeps beside them.
PLOT_FILE = re.compile(r"[\w-]+-[0-9a-f]{8}(-p\d+)?-\w+-(vs-\w+|differences)\.(png|pdf)")


@dataclass(frozen=True)
class Section:
    """`charts` are keyed by their file names, without the ending."""

    title: str
    note: str
    charts: dict[str, Chart]
    overview: Table | None = None
    details: Sequence[Table] = ()


def contents(settings: Sequence[Setting]) -> tuple[list[Section], list[str]]:
    """The sections, and sentences on what was left out."""
    sizes = {setting.name: setting.rows.distinct("p") for setting in settings}
    places = [(setting.name, p) for setting in settings for p in sizes[setting.name]]
    tabulated = evenly(places, MOST_TABULATED)
    plotted = evenly(tabulated, MOST_PLOTTED)
    growing = [name for name, own in sizes.items() if len(own) > 1]
    against_p = evenly(growing, MOST_AGAINST_P)
    sections = []
    for setting in settings:
        if setting.name in against_p:
            charts = _named(_stem(setting), charts_against_p(setting.rows))
            sections += [Section(f"{setting.name}, all p", "", charts)] if charts else []
        sections += [
            _at_one_p(setting, p, (name, p) in plotted)
            for name, p in tabulated
            if name == setting.name
        ]
    bounded = (
        (plotted, places, "graph settings have plots"),
        (tabulated, places, "graph settings have a table of means"),
        (against_p, growing, "settings with several p have plots against p"),
    )
    omissions = [
        f"Only {len(kept)} of the {len(whole):,} {what}."
        for kept, whole, what in bounded
        if len(kept) < len(whole)
    ]
    return sections, omissions


def _at_one_p(setting: Setting, p: int, is_plotted: bool) -> Section:
    rows, title = setting.at(p), f"{setting.name}, p = {p}"
    note = _note(rows, setting.is_file)
    if not is_plotted:
        return Section(title, f"{note} Its plots are left out.", {}, overview(rows))
    charts = _named(f"{_stem(setting)}-p{p}", charts_at_one_p(rows, setting.is_file))
    return Section(title, note, charts, overview(rows), list(details(rows)))


def _note(rows: Rows, is_file: bool) -> str:
    repeats = len(rows.distinct("repeat"))
    note = f"{repeats:,} repeats." if repeats > 1 else "One repeat."
    if is_file and repeats > 1:
        note += " All are of one graph, so errors reflect only the random draws of a run."
    if rows.has("experiments"):
        note += " These are campaigns: scores and times are those of the first round."
    return note


def _named(stem: str, charts: Iterable[Chart]) -> dict[str, Chart]:
    return {f"{stem}-{chart.name}": chart for chart in charts if chart.panels}


def _stem(setting: Setting) -> str:
    """Safe in a file name, and the same whatever else the folder holds."""
    letters = re.sub(r"[^A-Za-z0-9]+", "_", setting.graph)[:32].strip("_") or "graph"
    return f"{letters}-{sha256(setting.name.encode()).hexdigest()[:8]}"
