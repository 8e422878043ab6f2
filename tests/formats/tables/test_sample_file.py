import gzip

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sim.errors import InputError
from sim.formats.tables.sample_file import load_samples, read_samples

NAMES = ("A", "gene B", "Ca2+")
VALUES = np.random.default_rng(0).normal(100, 30, (14, 3)).round(2)


def table(values=VALUES, names=NAMES, last_targets=None):
    """CSV text. With `last_targets`, it has a targets column that only the last row fills."""
    lines = [",".join(names), *(",".join(map(str, row)) for row in values)]
    if last_targets is not None:
        cells = ["targets", *[""] * (len(values) - 1), last_targets]
        lines = [f"{line},{cell}" for line, cell in zip(lines, cells, strict=True)]
    return "\n".join(lines)


def parquet(**columns):
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(dict(zip(NAMES, VALUES.T, strict=True)) | columns), sink, 5)
    return sink.getvalue().to_pybytes()


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("", []),
        ("NA", []),
        ("control", []),
        ("[]", []),
        ("Ca2+", [2]),
        ("gene B", [1]),
        ("a", [0]),
        ("A+ctrl", [0]),
        ("A;Ca2+", [0, 2]),
        ("A | gene B", [0, 1]),
        ("A+gene B", [0, 1]),
        ("A Ca2+", [0, 2]),
        ('"A, gene B"', [0, 1]),
        ("A,gene B", [0, 1]),
        ("\"['A', 'gene B']\"", [0, 1]),
        ('"c(""A"", ""Ca2+"")"', [0, 2]),
    ],
)
def test_spellings_of_targets(saved, cell, expected):
    samples = read_samples(saved(table(last_targets=cell)), targets_column="Targets")
    assert samples.nodes == NAMES
    assert np.array_equal(samples.values, VALUES)
    assert np.argwhere(samples.perturbed).tolist() == [[13, node] for node in expected]


@pytest.mark.parametrize("last_targets", [None, "", "A"])
@pytest.mark.parametrize("corner", [",", '"",', "", "Unnamed: 0,", "index,"])
def test_row_names_are_not_a_node(saved, corner, last_targets):
    header, *rows = table(last_targets=last_targets).split("\n")
    content = "\n".join([corner + header, *(f"{n},{row}" for n, row in enumerate(rows, 1))])
    column = None if last_targets is None else "targets"
    loaded = load_samples(saved(content), targets_column=column)
    assert loaded.samples.nodes == NAMES
    assert np.array_equal(loaded.samples.values, VALUES)
    assert "holds row" in loaded.how


@pytest.mark.parametrize(
    ("header", "nodes"),
    [("", ("X1", "X2", "X3")), ("# a,b,c", ("a", "b", "c")), ("0,1,2", ("0", "1", "2"))],
)
def test_tables_saved_from_arrays(saved, header, nodes):
    samples = read_samples(saved(table(names=[header])))
    assert (samples.nodes, len(samples.values)) == (nodes, 14)


def test_an_appended_batch_may_repeat_the_header(saved):
    assert len(read_samples(saved(f"{table()}\n{table()}")).values) == 28


def test_huge_values_do_not_overflow(saved):
    assert np.array_equal(read_samples(saved(table(VALUES * 1e300))).values, VALUES * 1e300)


@pytest.mark.parametrize(
    "targets",
    [
        [[]] * 12 + [None, ["A", "gene B"]],
        [""] * 12 + [None, "A;gene B"],
        pa.array([None] * 13 + ["A;gene B"]).dictionary_encode(),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_parquet(saved, targets, pack):
    content = parquet(targets=targets, __index_level_0__=list("abcdefghijklmn"))
    samples = read_samples(saved(pack(content)), targets_column="targets")
    assert samples.nodes == NAMES
    assert np.array_equal(samples.values, VALUES)
    assert np.argwhere(samples.perturbed).tolist() == [[13, 0], [13, 1]]


@pytest.mark.parametrize("targets", [[None] * 14, [[]] * 14, [float("nan")] * 14])
def test_parquet_with_no_targets_yet(saved, targets):
    samples = read_samples(saved(parquet(targets=targets)), targets_column="targets")
    assert not samples.perturbed.any()


def with_cell(cell):
    return table([*VALUES[:-1], [1.5, cell, 2.5]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(VALUES * [1, 0, 1]), "'gene B' is constant"),
        (table(names="ABA"), "column A is repeated"),
        (table(VALUES[:, [0, 1, 0]] * [1, 1, -3] + 7), "'A' is repeated: 'Ca2\\+'"),
        (table(last_targets="A"), "'targets' is not numeric.*--targets-column"),
        (with_cell(""), "'gene B' has a missing value in line 15"),
        (with_cell("NaN"), "missing value"),
        (with_cell("-Inf"), "infinite value"),
        (with_cell("1e999"), "infinite value"),
        (with_cell("1_0"), "not numeric"),
        (with_cell("1,2"), "line 15 has 4 cells"),
        (with_cell('"1,234.5"'), "grouped digits"),
        (with_cell('"1,234"'), "disagree"),
        (table([[n, f'"1,00{n % 7}"'] for n in range(12)], "AB"), "may mark thousands"),
        (table(VALUES[:9]), "too few rows"),
        (table(VALUES[:, :1], "A"), "at least two"),
        (table(names=["A", "", "C"]), "column 2 has no name"),
        (parquet(A=[None] + [1.0] * 13), "'A' has a missing value in row 1"),
        (parquet(batch=["x"] * 14), "'batch' is not numeric"),
        (parquet()[:-20], "Parquet file is damaged"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_faults_are_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_samples(saved(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(), "unknown column 'targets'"),
        (table(last_targets="A;gene_B"), "line 15: unknown node 'gene_B', probably 'gene B'"),
        (table(VALUES[:10], last_targets="A"), "too few rows: 'A'"),
        (table([*VALUES * [0, 1, 1], [5, 1, 1]], last_targets="A"), "'A' is constant where"),
    ],
    ids=["column", "node", "rows", "constant"],
)
def test_faults_of_targets_are_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_samples(saved(content), targets_column="targets")
