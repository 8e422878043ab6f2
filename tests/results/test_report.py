import base64
import csv
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from html.parser import HTMLParser
from pathlib import Path
from statistics import mean, stdev

import numpy as np
import pytest

from sim.errors import InputError, RunError
from sim.results.folder import Folder
from sim.results.report import current_report, fonts, make_report
from sim.results.report.contents import MOST_PLOTTED, MOST_TABULATED, contents
from sim.results.report.drawing import Painter
from sim.results.report.looks import BUILT_IN, colours_of, looks_of
from sim.results.rows import read_rows
from tests.commands import BARE, run_sim, stored
from tests.results.made_up import HOSTILE, by_difficulty, made_up


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(file.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


def sections_of(path):
    return contents(read_rows([Folder.open(path)]))[0]


def charts_of(section):
    return {chart.name: chart for chart in section.charts.values()}


def records_of(page, name):
    [file] = page.parent.glob(f"*{name}.csv")
    with file.open(newline="") as stream:
        return list(csv.DictReader(stream))


def text_of(page):
    return " ".join(Page(page).texts)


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


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    place = tmp_path_factory.mktemp("report")
    grid = ["graph=tree", "p=[8,12]", "m=[1,2]", "q=[1,2]", "methods=[rand,greedy,exact]"]
    run_sim("run", *grid, "repeats=5", "out=out", *BARE, cwd=place)
    return place / "out"


@pytest.fixture
def figures(monkeypatch):
    """The figures that get drawn."""
    saved, draw = [], Painter._figure

    def keep(painter, chart):
        saved.append(draw(painter, chart))
        return saved[-1]

    monkeypatch.setattr(Painter, "_figure", keep)
    return saved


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
            {"f1": 1.0, "shd": 0.0, "mi": 2.0, "seconds": 0.0, "cpu_seconds": 0.0},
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
    page.with_name("er-01234567-p5-eo-by-cell.csv").touch()
    assert current_report(folder).stat().st_ino == first
    page.unlink()
    assert current_report(folder).is_file()
    current_report(made_up(tmp_path, method=["dgc"], m=[2]))
    names = sorted(file.stem.rpartition("-p9-")[2] for file in page.parent.glob("*.png"))
    assert names == ["eo-vs-m", "mine", "seconds-vs-m"]
    assert list(page.parent.glob("*-p5-*")) == []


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


def test_a_failed_write_names_the_file(tmp_path):
    (tmp_path / "report" / "index.html").mkdir(parents=True)
    with pytest.raises(RunError, match=r"cannot write .*index\.html"):
        current_report(made_up(tmp_path, method=["dgc"]))


def test_a_summary_loads_no_slow_library(swept):
    code = f"""
import sys, sim.results.report.looks, sim.results.summary as own
print(len(own.summarise(own.Folder.unchecked({str(swept)!r}))))
print({{"matplotlib", "pandas", "scipy"}} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "24\nset()\n"


def test_the_command_joins_folders_of_both_versions(tmp_path):
    old = shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "old")
    before = {file: file.read_bytes() for file in old.rglob("*") if file.is_file()}
    grid = ["p=5", "m=[1,2]", "q=2", "repeats=2", "graph.density=0.5", "methods=[greedy,dgc]"]
    run_sim("run", *grid, "out=new", *BARE, cwd=tmp_path)
    flags = ["--against", "dgc[steps=20]", "--out", "joint"]
    page = tmp_path / run_sim("report", "old", "new", *flags, cwd=tmp_path).stdout.strip()
    records = records_of(page, "eo-differences")
    assert {own["method"] for own in records} == {"greedy", "dgc[steps=30]", "exact"}
    assert {(own["against"], own["instances"]) for own in records} == {("dgc[steps=20]", "2")}
    assert "several folders: 4 rows." in text_of(page)
    assert {file: file.read_bytes() for file in old.rglob("*") if file.is_file()} == before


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


def test_failures_are_reported_when_there_are_no_rows(tmp_path):
    folder = made_up(tmp_path, lambda _: {"error": HOSTILE[0]}, fails=bool, m=[2], q=[3])
    page = current_report(folder)
    assert {"dgc", "m=2, q=3", HOSTILE[0]} <= set(Page(page).texts)
    assert "<script" not in page.read_text()
    assert [(own["method"], own["m"]) for own in records_of(page, "failures")] == [
        *[("rand", "2")] * 3,
        *[("dgc", "2")] * 3,
    ]
    assert "9 rows failed" in text_of(current_report(made_up(tmp_path, fails=bool, method=["x"])))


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


def test_an_unknown_method_and_a_foreign_page_are_refused(tmp_path):
    folder = made_up(tmp_path)
    with pytest.raises(InputError, match=r"unknown method to compare against 'dcg'.* rand, dgc"):
        make_report(folder, "dcg")
    assert not (tmp_path / "report").exists()
    (tmp_path / "index.html").write_text("My home page")
    with pytest.raises(InputError, match="is no report"):
        make_report(folder, out=tmp_path)
    assert (tmp_path / "index.html").read_text() == "My home page"


def test_rand_does_not_squeeze_the_others_and_my_method_is_bold(tmp_path, figures):
    def scores(row):
        behind = {"rand": 0.5, "dgc": 0.004, "mine": 0.002, "local": 0}[row["method"]]
        return {"eo": 0.9 - behind * (1 + row["repeat"] / 20)}

    page = make_report(made_up(tmp_path, scores, method=["rand", "dgc", "mine", "local"], m=[1, 2]))
    means, differences, _ = figures
    axes = differences.axes[0]
    zero, dgc, rand = (axes.transScale + axes.transLimits).transform(
        [(1, 0), (1, -0.004), (1, -0.5)]
    )[:, 1]
    assert zero - dgc > 0.1
    assert 0 < rand < zero < 1
    *built_in, mine = means.legends[0].get_lines()
    assert all(mine.get_linewidth() > own.get_linewidth() for own in built_in)
    assert not any(figure.texts for figure in figures)  # No title.
    pdf = next(page.parent.glob("*.pdf")).read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_variants_differ_in_look_and_in_legend(tmp_path, figures):
    long = [f"dgc[gradient=sampled,roundings={own},steps=100,gradient_samples=4]" for own in (1, 2)]
    methods = ["dgc", "dgc[steps=5]", "dgc[steps=30]", *long]
    make_report(made_up(tmp_path, method=methods, m=[1, 2]))
    legend = figures[0].legends[0]
    assert len({text.get_text() for text in legend.get_texts()}) == 5
    colours = colours_of((method, "eo") for method in methods)
    assert [line.get_color().lower() for line in legend.get_lines()] == list(colours.values())
    many = [(f"dgc[steps={own}]", objective) for own in range(12) for objective in ("eo", "mi")]
    assert len(set(colours_of(many).values())) == 24


def test_a_damaged_copy_of_the_font_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.get_cachedir", lambda: tmp_path)
    monkeypatch.setattr(fonts.fontManager, "ttflist", [])
    for _ in range(2):
        assert fonts.families.__wrapped__() == [fonts.SMALL, fonts.FULL]
        [file] = tmp_path.iterdir()
        assert file.stat().st_size > 5000
        file.write_bytes(b"cut short")
    monkeypatch.setattr("matplotlib.get_cachedir", lambda: file / "no folder")
    assert fonts.families.__wrapped__() == [fonts.FULL]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A report with every kind of table, and names that a spreadsheet or TeX would obey."""
    methods = ["=1+1", " @SUM(A1)", "[x]", "*", r"\input{/none} 5% & $a_b^c$ #~<|>\"--?`", "é\ny"]
    path = tmp_path_factory.mktemp("awkward")

    def change(row):
        return {"error": "-cmd|' /C calc'!A0 \\end{tabular}"}

    def fails(row):
        return row["method"] == "*" and row["repeat"] > 0

    graph = ["+g\n\\undefined"]
    return make_report(made_up(path, change, fails=fails, graph=graph, method=methods, p=[5, 9]))


def test_every_table_is_a_csv_of_numbers_and_safe_text(awkward):
    files = sorted(awkward.parent.glob("*.csv"))
    assert len(files) == sum(tag == "table" for tag, _ in Page(awkward).tags) > 10
    words = {"method", "objective", "against", "against_objective", "setting", "instance", "error"}
    cells = [
        (name, cell)
        for file in files
        for record in records_of(awkward, file.stem)
        for name, cell in record.items()
    ]
    numbers = [float(cell) for name, cell in cells if cell and name not in {*words, "time"}]
    assert np.isfinite(numbers).all() and min(numbers) < 0
    texts = {cell for name, cell in cells if name in words}
    assert {"'=1+1", "' @SUM(A1)", "[x]"} < texts
    assert not [text for text in texts if re.match(r"\s*[-=+@]", text)]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_compiles_as_latex(awkward, tmp_path):
    files = [file.with_suffix(".tex") for file in awkward.parent.glob("*.csv")]
    body = "\n\n".join(file.read_text() for file in files)
    document = f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}"
    (tmp_path / "all.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "-interaction=nonstopmode", "all"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]


def test_latex_gets_names_as_text(awkward):
    text = next(awkward.parent.glob("*-p5-all-means.tex")).read_text()
    assert r"\textbackslash{}input\{/none\} 5\% \& \$a\_b\textasciicircum{}c\$ \#" in text
    assert "\n{[}x{]} & " in text


def test_several_folders_keep_settings_apart_and_count_a_row_once(tmp_path):
    def worth(eo):
        return lambda row: {"eo": eo if row["method"] == "dgc" else 0.5}

    folders = [
        made_up(tmp_path / "old", worth(0.1), version=1, settings={"dgc": {"steps": 5}}),
        made_up(tmp_path / "new", worth(0.2), repeat=range(4)),
        made_up(tmp_path / "failed", fails=bool, method=["rand"], repeat=[3, 4]),
    ]
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    page = make_report(folders, "dgc[steps=5]")
    assert page == tmp_path / "old" / "report-joint" / "index.html"
    after = [file for file in tmp_path.rglob("*") if file.is_file() and file.parent != page.parent]
    assert {file: file.read_bytes() for file in after} == before
    found = {
        own["method"]: (
            own["rows"],
            own["left_out"],
            own["failed"],
            round(float(own["eo_mean"]), 9),
        )
        for own in records_of(page, "all-means")
    }
    assert found == {
        "rand": ("3", "1", "1", 0.5),
        "dgc[steps=30]": ("3", "1", "0", 0.2),
        "dgc[steps=5]": ("3", "0", "0", 0.1),
    }
    for words in ("several folders: 3 rows.", "dgc is shown as dgc[steps=5]", "wall times"):
        assert words in text_of(page)


def test_a_new_name_never_joins_rows_of_other_settings(tmp_path):
    settings = [{"steps": 5, "roundings": 2}, {"roundings": 2}]
    folders = [
        made_up(tmp_path / str(number), method=["dgc"], settings={"dgc": own})
        for number, own in enumerate(settings)
    ]
    taken = {"dgc[steps=5]": {"steps": 5}}
    folders.append(made_up(tmp_path / "2", method=list(taken), settings=taken))
    page = make_report(folders, out=tmp_path / "joint")
    rows = {own["method"]: own["rows"] for own in records_of(page, "all-means")}
    assert list(rows.values()) == ["3"] * 3


def test_the_same_rows_from_other_code_are_flagged(tmp_path):
    def edited(row):
        return {"eo": 1.0, "fingerprint": "bbbb"} if row["method"] == "dgc" else {}

    folders = [made_up(tmp_path / "first"), made_up(tmp_path / "second", edited)]
    results = read_rows(folders)
    code, repeated = contents(results)[1]
    assert "rows of dgc come from 2 versions" in code
    assert "6 rows. The copies of 3 have different scores" in repeated
    assert sorted(results.rows["eo"]) == sorted(row["eo"] for row in stored(tmp_path / "first"))
