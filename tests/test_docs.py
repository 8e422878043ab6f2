"""The examples in the README and the manual work as printed."""

import doctest
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from jobs.benchmarks.screen_files import Case
from tests.commands import BARE, stored

ROOT = Path(__file__).parents[1]
WITH_PYTHON = ["README.md", "docs/designing.md", "docs/learning.md"]
WITH_COMMANDS = [*WITH_PYTHON, "docs/screens.md", "docs/sweeps.md", "docs/campaigns.md"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


@pytest.fixture
def lab(cli):
    """A folder with the files that the examples name."""
    Path("network.txt").write_text(blocks("README.md", "text")[0])
    Path("network.tsv").write_text("a\tb\nb\tc\n")
    values = np.random.default_rng(0).normal(size=(200, 3)).cumsum(axis=1)
    Path("cells.csv").write_text(
        "a,b,c,knockout\n" + "".join(f"{a},{b},{c},\n" for a, b, c in values)
    )
    return cli


@pytest.mark.parametrize("page", WITH_COMMANDS)
def test_commands(lab, page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    assert lines
    if "sim example" in lines:
        Path("cells.csv").unlink()
    if any("screen.h5ad" in line for line in lines):
        Case(600, 60, 4, 2, 0).in_memory()[:, :16].copy().write_h5ad("screen.h5ad")
        Path("guides.csv").write_text("guide,gene\nG0_1,G0\nG2_1,G2\nG3_1,G3\n")
    for _, command, *arguments in map(shlex.split, lines):
        if command != "ui":  # It serves until it is stopped, and has tests of its own.
            assert lab(command, *arguments, *(["repeats=1", *BARE] if command == "run" else [])).out


def test_the_readmes_plan(lab):
    command, _, printed = blocks("README.md", "console")[0].partition("\n")
    assert lab(*shlex.split(command)[2:]).out == printed


@pytest.mark.parametrize("page", WITH_PYTHON)
def test_python(lab, page):
    (text,) = blocks(page, "pycon")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 2
    assert not failed


def test_reading_a_folder(cli, capsys):
    cli("run", "repeats=1", *BARE)
    exec(blocks("docs/results.md", "python")[0])
    assert "eo_mean" in capsys.readouterr().out


def test_a_users_method_and_family(cli, tmp_path):
    """experiments/checking/test_plugins.py sends them to actors."""
    page = (ROOT / "docs/extending.md").read_text().partition("\n## ")[0]
    files = dict(re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)^```", page, re.M | re.S))
    assert sum(text.count("\n") for text in files.values()) < 30
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    command = shlex.split(blocks("docs/extending.md", "sh")[0])[1:]
    cli(*command, *BARE)
    rows = stored(tmp_path / "results/mine")
    assert {(row["graph"], row["method"]) for row in rows} == {
        ("cascade", name) for name in ("hubs", "dgc", "local")
    }
    assert all(row["eo"] > 0.3 for row in rows)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name} links to {link}")
    assert not broken


def test_the_readme_lists_every_page():
    listed = re.findall(r"\]\((docs/[\w-]+\.md)\)", (ROOT / "README.md").read_text())
    assert set(listed) == {f"docs/{page.name}" for page in ROOT.glob("docs/*.md")}
