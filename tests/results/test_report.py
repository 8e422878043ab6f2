import base64
import json
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from html.parser import HTMLParser
from itertools import product
from statistics import mean, stdev

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from matplotlib.figure import Figure
from scipy import stats

from sim.errors import RunError
from sim.results.folder import Folder
from sim.results.report import current_report, make_report
from sim.results.report.contents import MOST_PLOTTED, MOST_TABULATED, contents
from sim.results.report.looks import BUILT_IN, looks_of
from sim.results.report.rows import read_settings
from sim.results.schema import RESULTS
from tests.commands import BARE, run_sim, stored

HOSTILE = ["<script>alert(1)</script>", r"$\frac{$", "_hidden", "../../up", '"><img src=x>基因\n']


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(file.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


def made_up(path, change=lambda row: {}, **axes):
    """Add a part to a folder, with a row of random scores for each point of a grid."""
    grid = {"graph": ["er"], "p": [9], "method": ["rand", "dgc"], "objective": ["eo"]}
    grid |= {"m": [1], "q": [1], "repeat": [0, 1, 2]} | axes
    rng, rows = np.random.default_rng(0), []
    for values in product(*grid.values()):
        row = dict(zip(grid, values, strict=True))
        row |= {"setting": row["graph"], "eo": rng.random(), "seconds": rng.random()}
        rows.append(row | {"setup_seconds": 0.1, "optimal": False, "sampled": False} | change(row))
    (path / "results").mkdir(parents=True, exist_ok=True)
    (path / "sweep.json").write_text(json.dumps({"format_version": 1, "experiment": HOSTILE[0]}))
    number = len(list((path / "results").iterdir()))
    pq.write_table(pa.Table.from_pylist(rows, RESULTS), path / "results" / f"{number}.parquet")
    return Folder.open(path)


def sections_of(path):
    return contents(read_settings(Folder.open(path)))[0]


def charts_of(section):
    return {chart.name: chart for chart in section.charts.values()}


def assert_means(chart, rows, value):
    """Every point of a chart is the mean and the standard error of its rows, and none is absent."""
    groups, split = defaultdict(list), "m" if chart.x == "q" else "q"
    for row in rows:
        groups[f"{split} = {row[split]}", row["method"], row[chart.x]].append(value(row))
    shown = {
        (title.partition(",")[0], curve.label, x): (y, error)
        for title, curves in chart.panels.items()
        for curve in curves
        for x, y, error in zip(curve.x, curve.y, curve.error, strict=True)
    }
    assert shown.keys() == groups.keys()
    for key, own in groups.items():
        assert shown[key] == pytest.approx((mean(own), stdev(own) / len(own) ** 0.5))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    place = tmp_path_factory.mktemp("report")
    grid = ["graph=tree", "p=[8,12]", "m=[1,2]", "q=[1,2]", "methods=[rand,greedy,exact]"]
    run_sim("run", *grid, "repeats=5", "out=out", *BARE, cwd=place)
    return place / "out"


@pytest.fixture
def figures(monkeypatch):
    """The figures that get saved as PNG."""
    saved, save = [], Figure.savefig

    def keep(figure, file, **options):
        saved.extend([figure] if options["format"] == "png" else [])
        save(figure, file, **options)

    monkeypatch.setattr(Figure, "savefig", keep)
    return saved


def test_curves_are_the_means_of_one_setting_at_one_p(swept):
    against_p, *at_one_p = sections_of(swept)
    for p, section in zip((8, 12), at_one_p, strict=True):
        rows, charts = [row for row in stored(swept) if row["p"] == p], charts_of(section)
        assert_means(charts["eo-vs-m"], rows, lambda row: row["eo"])
        assert_means(charts["eo-vs-q"], rows, lambda row: row["eo"])
        assert_means(charts["seconds-vs-m"], rows, lambda row: row["seconds"])
        for method, _, count, eo, *_ in section.overview.lines:
            own = [row["eo"] for row in rows if row["method"] == method]
            assert (int(count), float(eo)) == pytest.approx((len(own), mean(own)), abs=6e-4)
    rows = [row for row in stored(swept) if row["m"] == 2]
    assert_means(charts_of(against_p)["seconds-vs-p"], rows, lambda row: row["seconds"])


def test_differences_are_paired_and_count_each_instance_once(tmp_path):
    made_up(tmp_path, m=[1, 2, 3], repeat=range(6))
    made_up(tmp_path, lambda row: {"eo": 1.0}, method=["dgc"], m=[3, 4], repeat=range(6, 20))
    eo = {(row["method"], row["repeat"], row["m"]): row["eo"] for row in stored(tmp_path)}
    rand, dgc = (
        [mean(eo[method, repeat, m] for m in (1, 2, 3)) for repeat in range(6)]
        for method in ("rand", "dgc")
    )
    low, high = stats.ttest_rel(rand, dgc).confidence_interval(0.95)
    [section] = sections_of(tmp_path)
    chart = charts_of(section)["eo-differences"]
    [dot] = chart.curves
    assert (chart.reference, dot.label) == ("dgc", "rand")
    assert [*(dot.y - dot.error), *(dot.y + dot.error)] == pytest.approx([low, high])
    assert section.details[-1].lines == [["dgc", f"{-dot.y[0]:+.4f} ± {dot.error[0]:.4f}"]]


def test_the_share_is_of_optima_proven_for_the_whole_class(tmp_path):
    def proofs(row):
        return {"optimal": row["repeat"] != 0, "sampled": row["repeat"] == 1}

    made_up(tmp_path, proofs, method=["rand", "exact"], m=[1, 2], repeat=range(5))
    rows = [row for row in stored(tmp_path) if row["repeat"] > 1]
    best = {(row["repeat"], row["m"]): row["eo"] for row in rows if row["method"] == "exact"}
    chart = charts_of(*sections_of(tmp_path))["share-vs-m"]
    assert_means(chart, rows, lambda row: row["eo"] / best[row["repeat"], row["m"]])
    assert "8 of 20 rows have no proven best" in chart.caption


def test_campaigns_that_ran_out_of_rounds_are_shown(tmp_path):
    grid = ["graph=tree", "p=14", "m=1", "q=[1,3]", "methods=[greedy,local]", "rounds=2"]
    run_sim("run", *grid, "repeats=8", "out=.", *BARE, cwd=tmp_path)
    rows, charts = stored(tmp_path), charts_of(*sections_of(tmp_path))
    unfinished = [(row["method"], row["q"]) for row in rows if row["experiments"] is None]
    assert 0 < len(unfinished) < len(rows)
    chart = charts["experiments-vs-q"]
    assert_means(chart, rows, lambda row: sum(len(own["interventions"]) for own in row["rounds"]))
    assert_means(charts["identified-vs-q"], rows, lambda row: float(row["experiments"] is not None))
    marked = {(curve.label, q) for curve in chart.curves for q in curve.x[curve.at_least]}
    assert marked == set(unfinished)
    assert f"{len(unfinished)} of {len(rows)} campaigns ran out" in chart.caption


@pytest.mark.parametrize(
    ("axes", "extra", "names"),
    [
        ({"method": ["dgc"], "repeat": [0]}, {}, "eo-vs-method seconds-vs-method"),
        ({"q": [1, 2]}, {"eo_true": 1.0}, "eo-vs-q eo-differences seconds-vs-q"),
        (
            {"m": [1, 2], "method": ["dgc"]},
            {"eo_true": 1.0, "setting": "er content=0"},
            "eo-vs-m eo_true-vs-m seconds-vs-m",
        ),
        (
            {"m": [1, 2], "method": ["ssg_b"], "objective": ["mi", "mi_inf"]},
            {"f1": 1.0, "shd": 0.0, "mi": 2.0, "seconds": 0.0},
            "f1-vs-m shd-vs-m mi-vs-m f1-differences shd-differences seconds-vs-m",
        ),
    ],
)
def test_only_plots_that_the_rows_support_are_drawn(tmp_path, axes, extra, names):
    page = make_report(made_up(tmp_path, lambda row: extra, **axes))
    assert {file.stem.partition("-p9-")[2] for file in page.parent.glob("*.png")} == {
        *names.split()
    }
    assert not any(re.search(r"\bnan\b", text) for text in Page(page).texts)


def test_a_method_keeps_its_look_and_an_objective_its_line(tmp_path, figures):
    made_up(tmp_path, method=["dgc", "mine", "yours"], m=[1, 2])
    made_up(tmp_path, method=["mine"], objective=["mi_inf"], m=[1, 2])
    make_report(made_up(tmp_path, graph=["tree"], method=["yours"], m=[1, 2]))
    looks, lines = defaultdict(set), {}
    for legend in (legend for figure in figures for legend in figure.legends):
        for text, line in zip(legend.get_texts(), legend.get_lines(), strict=True):
            looks[text.get_text().split()[0]].add((line.get_color(), line.get_marker()))
            lines[text.get_text()] = line.get_linestyle()
    assert looks == {name: {looks_of(looks)[name]} for name in ("dgc", "mine", "yours")}
    assert lines["mine (eo)"] != lines["mine (mi_inf)"]
    assert figures[-1].axes[0].get_yscale() == "log"


def test_own_methods_look_unlike_all_others():
    assert len({look.colour for look in looks_of("abcde").values()}) == len(BUILT_IN) + 5
    assert len(set(looks_of(map(str, range(30))).values())) == len(BUILT_IN) + 30


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_stay_text(tmp_path, figures):
    graph = "/".join(reversed(HOSTILE))
    page = make_report(made_up(tmp_path / "out", graph=[graph], method=HOSTILE, m=[1, 2]))
    parsed = Page(page)
    assert {*HOSTILE, f"{graph}, p = 9"} <= set(parsed.texts)
    assert not [tag for tag, own in parsed.tags if tag == "script" or own.get("src") == "x"]
    assert set(HOSTILE[:4]) < {text.get_text() for text in figures[0].legends[0].get_texts()}
    plots = list(tmp_path.rglob("*.png"))
    assert {file.parent for file in plots} == {page.parent}
    assert all(re.fullmatch(r"[A-Za-z0-9][\w-]*", file.stem, re.ASCII) for file in plots)


def test_the_page_holds_its_plots_and_loads_nothing(swept, tmp_path):
    shutil.copytree(swept, tmp_path / "out")
    page = tmp_path / run_sim("report", "out", cwd=tmp_path).stdout.strip()
    tags, plots = Page(page).tags, list(page.parent.glob("*.png"))
    sources = [own["src"].removeprefix("data:image/png;base64,") for _, own in tags if "src" in own]
    assert len(plots) == 12
    assert sorted(map(base64.b64decode, sources)) == sorted(file.read_bytes() for file in plots)
    assert all(file.with_suffix(".pdf").read_bytes().startswith(b"%PDF") for file in plots)
    anchors = {f"#{own['id']}" for _, own in tags if "id" in own}
    assert {own["href"] for _, own in tags if "href" in own} == anchors
    assert not re.search(r"<script|<link|url\(|@import|https?:", page.read_text())


def test_it_is_remade_only_when_stale_and_drops_only_its_own_old_plots(tmp_path):
    folder = made_up(tmp_path, method=["dgc"])
    page = current_report(folder)
    first, mine = page.stat().st_ino, page.with_name("mine.png")
    mine.touch()
    assert current_report(folder).stat().st_ino == first
    page.unlink()
    assert current_report(folder).is_file()
    current_report(made_up(tmp_path, method=["dgc"], m=[2]))
    names = sorted(file.stem.rpartition("-p9-")[2] for file in page.parent.glob("*.png"))
    assert names == ["eo-vs-m", "mine", "seconds-vs-m"]


def test_a_large_folder_says_what_it_left_out(tmp_path):
    folder = made_up(tmp_path, graph=list("abcdef"), p=range(2, 22), q=range(1, 10), repeat=[0])
    sections, omissions = contents(read_settings(folder))
    plotted = [section for section in sections if section.charts and section.overview]
    assert len(plotted) == MOST_PLOTTED
    assert sum(section.overview is not None for section in sections) == MOST_TABULATED
    assert [re.findall(r"\d+", own) for own in omissions] == [
        ["8", "120"],
        ["100", "120"],
        ["4", "6"],
    ]
    assert "Only 6 of the 9 values of q" in charts_of(plotted[0])["eo-differences"].caption


def test_a_failed_write_names_the_file(tmp_path):
    (tmp_path / "report" / "index.html").mkdir(parents=True)
    with pytest.raises(RunError, match=r"cannot write .*index\.html"):
        current_report(made_up(tmp_path, method=["dgc"]))


def test_importing_loads_no_matplotlib():
    code = (
        "import sys, sim.results.tracking, sim.results.report; print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
