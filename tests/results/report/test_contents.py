"""The figures that a report shows, held against the rows."""

import re
import subprocess
import sys
from collections import defaultdict
from statistics import mean, stdev

import numpy as np
import pytest

from sim.results.comparing.loading import read_rows
from sim.results.report import make_report
from sim.results.report.contents import MOST_PLOTTED, MOST_TABULATED, contents
from tests.commands import BARE, stored
from tests.results.made_up import by_difficulty, made_up
from tests.results.report.reading import charts_of, records_of, sections_of, text_of


def mean_and_error(values):
    return mean(values) + np.array([-1, 0, 1]) * stdev(values) / len(values) ** 0.5


def quartiles(values):
    return np.quantile(values, [0.25, 0.5, 0.75])


def assert_means(chart, rows, value, figures=mean_and_error):
    """Every point of a chart has the figures of its rows, and none is absent."""
    groups, split = defaultdict(list), "m" if chart.x == "q" else "q"
    for row in rows:
        groups[f"{split} = {row[split]}", row["method"], row[chart.x]].append(value(row))
    shown = {
        (title.partition(",")[0], curve.label, x): own
        for title, curves in chart.panels.items()
        for curve in curves
        for x, *own in zip(curve.x, curve.low, curve.y, curve.high, strict=True)
    }
    assert shown.keys() == groups.keys()
    for key, own in groups.items():
        assert shown[key] == pytest.approx(figures(own))


def test_curves_are_the_means_of_one_setting_at_one_p(swept):
    against_p, *at_one_p = sections_of(swept)
    for p, section in zip((8, 12), at_one_p, strict=True):
        rows, charts = [row for row in stored(swept) if row["p"] == p], charts_of(section)
        assert_means(charts["eo-vs-m"], rows, lambda row: row["eo"])
        assert_means(charts["eo-vs-q"], rows, lambda row: row["eo"])
        assert_means(charts["seconds-vs-m"], rows, lambda row: row["cpu_seconds"], quartiles)
        for method, _, count, _, _, eo, *_ in next(iter(section.tables.values())).lines:
            own = [row["eo"] for row in rows if row["method"] == method]
            assert (int(count), float(eo)) == pytest.approx((len(own), mean(own)), abs=6e-4)
    rows = [row for row in stored(swept) if row["m"] == 2]
    assert_means(
        charts_of(against_p)["seconds-vs-p"], rows, lambda row: row["cpu_seconds"], quartiles
    )


def test_the_share_is_of_optima_proven_for_the_whole_class(tmp_path):
    def proofs(row):
        return {"optimal": row["repeat"] != 0, "sampled": row["repeat"] == 1}

    made_up(tmp_path, proofs, method=["rand", "exact"], m=[1, 2], repeat=range(5))
    rows = [row for row in stored(tmp_path) if row["repeat"] > 1]
    best = {(row["repeat"], row["m"]): row["eo"] for row in rows if row["method"] == "exact"}
    chart = charts_of(*sections_of(tmp_path))["share-vs-m"]
    assert_means(chart, rows, lambda row: row["eo"] / best[row["repeat"], row["m"]])
    assert "8 of 20 rows have no proven best" in chart.caption


def test_the_best_batch_for_the_worst_dag_is_no_optimum_of_eo(tmp_path):
    def proven(row):
        return {"optimal": True, "eo": 0.8 if row["objective"] == "eo" else 0.4}

    made_up(tmp_path, proven, method=["exact"], objective=["eo", "eo_worst"])
    curves = charts_of(*sections_of(tmp_path))["share-vs-method"].curves
    assert [own.y[0] for own in curves] == [1, 0.5]


def test_campaigns_that_ran_out_of_rounds_are_shown(cli, tmp_path):
    grid = ["graph=tree", "p=14", "m=1", "q=[1,3]", "methods=[greedy,local]", "rounds=2"]
    cli("run", *grid, "repeats=8", "out=.", *BARE)
    rows, charts = stored(tmp_path), charts_of(*sections_of(tmp_path))
    unfinished = [(row["method"], row["q"]) for row in rows if row["experiments"] is None]
    assert 0 < len(unfinished) < len(rows)
    chart = charts["experiments-vs-q"]
    assert_means(chart, rows, lambda row: sum(len(own["interventions"]) for own in row["rounds"]))
    assert_means(charts["identified-vs-q"], rows, lambda row: float(row["experiments"] is not None))
    marked = {(curve.label, q) for curve in chart.curves for q in curve.x[curve.at_least]}
    assert marked == set(unfinished)
    assert f"{len(unfinished)} of {len(rows)} campaigns ran out" in chart.caption


