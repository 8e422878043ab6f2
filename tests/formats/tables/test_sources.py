"""Several files, and tables in memory."""

import gzip
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sim.errors import InputError
from sim.formats.tables.sample_file import load_samples, read_samples


def test_a_file_for_each_condition(written, measured, experiments, tmp_path):
    first, second, third = measured(), measured(5), measured(1)
    paths = [written(first, "medium.csv"), tmp_path / "dose_0.5.csv.gz", tmp_path / "ly.parquet"]
    reordered = {name.upper(): second[name] for name in reversed(second)}
    paths[1].write_bytes(gzip.compress(written(reordered).read_bytes()))
    pq.write_table(pa.table(third), paths[2])
    known = {"medium.csv": None, "dose_0.5": "mek", "LY": ["raf", "erk"]}
    loaded = load_samples(paths, conditions=known)
    assert experiments(loaded) == {"medium": None, "dose_0.5": "mek", "ly": "raf erk"}
    assert loaded.samples.values[:, 0].tolist() == [*first["raf"], *second["raf"], *third["raf"]]
    assert (loaded.name, loaded.warnings) == ("3 files", [])


def test_names_of_files_without_a_map(written, measured, experiments):
    loaded = load_samples([written(measured(), f"{n}.csv") for n in ("wt", "raf_KO", "drug")])
    assert experiments(loaded) == {"wt": None, "raf_KO": "raf", "drug": ""}
    assert "raf_KO -> raf" in loaded.warnings[0]
    assert "unknown or unmeasured target: drug." in loaded.warnings[1]


def test_the_name_of_a_lone_file_is_no_target(written, measured, experiments):
    assert experiments(load_samples(written(measured(), "raf.csv"))) == {"control": None}


def test_the_same_name_in_two_folders(written, measured, experiments):
    paths = [written(measured(), f"{day}/{name}.csv") for day in ("d1", "d2") for name in "ab"]
    loaded = load_samples(paths, conditions={"a": "", "b": "raf", "d2/b": "mek"})
    assert experiments(loaded) == {"d1/a": None, "d1/b": "raf", "d2/a": None, "d2/b": "mek"}


def test_the_next_batch_of_one_table(written, measured, experiments):
    first = written(measured() | {"ko": [""] * 38 + ["raf;mek"] * 2}, "round1.csv")
    second = written({"ko": ["mek+raf", "erk", ""]} | measured(3), "round2.csv")
    loaded = load_samples([first, second], targets_column="ko")
    assert experiments(loaded) == {"control": None, "raf+mek": "raf mek", "erk": "erk"}
    assert not loaded.warnings


def test_only_some_files_need_the_targets_column(written, measured, experiments):
    paths = [written(measured(), "observational.csv"), written(measured(2) | {"ko": ["raf"] * 2})]
    loaded = load_samples(paths, targets_column="ko")
    assert experiments(loaded) == {"observational": None, "raf": "raf"}


def test_a_file_twice_is_refused_and_a_copy_noticed(written, measured, tmp_path):
    columns = measured()
    path = written(columns)
    (tmp_path / "link.csv").symlink_to(path)
    with pytest.raises(InputError, match=r"link\.csv is given twice"):
        load_samples([path, tmp_path / "link.csv"])
    assert "cells.csv and b.csv" in load_samples([path, written(columns, "b.csv")]).warnings[-1]


def test_the_faults_of_all_files_come_in_one_message(written, measured):
    first = measured() | {"akt": np.arange(40) % 7 * 1.5, "gain": [5] * 40, "who": ["AB"] * 40}
    second = measured() | {"gain": [5] * 40, "who": ["AB"] * 40}
    first["mek"] = [*first["mek"][:-1], "NA"]
    second["erk"] = ["n.d.", *second["erk"][1:]]
    with pytest.raises(InputError, match="5 columns cannot be used") as caught:
        load_samples([written(first, "a.csv"), written(second, "b.csv")])
    for part in (
        "'mek' has a missing value in line 41, in a.csv",
        "'erk' is not numeric: line 2 has 'n.d.', in b.csv",
        "'akt' is missing from b.csv",
        "'gain' is constant",
        "'who' is not numeric",
        "--columns",
    ):
        assert part in str(caught.value)


def parquet(frame, folder):
    frame.to_parquet(folder / "cells.parquet")
    return folder / "cells.parquet"


def text(frame, folder):
    frame.to_csv(folder / "cells.csv")
    return folder / "cells.csv"


@pytest.mark.parametrize(
    "form", [text, parquet, lambda frame, _: frame, lambda frame, _: pa.Table.from_pandas(frame)]
)
def test_every_form_of_a_table_gives_the_same(form, measured, experiments, tmp_path):
    frame = pd.DataFrame(measured(), index=[f"cell{n}" for n in range(40)])
    frame["erk"] = pd.array((frame["erk"] * 100).round(), dtype="Int64")
    frame["ko"] = pd.Categorical([None] * 30 + ["raf"] * 10)
    frame["do_mek"] = [False] * 35 + [True] * 5
    frame["batch"] = ["x", "y"] * 20
    loaded = load_samples(form(frame, tmp_path), targets_column="ko", covariates=["batch"])
    assert np.array_equal(loaded.samples.values, frame[["raf", "mek", "erk"]].astype(float))
    assert experiments(loaded) == {"control": None, "raf": "raf", "raf+do_mek": "raf mek"}
    assert loaded.samples.covariates.T.tolist() == [[0, 1] * 20]


def test_a_frame_with_lists_for_targets_and_objects_in_other_columns(measured, experiments):
    frame = pd.DataFrame(measured() | {"ko": [[]] * 39 + [("raf", "mek")], "x": [{}, 1] * 20})
    loaded = load_samples(frame, targets_column="ko", columns=["mek", "raf"])
    assert experiments(loaded) == {"control": None, "mek+raf": "mek raf"}


def test_targets_in_a_frames_index(measured, experiments):
    frame = pd.DataFrame(measured() | {"ko": ["wt"] * 39 + ["raf"]}).set_index("ko")
    assert experiments(load_samples(frame, targets_column="ko")) == {"control": None, "raf": "raf"}


def test_reading_text_imports_neither_pandas_nor_arrow(written, measured):
    script = f"import sys, sim; sim.read_samples({str(written(measured()))!r}); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numpy" in modules
    assert not {"pandas", "pyarrow"} & set(modules)


@pytest.mark.parametrize("source", [None, 5, [], np.zeros((20, 2)), {"a": [1]}])
def test_other_things_are_refused(source):
    with pytest.raises(InputError, match="path"):
        read_samples(source)


@pytest.mark.parametrize("total", [np.sum, np.mean])
def test_a_line_of_totals_is_noticed(written, measured, total):
    columns = {name: [*column, round(total(column), 3)] for name, column in measured().items()}
    assert load_samples(written(columns)).warnings[0].endswith("rows above it: line 42.")
