"""The commands on a single-cell screen, and the drawing and the page of a large network."""

import csv
import json
import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest

from sim.cli.progress import plain_lines, shown_progress
from sim.cli.table_arguments import TABLE_FLAGS
from sim.drawing.network import network_figure
from sim.graphs.links import Link
from sim.learning.reading import KEYWORDS
from sim.learning.reporting import page

GENES = ["KLF1", "KLF10", "=A1", "<b>x"]


@pytest.fixture
def lab(cli):
    rng = np.random.default_rng(0)
    labels = np.repeat(["NT", "KLF1", "KLF10", "TP53", "negative"], 100)
    rates = np.full((500, 4), 20.0)
    rates[labels == "KLF1", 0] = 4
    obs = pd.DataFrame({"gene": labels, "line": ["a", "b"] * 250}).rename(index=str)
    anndata.AnnData(rng.poisson(rates), obs, pd.DataFrame(index=GENES)).write_h5ad("a.h5ad")
    Path("a.csv").write_text("a,b\n")
    return cli


def test_learn_reports_efficiencies_everywhere(lab):
    flags = ["--data", "a.h5ad", "--where", "line=a", "--keep-depth", "--cores", 1]
    outputs = ["--efficiencies", "e.csv", "--report", "page.html"]
    answer = json.loads(lab("learn", *flags, *outputs, "--json").out)
    assert answer["nodes"] == GENES
    assert "250 of 500 cells whose line is a" in answer["notes"][0]
    verdicts = {"KLF1": "worked", "KLF10": "failed", "TP53": "not measured"}
    with Path("e.csv").open() as file:
        for rows in (answer["efficiencies"], csv.DictReader(file)):
            assert {row["target"]: row["verdict"] for row in rows} == verdicts
    assert "<td>not measured</td>" in Path("page.html").read_text()
    text = lab("learn", *flags).out
    assert text.index("failed   KLF10") < text.index("worked   KLF1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["learn", "--data", "a.csv", "--layer", "raw"], "is for a single-cell screen"),
        (["learn", "--data", "a.csv", "--efficiencies", "e.csv"], "is for a single-cell screen"),
        (["learn", "--data", "a.csv", "--sheet", "one"], "is for a workbook"),
        (["learn", "--data", "a.h5ad", "--sheet", "one"], "is for a workbook"),
        (["learn", "--data", "b.h5ad"], "b.h5ad: no such file"),
        (["learn", "--data", "a.h5ad", "--cores", 0], "--cores must be"),
        (["learn", "--data", "a.h5ad", "--cores", 1, "--ray", "auto"], "--cores is for"),
        (["learn", "--data", "a.h5ad", "--out", "e.csv", "--efficiencies", "e.csv"], "same file"),
        (["design", "a.csv", "-m", 1, "-q", 1, "--min-detected", 0], "--min-detected needs --data"),
    ],
)
def test_a_flag_that_does_not_apply_is_refused(lab, arguments, message):
    assert message in lab(*arguments, status=2).err


def test_each_keyword_has_a_flag():
    assert set(KEYWORDS) - set(TABLE_FLAGS) == {"encoding"}


def test_progress_is_a_bar_on_a_terminal_and_else_a_few_lines(capsys, monkeypatch):
    show = plain_lines(iter([0, 1, 20, 20, 21]).__next__)
    for done in (1, 2, 3):
        show("Sampling", done, 4)
    assert capsys.readouterr() == ("", "Sampling: 50%\n")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with shown_progress() as show:
        show("Sampling", 1, 4)
    assert "\rSampling   0%|" in capsys.readouterr().err


@pytest.mark.parametrize("plan", [[], [[2 * n + 400, 2 * n + 401] for n in range(100)]])
def test_a_large_network_is_drawn_in_part(plan):
    links = [Link(node // 8, node, 0.5 + node % 2 / 2, 0.5, 1.0) for node in range(1, 1000)]
    (axes,) = network_figure([f"G{node}" for node in range(1000)], links, plan).axes
    boxes = [own.get_bbox() for own in axes.patches if hasattr(own, "get_bbox")]
    assert 50 < sum(box.count_overlaps(boxes) for box in boxes) == len(boxes) <= 100
    texts = "\n".join(own.get_text() for own in axes.texts)
    assert f"{1000 - len(boxes)} of 1,000 nodes" in texts
    names = {line.split()[0] for line in texts.splitlines()}
    assert ("G400" if plan else "G1") in names
    assert ("100  G598 + G599" in texts) == bool(plan)


def test_a_large_page_can_be_searched(lab, browser, monkeypatch):
    monkeypatch.setattr(page, "_MOST_UNSEARCHED", 2)
    lab("learn", "--data", "a.h5ad", "--report", "page.html")
    browser.get(Path("page.html").resolve().as_uri())

    def found(text):
        box = browser.find_element("id", "find")
        box.clear()
        box.send_keys(text)
        rows = browser.find_elements("css selector", "tbody tr:not([hidden])")
        return {word for row in rows for word in row.text.split() if word in GENES}

    assert "KLF10" in found("klf")
    assert found("klf1 worked") == {"KLF1"}
    assert not found("klf1 failed")
    assert "<b>x" in found("<b>")