def test_a_large_folder_says_what_it_left_out(tmp_path):
    folder = made_up(
        tmp_path, graph=list("abcdef"), p=range(2, 22), m=[1, 2], q=range(1, 10), repeat=[0]
    )
    sections, omissions = contents(read_rows([folder]))
    plotted = [section for section in sections if section.charts and section.note]
    assert len(plotted) == MOST_PLOTTED
    assert sum(", p = " in section.title for section in sections) == MOST_TABULATED
    assert [re.findall(r"\d+", own) for own in omissions] == [
        ["8", "120"],
        ["100", "120"],
        ["4", "6"],
    ]
    assert "Only 6 of the 9 values of q" in charts_of(plotted[0])["eo-differences"].caption


def test_a_summary_loads_no_slow_library(swept):
    code = f"""
import sys, sim.results.comparing.looks, sim.results.comparing.summary as own
print(len(own.summarise(own.Folder.unchecked({str(swept)!r}))))
print({{"matplotlib", "pandas", "scipy"}} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "24\nset()\n"


def test_plots_compare_on_shared_instances_and_the_page_says_why(tmp_path):
    def fails(row):
        return row["method"] == "mine" and row["repeat"] < {1: 0, 2: 4, 3: 8}[row["m"]]

    axes = {"method": ["exact", "local", "mine"], "m": [1, 2, 3], "repeat": range(10)}
    page = make_report(made_up(tmp_path, by_difficulty, fails=fails, **axes))
    rows, charts = stored(tmp_path), charts_of(sections_of(tmp_path)[-1])
    main = [row for row in rows if row["m"] != 2 or row["repeat"] >= 4]
    main = [row for row in main if (row["method"], row["m"]) != ("mine", 3)]
    assert_means(charts["eo-vs-m"], main, lambda row: row["eo"])
    assert_means(charts["seconds-vs-m"], main, lambda row: row["cpu_seconds"], quartiles)
    few = [row for row in rows if row["m"] == 3 and row["repeat"] >= 8]
    for curve in charts["eo_few-vs-method"].curves:
        assert curve.y == pytest.approx([mean(r["eo"] for r in few if r["method"] == curve.label)])
    means = {own["method"]: float(own["eo_mean"]) for own in records_of(page, "all-means")}
    assert means["exact"] - means["mine"] == pytest.approx(0.02)
    assert {own["m"]: own["left_out"] for own in records_of(page, "-eo-by-cell")} == {
        "1": "0",
        "2": "4",
        "3": "0",
    }
    for words in ("leaves out 8 rows", "mine failed on too many", "12 rows failed", "m=2, q=1"):
        assert words in text_of(page)


@pytest.mark.parametrize(
    ("cpu", "title", "warning"),
    [
        ([1.0, 1.0], "CPU time", None),
        ([0.25, 0.25], "CPU time", "4.0 times CPU time, for rand, dgc. The machine was too busy"),
        ([None, 1.0], "Wall time", "some of these rows are of format version 1"),
    ],
)
def test_the_page_says_which_time_it_shows(tmp_path, cpu, title, warning):
    def times(row):
        return {"seconds": 1.0, "cpu_seconds": cpu[row["repeat"]]}

    made_up(tmp_path, times, p=[5, 9], repeat=[0, 1])
    for section in sections_of(tmp_path):
        chart = list(section.charts.values())[-1]
        assert chart.caption.startswith(title)
        assert {*chart.curves[0].y} == {cpu[0] or 1.0}
        assert [warning in own for own in section.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("against", "label"),
    [
        (None, "local (eo)"),
        ("mine", "mine (eo)"),
        ("dgc[steps=5]:mi_inf", "dgc[steps=5] (mi_inf)"),
        ("elsewhere", "local (eo)"),
    ],
)
def test_differences_are_from_the_method_of_choice(tmp_path, against, label):
    made_up(tmp_path, method=["local", "mine", "dgc[steps=5]"], objective=["eo", "mi_inf"])
    made_up(tmp_path, method=["exact"], repeat=[0])
    folder = made_up(tmp_path, graph=["tree"], method=["elsewhere"])
    section = contents(read_rows([folder]), against)[0][0]
    assert charts_of(section)["eo-differences"].reference == label
    assert ("elsewhere has no rows here" in str(section.warnings)) == (against == "elsewhere")
