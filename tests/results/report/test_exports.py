"""The tables as CSV and LaTeX."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from sim.results.report import make_report
from tests.results.made_up import made_up
from tests.results.report.reading import Page, records_of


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
