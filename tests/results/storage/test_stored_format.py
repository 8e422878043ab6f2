"""Each `format_N` was made by the product with `sweeps_of(N)`, and must always open and resume."""

import json
import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.dataset
import pytest

import sim
from sim.results.storage.folder import Folder
from sim.results.storage.parts import read_part
from sim.results.storage.schema import FORMAT_VERSION, RESULTS, TABLES
from tests.commands import BARE, killed_at_each_file, stored, timeless
from tests.results.report.reading import charts_of, sections_of

COMMON = ["run", *BARE, "p=5", "m=[1,2]", "q=2", "repeats=2"]
SWEEPS = [
    ["graph.density=0.5", "methods=[greedy,dgc,exact]", "method.dgc.steps=20"],
    ["graph=tree", "methods=[local]", "rounds=3", "soft=true", "seed=1", "protocol=paper"],
    ["graph=chain", "methods=[ssg_b:mi]", "finite.resamples=2"],
    ["graph=file", "graph.path=network.tsv", "methods=[rand]"],
]
# Format 1 has no campaigns with finite samples, no plugins and no limits.
CAMPAIGN = ["graph=chain", "methods=[local]", "learner=bayes", "learner.effort=0.004", "rounds=2"]
CAMPAIGN += ["simulator=nonlinear", "finite.levels=[-5,5]", "m=1"]
CAMPAIGN += ["finite.level_policy=designed", "+metric.done._target_=counting.done"]
LIMITED = ["graph=tree", "methods=[local:eo_worst]", "limits.costs=[1,2]", "limits.until=0.5"]
NETWORK = "a\tb\nb\tc\n"
METRIC = "def done(truth, known): return len(known.past)"


def sweeps_of(version):
    return [*SWEEPS, *[CAMPAIGN, LIMITED] * (version > 1)]


