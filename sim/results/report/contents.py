"""The report's sections, within bounds that hold for a folder of any size."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import sha256

import numpy as np

from sim.errors import counted, listed
from sim.results.comparing.columns import spans
from sim.results.comparing.labels import Entrant
from sim.results.comparing.measures import TIMES, heading_of, own_among
from sim.results.comparing.rows import Results, place_of
from sim.results.report import cautions, charts, courses, differences, rivals, tables
from sim.results.report.charts import Chart
from sim.results.report.estimates import Sample
from sim.results.report.overviews import failure_table, overview
from sim.results.report.tables import Table
from sim.results.storage.failures import Failure
from sim.results.text import evenly, sentences

MOST_PLOTTED, MOST_AGAINST_P, MOST_TABULATED = 8, 4, 100
# Tells the report's own files from those that a user keeps beside them.
OWN_FILE = re.compile(
    r"[\w-]+-[0-9a-f]{8}(-p\d+)?-\w+-"
    r"((vs-\w+|differences)\.(png|pdf)|(means|by-\w+|differences|pairs|growth|standing)\.(csv|tex))"
    r"|(failures|standings)\.(csv|tex)"
)


@dataclass(frozen=True)
class Section:
    """Charts and tables are keyed by their file names, without the ending.

    The first table is shown at once, and the others on request, below the charts.
    """

    title: str
    note: str
    warnings: list[str]
    tables: dict[str, Table]
    charts: dict[str, Chart] = field(default_factory=dict)


def contents(results: Results, against: str | None = None) -> tuple[list[Section], list[str]]:
    """The sections, and warnings that concern them all."""
    failed = [place.entrant for place in map(place_of, results.failures) if place]
    known = [*results.rows.entrants, *dict.fromkeys(failed)]
    wanted = [] if against is None else differences.entrants_named(against, known)
    failures: dict[tuple[str, int], list[Failure]] = defaultdict(list)
    for failure in results.failures:
        failures[failure.setting, failure.p].append(failure)
    settings = results.by_setting()
    places = {
        (name, int(rows["p"][span.start])): rows.where(span)
        for name, rows in settings.items()
        for span in spans(rows["p"])
    }
    tabulated = evenly(list(places), MOST_TABULATED)
    plotted = evenly(tabulated, MOST_PLOTTED)
    growing = [name for name, rows in settings.items() if rows["p"][0] < rows["p"][-1]]
    fitted = evenly(growing, MOST_TABULATED)
    against_p = evenly(fitted, MOST_AGAINST_P)
    sections = [_failures(results.failures)] if results.failures else []
    finite = [(*own, Sample(places[own])) for own in tabulated if places[own].has("shd")]
    if len(finite) > 1 and (table := rivals.joint_table(finite, wanted)).records:
        sections.append(Section("All settings", "", [], {table.name: table}))
    for name, rows in settings.items():
        setting = _Setting(name, results.graphs[name])
        if name in fitted:
            sections += _at_all_p(setting, Sample(rows), name in against_p)
        sections += [
            _at_one_p(setting, Sample(places[own]), failures[own], wanted, own in plotted)
            for own in tabulated
            if own[0] == name
        ]
    bounded = (
        (plotted, places, "graph settings have plots"),
        (tabulated, places, "graph settings have tables"),
        (against_p, growing, "settings with several p have plots against p"),
    )
    omissions = [
        f"Only {len(kept)} of the {len(whole):,} {what}. The Parquet has every row."
        for kept, whole, what in bounded
        if len(kept) < len(whole)
    ]
    return sections, [*cautions.on_rows(results), *omissions]


@dataclass(frozen=True)
class _Setting:
    name: str
    graph: str

    @property
    def is_file(self) -> bool:
        return self.name.startswith(f"{self.graph} content=")

    @property
    def stem(self) -> str:
        """Safe in a file name, and the same whatever else the folder holds."""
        letters = re.sub(r"[^A-Za-z0-9]+", "_", self.graph)[:32].strip("_") or "graph"
        return f"{letters}-{sha256(self.name.encode()).hexdigest()[:8]}"


def _failures(failures: Sequence[Failure]) -> Section:
    warning = f"{counted(sum(own.rows for own in failures), 'row')} failed."
    return Section("Failures", "", [warning], {"failures": failure_table(failures)})


def _at_all_p(setting: _Setting, sample: Sample, is_plotted: bool) -> Iterator[Section]:
    if (m := charts.middle_m(sample)) is None:
        return
    warnings = cautions.on_times(sample)
    if not sample.comparisons[0].all():
        warnings.append(
            "Some instances are left out, as told under each p. If those are the hard ones, the "
            "times grow faster than shown."
        )
    own_tables = [tables.growth_table(sample), tables.table_against_p(sample, m)]
    own_charts = charts.charts_against_p(sample, m) if is_plotted else ()
    yield _section(f"{setting.name}, all p", "", warnings, setting.stem, own_tables, own_charts)


def _at_one_p(
    setting: _Setting,
    sample: Sample,
    failures: Sequence[Failure],
    wanted: Sequence[Entrant],
    is_plotted: bool,
) -> Section:
    standing, found = rivals.standing_table(sample, wanted), courses.courses_of(sample)
    own_tables = [overview(sample, failures), *tables.cell_tables(sample)]
    own_tables.insert(0 if sample.rows.learns_in_rounds else 1, standing)
    own_tables += [courses.course_table(sample, own) for own in found]
    scored = [own for own in found if own.measure not in TIMES]
    own_charts = [courses.course_chart(sample, own) for own in scored if is_plotted]
    own_charts += charts.score_charts(sample, setting.is_file) if is_plotted else []
    warnings = [*cautions.on_sharing(sample, failures), *cautions.on_times(sample)]
    if len(sample.labels) > 1:
        reference = differences.reference_of(sample, wanted)
        if wanted and reference not in wanted:
            label = sample.labels[reference]
            warnings.append(
                f"{wanted[0].method} has no rows here, so differences are from {label}."
            )
        for score in _compared(sample):
            gaps = differences.by_cell(sample, score, reference)
            own_tables.append(tables.difference_table(sample, score, reference, gaps))
            if is_plotted and score != "over_verification":
                own_charts.append(charts.difference_chart(sample, score, reference, gaps))
        own_tables += [
            tables.pair_table(sample, own) for own in (*sample.efforts[:1], sample.scores[0])
        ]
        if sample.rows.learns_in_rounds and not standing.records:
            warnings.append(
                "No method shares instances with rand here, so none is set against random targets. "
                "Run rand too, or name another baseline with --against."
            )
    if is_plotted:
        own_charts += [courses.course_chart(sample, own) for own in found if own.measure in TIMES]
        own_charts += [charts.time_chart(sample), *charts.charts_of_the_few(sample)]
    [p] = sample.values_of("p")
    note = sentences(_note(sample, setting.is_file), "Its plots are left out." * (not is_plotted))
    title, stem = f"{setting.name}, p = {p}", f"{setting.stem}-p{p}"
    return _section(title, note, warnings, stem, own_tables, own_charts)


def _compared(sample: Sample) -> list[str]:
    """The measures that get paired differences. `mi` is what methods select on, and no result."""
    return [*sample.efforts, *(score for score in sample.scores if score != "mi")]


def _section(
    title: str,
    note: str,
    warnings: list[str],
    stem: str,
    own_tables: Iterable[Table],
    own_charts: Iterable[Chart],
) -> Section:
    return Section(
        title,
        note,
        warnings,
        {f"{stem}-{table.name}": table for table in own_tables if table.records},
        {f"{stem}-{chart.name}": chart for chart in own_charts if chart.panels},
    )


def _note(sample: Sample, is_file: bool) -> str:
    repeats = np.count_nonzero(np.bincount(sample.rows["repeat"]))
    note = f"{repeats:,} repeats." if repeats > 1 else "One repeat."
    if is_file and repeats > 1:
        note += " All are of one graph, so errors reflect only the random draws of a run."
    if sample.rows.has("spent"):
        note += " These are campaigns: outside the curves, scores and times are of the first round."
    if sample.rows.learns_in_rounds:
        note += (
            " Except in the curves, scores are those after the last round, and times to select "
            "those of the first."
        )
    if own := listed(map(heading_of, own_among(sample.scores))):
        note += f" Of your own metrics ({own}), the report does not know whether more is better."
    return note
