"""How the plots look."""

import re
from collections import defaultdict

import pytest

from sim.results.comparing.looks import BUILT_IN, colours_of, looks_of
from sim.results.report import fonts, make_report
from sim.results.report.drawing import Painter
from tests.results.made_up import HOSTILE, made_up
from tests.results.report.reading import Page


@pytest.fixture
def figures(monkeypatch):
    """The figures that get drawn."""
    saved, draw = [], Painter._figure

    def keep(painter, chart):
        saved.append(draw(painter, chart))
        return saved[-1]

    monkeypatch.setattr(Painter, "_figure", keep)
    return saved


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