def copy_of(version, tmp_path):
    (tmp_path / "network.tsv").write_text(NETWORK)
    (tmp_path / "counting.py").write_text(METRIC)
    name = f"format_{version}"
    return shutil.copytree(Path(__file__).parents[1] / name, tmp_path / name)


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def within(old, new):
    """Whether `new` has all of `old`, and null in any further column or field."""
    if isinstance(old, dict):
        return all(within(old.get(key), new[key]) for key in old.keys() | new.keys())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_it_resumes_and_reports_and_stays_one_data_set(cli, tmp_path, version):
    folder = copy_of(version, tmp_path)
    before, own_id = stored(folder), Folder.open(folder).id
    assert [row["format_version"] for row in before] == [version] * {1: 24, 2: 30}[version]
    for sweep in sweeps_of(version):
        assert "has every row already" in cli(*COMMON, *sweep, f"out={folder.name}").err
        cli(*COMMON, *sweep, "repeats=3", f"out={folder.name}")
    for table, schema in TABLES.items():
        assert pyarrow.dataset.dataset(folder / table).schema.equals(schema)
    after = stored(folder)
    assert within(before, [row for row in after if row["repeat"] < 2])
    is_timed = [bool(row["cpu_seconds"]) for row in after if row["repeat"] == 2]
    assert is_timed == [True] * (len(before) // 2)
    assert Folder.open(folder).id == own_id
    sections = sections_of(folder)
    assert all(row["setting"] in str([own.title for own in sections]) for row in before)
    assert any("shd-vs-rows" in charts_of(own) for own in sections) == (version > 1)


def test_the_latest_format_gives_its_page(cli, tmp_path):
    """report/test_joint.py draws format 1."""
    folder = copy_of(FORMAT_VERSION, tmp_path)
    page = Path(cli("report", folder).out.strip()).read_text()
    assert all(row["setting"] in page for row in stored(folder))
    assert "shd-vs-rows" in page


def test_reading_an_old_folder_changes_nothing(cli, tmp_path):
    folder = copy_of(1, tmp_path)
    files, old = contents(folder), stored(folder)
    assert within(old, sim.read_results(folder).to_pylist())
    assert json.loads(cli("status", folder, "--json").out)["rows"] == 24
    row = next(row for row in old if row["method"] == "dgc")
    names = ["--instance", row["instance"], "--method", "dgc", "-m", row["m"], "-q", 2]
    assert "holds the same batch" in cli("rerun", folder, *names).out
    assert contents(folder) == files


def test_a_later_column_or_field_reads_as_null(tmp_path, monkeypatch):
    folder, rounds = copy_of(1, tmp_path), RESULTS.get_field_index("rounds")
    wider = pa.struct([("new", pa.string()), *RESULTS.field(rounds).type.value_type])
    later = RESULTS.set(rounds, pa.field("rounds", pa.list_(wider))).append(pa.field("x", "int8"))
    old = stored(folder)
    monkeypatch.setitem(TABLES, "results", later)
    parts = Folder.open(folder).parts("results")
    new = pa.concat_tables(read_part(part, later.names, dictionaries=False) for part in parts)
    assert new.schema.equals(later)
    assert within(old, new.to_pylist())


def test_a_migration_that_is_killed_at_any_file_loses_nothing(cli, tmp_path):
    folder = copy_of(1, tmp_path)
    old, own_id = {table: stored(folder, table) for table in TABLES}, Folder.open(folder).id
    folders = killed_at_each_file(folder, "with writing(folder) as own: migrate(own.folder)")
    assert len(folders) == 10  # Eight parts, and the manifest twice.
    for killed in folders:
        assert within(old["results"], sim.read_results(killed).to_pylist())
        assert "has every row already" in cli(*COMMON, *SWEEPS[0], f"out={killed.name}").err
        for table, schema in TABLES.items():
            assert within(old[table], stored(killed, table))
            assert pyarrow.dataset.dataset(killed / table).schema.equals(schema)
        assert Folder.open(killed).id == own_id
        assert not list(killed.rglob("*.unfinished"))


def test_folders_at_one_path_have_ids_of_their_own(cli):
    ids = set()
    for _ in range(2):
        cli(*COMMON, "methods=[rand]", "out=a")
        ids.add(Folder.open("a").id)
        shutil.rmtree("a")
    assert len(ids) == 2


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (["part=1/2"], "both hold the row of"),
        (["part=2/2", "method.dgc.steps=5"], "comes from a folder that has dgc with {'steps': 5}"),
        (None, "comes from an older folder"),
        (["part=2/2"], None),
    ],
)
def test_copied_parts_count_only_if_they_fit(cli, tmp_path, other, message):
    sweep = [*COMMON, "graph=tree", "methods=[dgc]"]
    cli(*sweep, "part=1/2", "out=a")
    if other:
        cli(*sweep, *other, "out=b")
    shutil.copy(
        Folder.open("b" if other else copy_of(1, tmp_path)).parts("results")[0], "a/results"
    )
    if message:
        for command in (["report", "a"], [*sweep, "out=a"]):
            assert message in cli(*command, status=2).err
    else:
        cli(*sweep, "out=a")
        cli(*sweep, "out=whole")
        assert timeless(Path("a")) == timeless(Path("whole"))


@pytest.mark.parametrize("command", ["report", "sync", "status", "run"])
def test_a_newer_version_is_refused_untouched(cli, tmp_path, command):
    folder, newer = copy_of(1, tmp_path), FORMAT_VERSION + 1
    manifest = json.loads((folder / "sweep.json").read_text())
    (folder / "sweep.json").write_text(json.dumps(manifest | {"format_version": newer}))
    files = contents(folder)
    arguments = [*COMMON, "out=format_1"] if command == "run" else [command, folder]
    refusal = f"format version {newer}, and this multiperturb reads up to {FORMAT_VERSION}; upgrade"
    assert refusal in cli(*arguments, status=2).err
    assert contents(folder) == files
