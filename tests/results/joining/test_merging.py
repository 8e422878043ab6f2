"""`sim merge` and `sim.read_results`, on parts of a sweep and on folders of format 1."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml

from sim.cli.main import main
from sim.errors import InputError
from sim.results.joining.reading import read_results
from sim.results.storage.lock import locked
from sim.results.storage.schema import RESULTS
from tests.commands import BARE, stored, timeless
from tests.experiments.own_files import write

SWEEP = ["run", "graph=chordal", "p=[6,8]", "m=[1,2]", "q=2", "repeats=5", "rounds=2", *BARE]
SWEEP += ["methods=[rand,dgc]"]
ROWS = 2 * 2 * 5 * 2
PARTS = ["parts/1", "parts/2", "parts/3"]
OLD_SWEEP = ["run", *BARE, "p=5", "m=[1,2]", "q=2", "graph.density=0.5", "method.dgc.steps=20"]
OLD_SWEEP += ["methods=[greedy,dgc,exact]"]
FICKLE = """
    import os
    import sim

    class Fickle(sim.Method):
        def select(self, problem, m, q, rng):
            if m == 2 and "MENDED" not in os.environ:
                raise ValueError("not yet")
            return [problem.targets[:1]]
"""


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    home = tmp_path_factory.mktemp("computed")
    assert not main([*SWEEP, f"out={home}/whole"])
    for number in (1, 2, 3):
        assert not main([*SWEEP, f"part={number}/3", f"out={home}/parts/{number}"])
    shutil.copytree(Path(__file__).parents[1] / "format_1", home / "old")
    return home


@pytest.fixture(autouse=True)
def _folders(cli, computed):
    shutil.copytree(computed, Path.cwd(), dirs_exist_ok=True)


def contents(*folders):
    files = (file for folder in folders for file in Path(folder).rglob("*"))
    return {file: file.read_bytes() for file in files if file.is_file()}


def ordered(rows):
    return sorted(rows, key=repr)


def state(cli, folder):
    found = json.loads(cli("status", folder, "--json").out)
    return found["rows"], found["expected"], found["failed"]


def change(folder, column, value):
    """Give the first row another value."""
    part = min(Path(folder, "results").glob("*.parquet"))
    table = pq.read_table(part)
    rows = table.to_pylist()
    rows[0][column] = value(rows[0][column])
    pq.write_table(pa.Table.from_pylist(rows, table.schema), part)
    return rows[0]


def test_parts_give_the_unsplit_sweep(cli):
    before = contents("parts")
    printed = cli("merge", *PARTS, "--out", "joined")
    assert (f"{ROWS} added" in printed.out, printed.err) == (True, "")
    assert timeless(Path("joined")) == timeless(Path("whole"))
    instances = [ordered(stored(Path(own), "instances")) for own in ("joined", "whole")]
    assert instances[0] == instances[1]
    assert contents("parts") == before
    assert state(cli, "joined") == (ROWS, ROWS, 0)
    configs = set(contents("joined/configs").values())
    assert all(Path(part, "config.yaml").read_bytes() in configs for part in PARTS)
    config = yaml.safe_load(Path("whole/config.yaml").read_text()) | {"out": "joined"}
    assert yaml.safe_load(Path("joined/config.yaml").read_text()) == config
    assert "has every row already" in cli(*SWEEP, "out=joined").err
    row = stored(Path("joined"))[-1]
    one = ["--instance", row["instance"], "--method", row["method"], "-m", row["m"], "-q", row["q"]]
    assert "holds the same batch" in cli("rerun", "joined", *one).out


def test_duplicates_are_taken_once_and_a_second_merge_adds_nothing(cli):
    words = ["merge", *PARTS[:2], "whole", PARTS[0], "--out", "joined"]
    cli(*words)
    assert timeless(Path("joined")) == timeless(Path("whole"))
    before = contents("joined/results", "joined/instances")
    assert " 0 added" in cli(*words, "joined").out
    assert contents("joined/results", "joined/instances") == before
    assert state(cli, "joined") == (ROWS, ROWS, 0)


def test_a_missing_part_is_named_and_can_follow(cli):
    assert "not among the folders: 2/3." in cli("merge", *PARTS[::2], "--out", "joined").err
    assert not cli("merge", PARTS[1], "--out", "joined").err
    assert timeless(Path("joined")) == timeless(Path("whole"))
    assert state(cli, "joined") == (ROWS, ROWS, 0)


@pytest.mark.parametrize("files", [1, 8, 11])
def test_a_killed_merge_carries_on(cli, files):
    killing = f"""if True:
        import itertools, os, signal, sys
        from sim.cli.main import main
        from sim.results.storage import writer
        writer.PART_BYTES, count, replace = 1, itertools.count(1), os.replace
        def dying(old, new):
            if next(count) > {files}:
                os.kill(os.getpid(), signal.SIGKILL)
            replace(old, new)
        os.replace = dying
        main(sys.argv[1:])
    """
    words = ["merge", *PARTS, "--out", "joined"]
    assert subprocess.run([sys.executable, "-c", killing, *words]).returncode == -9
    assert read_results("joined").num_rows < ROWS
    cli(*words)
    assert timeless(Path("joined")) == timeless(Path("whole"))
    assert len(stored(Path("joined"), "instances")) == 10
    assert state(cli, "joined") == (ROWS, ROWS, 0)


@pytest.mark.parametrize("out", ["joined", "old"])
def test_format_1_merges_and_resumes(cli, out):
    cli(*OLD_SWEEP, "repeats=3", "out=new")
    before = contents("old")
    assert "12 duplicates" in cli("merge", "old", "new", "--out", out).out
    rows = stored(Path(out))
    assert len(rows) == 30
    # A folder's own rows stay. Otherwise the copy that has a CPU time is taken.
    assert sum(row["cpu_seconds"] is not None for row in rows) == {"joined": 18, "old": 6}[out]
    assert (contents("old") == before) == (out == "joined")
    assert "has every row already" in cli(*OLD_SWEEP, "repeats=3", f"out={out}").err


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("eo", lambda old: old + 1e-6),
        ("eo_true", lambda old: None),
        ("interventions", lambda old: [["elsewhere"]]),
        ("rounds", lambda old: [old[0] | {"undirected": 99}, *old[1:]]),
    ],
)
def test_a_row_with_other_values_is_refused_by_name(cli, column, value):
    row = change("parts/2", column, value)
    error = cli("merge", "whole", "parts/2", "--out", "joined", status=2).err
    assert f"{row['method']} at m={row['m']}, q=2 on {row['instance']} has {column}=" in error
    assert "in whole, but" in error
    assert not Path("joined").exists()
    before = contents("whole")
    cli("merge", "parts/1", "parts/2", "--out", "whole", status=2)
    assert contents("whole") == before
    with pytest.raises(InputError, match=row["instance"]):
        read_results("whole", "parts/2")


def test_rounding_is_no_conflict():
    change("parts/2", "eo", lambda old: old + 1e-13)
    assert read_results("whole", "parts/2").num_rows == ROWS


def test_other_settings_are_refused_by_merge_and_named_by_reading(cli):
    cli(*SWEEP, "method.dgc.steps=2", "out=short")
    error = cli("merge", "parts/1", "short", "--out", "joined", status=2).err
    assert "parts/1 has dgc with its defaults, but short has it with {'steps': 2}" in error
    assert not Path("joined").exists()
    counts = read_results("whole", "short")["method"].value_counts().to_pylist()
    names = "rand", "dgc[steps=30]", "dgc[steps=2]"
    assert {own["values"]: own["counts"] for own in counts} == dict.fromkeys(names, ROWS // 2)


def test_failures_and_code(cli, monkeypatch):
    write({"own/fickle.py": FICKLE, "own/method/mine.yaml": "_target_: fickle.Fickle"})
    words = ["run", "-cd", "own", "methods=[mine]", "p=6", "m=[1,2]", "q=1", "repeats=4", *BARE]
    for number in (1, 2):
        cli(*words, f"part={number}/2", f"out=f{number}", status=1)
    for _ in range(2):
        assert "4 failed" in cli("merge", "f1", "f2", "--out", "joined").out
        assert state(cli, "joined") == (4, 8, 4)
    monkeypatch.setenv("MENDED", "1")
    cli(*words, "part=1/2", "out=f1")
    cli("merge", "f1", "--out", "joined")
    assert state(cli, "joined") == (6, 8, 2)
    assert "2 rows failed" in Path(cli("report", "joined").out.strip()).read_text()

    write({"own/fickle.py": FICKLE.replace("[:1]", "[-1:]")})
    del sys.modules["fickle"]
    cli(*words, "part=2/2", "out=f3")
    error = cli("merge", "f1", "f3", "--out", "other", status=2).err
    assert "the code of mine differs between f1 and f3" in error


def test_what_is_no_finished_folder_is_refused(cli):
    assert "has no sweep.json" in cli("merge", "parts", "--out", "joined", status=2).err
    with locked(Path("parts/2")):
        assert "still writing to parts/2" in cli("merge", *PARTS, "--out", "joined", status=2).err
    part = min(Path("parts/3/results").iterdir())
    part.write_bytes(part.read_bytes()[:-20])
    assert "cut short" in cli("merge", *PARTS, "--out", "joined", status=2).err
    assert not Path("joined").exists()


def test_reading_any_version_changes_nothing():
    before = contents(".")
    table = read_results("old", Path("whole"), *PARTS)
    assert table.schema == RESULTS
    empty = dict.fromkeys(RESULTS.names)
    expected = [empty | row for row in stored(Path("old"))] + stored(Path("whole"))
    keys = ["instance", "method", "m", "eo", "seconds", "cpu_seconds", "interventions"]
    assert ordered(table.select(keys).to_pylist()) == ordered(
        {key: row[key] for key in keys} for row in expected
    )
    assert contents(".") == before


@pytest.mark.parametrize("folders", [(), ("absent",), (["whole"],), (None,)])
def test_reading_refuses_mistakes(folders):
    with pytest.raises(InputError):
        read_results(*folders)
