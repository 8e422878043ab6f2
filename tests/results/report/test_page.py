"""The page and the files beside it."""

import base64
import re
import shutil

import pytest

from sim.errors import InputError, RunError
from sim.results.comparing.labels import Entrant
from sim.results.report import current_report, make_report
from sim.results.report.differences import entrants_named
from tests.results.made_up import HOSTILE, made_up
from tests.results.report.reading import Page, records_of, text_of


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


def test_the_page_holds_its_plots_and_loads_nothing(cli, swept, tmp_path):
    shutil.copytree(swept, tmp_path / "out")
    page = tmp_path / cli("report", "out").out.strip()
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


def test_a_failed_write_names_the_file(tmp_path):
    (tmp_path / "report" / "index.html").mkdir(parents=True)
    with pytest.raises(RunError, match=r"cannot write .*index\.html"):
        current_report(made_up(tmp_path, method=["dgc"]))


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


def test_an_unknown_method_and_a_foreign_page_are_refused(tmp_path):
    folder = made_up(tmp_path)
    with pytest.raises(InputError, match=r"unknown method to compare against 'dcg'.* rand, dgc"):
        make_report(folder, "dcg")
    assert not (tmp_path / "report").exists()
    (tmp_path / "index.html").write_text("My home page")
    with pytest.raises(InputError, match="is no report"):
        make_report(folder, out=tmp_path)
    assert (tmp_path / "index.html").read_text() == "My home page"


def test_a_bare_name_stands_for_a_lone_variant_to_compare_against():
    few, many, rand = (Entrant(name, "eo") for name in ("dgc[steps=3]", "dgc[steps=9]", "rand"))
    assert entrants_named("dgc", [rand, few]) == entrants_named("dgc:eo", [rand, few]) == [few]
    with pytest.raises(InputError, match=r"choose from rand, dgc\[steps=3\], dgc\[steps=9\]"):
        entrants_named("dgc", [rand, few, many])
