"""One report of several folders."""

import shutil
from pathlib import Path

from sim.results.comparing.loading import read_rows
from sim.results.report import make_report
from sim.results.report.contents import contents
from tests.commands import BARE, stored
from tests.results.made_up import made_up
from tests.results.report.reading import records_of, text_of


def test_the_command_joins_folders_of_both_versions(cli, tmp_path):
    old = shutil.copytree(Path(__file__).parents[1] / "format_1", tmp_path / "old")
    before = {file: file.read_bytes() for file in old.rglob("*") if file.is_file()}
    grid = ["p=5", "m=[1,2]", "q=2", "repeats=2", "graph.density=0.5", "methods=[greedy,dgc]"]
    cli("run", *grid, "out=new", *BARE)
    flags = ["--against", "dgc[steps=20]", "--out", "joint"]
    page = tmp_path / cli("report", "old", "new", *flags).out.strip()
    records = records_of(page, "eo-differences")
    assert {own["method"] for own in records} == {"greedy", "dgc[steps=30]", "exact"}
    assert {(own["against"], own["instances"]) for own in records} == {("dgc[steps=20]", "2")}
    assert "several folders: 4 rows." in text_of(page)
    assert {file: file.read_bytes() for file in old.rglob("*") if file.is_file()} == before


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
