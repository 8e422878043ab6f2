"""`format_1` was made by the product with `SWEEPS`. It must always open, resume and report."""

import json
import shutil
from pathlib import Path

import pytest

from tests.commands import BARE, stored

COMMON = ["run", *BARE, "p=5", "m=[1,2]", "q=2", "repeats=2", "out=format_1"]
SWEEPS = [
    ["graph.density=0.5", "methods=[greedy,dgc,exact]", "method.dgc.steps=20"],
    ["graph=tree", "methods=[local]", "rounds=3", "soft=true", "seed=1", "protocol=paper"],
    ["graph=chain", "methods=[ssg_b:mi]", "finite.resamples=2"],
    ["graph=file", "graph.path=network.tsv", "methods=[rand]"],
]
NETWORK = "a\tb\nb\tc\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "network.tsv").write_text(NETWORK)
    return shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "format_1")


def test_it_resumes_and_reports(cli, folder):
    before = stored(folder)
    assert len(before) == 24
    for sweep in SWEEPS:
        assert "has every row already" in cli(*COMMON, *sweep).err
        cli(*COMMON, *sweep, "repeats=3")
    after = stored(folder)
    assert len(after) == 36
    assert all(row in after for row in before)
    page = Path(cli("report", folder).out.strip()).read_text()
    assert all(row["setting"] in page for row in before)


@pytest.mark.parametrize("command", [["report", "format_1"], ["sync", "format_1"], COMMON])
def test_a_newer_version_is_refused_untouched(cli, folder, command):
    manifest = json.loads((folder / "sweep.json").read_text())
    (folder / "sweep.json").write_text(json.dumps(manifest | {"format_version": 2}))
    files = sorted(folder.rglob("*"))
    assert (
        "format version 2, and this multiperturb reads up to 1; upgrade"
        in cli(*command, status=2).err
    )
    assert sorted(folder.rglob("*")) == files
