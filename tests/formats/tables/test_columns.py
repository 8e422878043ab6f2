"""Which columns are nodes, and what is done to their values."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sim.errors import InputError
from sim.formats.tables.sample_file import load_samples

RNG = np.random.default_rng(1)
NODES = ("raf", "mek", "erk")
SUSPECTS = {
    "timestamp": RNG.permutation(1.7e9 + RNG.exponential(size=40).cumsum()),
    "Time (s)": RNG.exponential(size=40).cumsum(),
    "t": RNG.exponential(size=40).cumsum(),
    "date": [f"2024-05-{n // 2 + 1:02}" for n in range(40)],
    "even steps": 100 + RNG.uniform(0.4, 0.5, 40).cumsum(),
    "restarts": np.arange(40) % 20,
    "shuffled numbers": RNG.permutation(40) + 1000,
    "cellID": RNG.integers(10**6, size=40),
    "barcode": [f"ACGT-{n}" for n in range(40)],
    "blocks": np.repeat([3, 1, 7, 2], 10),
    "Batch": RNG.integers(1, 4, 40),
    "INT": RNG.integers(0, 9, 40),
    "day": RNG.choice([1, 3, 7], 40),
    "two values": RNG.choice([-1, 1], 40),
}


@pytest.mark.parametrize("name", SUSPECTS)
def test_what_is_no_measurement_is_left_out_with_a_warning(written, measured, name):
    loaded = load_samples(written(measured() | {name: SUSPECTS[name]}))
    assert (loaded.samples.nodes, loaded.other_columns) == (NODES, (name,))
    (warning,) = loaded.warnings
    assert f"Left out, as no measurements: {name!r} looks like" in warning


@pytest.mark.parametrize("values", [np.sort(RNG.normal(size=40)), RNG.integers(1, 5, 40)])
def test_a_doubtful_column_stays_with_a_warning(written, measured, values):
    loaded = load_samples(written(measured() | {"akt": values}))
    assert loaded.samples.nodes == (*NODES, "akt")
    assert "Kept as nodes, though they may be no measurements: 'akt'" in loaded.warnings[0]


def test_genes_with_suspect_names_are_nodes(written):
    names = ["TIMELESS", "ID1", "Id2", "CLOCK", "T", "RUNX1", "env", "REP", "NO", "reaction_time"]
    for draw in (RNG.normal, RNG.poisson):
        loaded = load_samples(written({name: draw(500, size=60) for name in names}))
        assert (loaded.samples.nodes, loaded.warnings) == (tuple(names), [])


@pytest.mark.parametrize("rows", [10, 30, 300])
def test_measurements_raise_no_alarm(rows):
    rng = np.random.default_rng(rows)
    for draw in (rng.normal, rng.poisson):
        table = pa.table({f"G{n}": draw(20, size=rows) for n in range(300)})
        assert not load_samples(table).warnings


def test_a_number_that_follows_the_conditions_is_left_out(written, measured):
    extra = {"ko": ["", "raf", "mek", ""] * 10, "code": [0.5, 7, 3, 0.5] * 10}
    assert load_samples(written(measured() | extra), targets_column="ko").samples.nodes == NODES


def test_a_table_of_only_zeros_and_ones_keeps_its_nodes(written):
    loaded = load_samples(written({name: RNG.integers(0, 2, 40) for name in NODES}))
    assert loaded.samples.nodes == NODES
    assert "each look like an indicator" in loaded.warnings[0]


def test_chosen_columns_are_the_nodes_whatever_the_others_hold(written, measured, saved):
    junk = {"": ["x"] * 40, "note": ["1,5", "1.234,5", "", "a;b"] * 10, "gain": [5] * 40}
    path = written(measured() | junk | {"t": SUSPECTS["t"]})
    for columns in (["MEK", "t"], "mek,t", saved("mek\nt\n"), str(saved("mek\nt\n"))):
        loaded = load_samples(path, columns=columns)
        assert (loaded.samples.nodes, loaded.warnings) == (("mek", "t"), [])
    with pytest.raises(InputError, match=r"unknown column 'mke'; is it 'mek'\?\n.*column 'akt'"):
        load_samples(path, columns=["raf", "mke", "akt"])
    with pytest.raises(InputError, match=r"genes\.txt: no such file"):
        load_samples(path, columns="genes.txt")


def test_columns_may_be_chosen_from_a_table_that_is_too_wide(written, measured, tmp_path):
    columns = {f"G{n}": [0] * 12 for n in range(5001)} | measured(12)
    pq.write_table(pa.table(columns), tmp_path / "wide.parquet")
    for path in (written(columns), tmp_path / "wide.parquet"):
        assert load_samples(path, columns=NODES).samples.values.shape == (12, 3)
        with pytest.raises(InputError, match="limit of 5,000 columns"):
            load_samples(path)


def test_a_word_of_truth_among_numbers_is_no_number(written, measured):
    columns = measured()
    with pytest.raises(InputError, match="'raf' is not numeric: line 41 has 'no'"):
        load_samples(written(columns | {"raf": [*columns["raf"][:-1], "no"]}))


def test_covariates(written, measured):
    depth = RNG.integers(1000, 2000, 40)
    extra = {"depth": depth, "batch": [3, 1, 2, 1] * 10, "sex": ["f", "m"] * 20, "lab": ["x"] * 40}
    loaded = load_samples(written(measured() | extra), covariates=list(extra), log=True)
    assert loaded.samples.nodes == NODES
    expected = [depth, [0, 1, 0, 1] * 10, [0, 0, 1, 0] * 10, [0, 1] * 20]
    assert np.array_equal(loaded.samples.covariates.T, expected)
    assert "depth (a number), batch (3 categories), sex (2 categories)" in loaded.how
    assert loaded.warnings == ["Left out covariates that are constant: lab."]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["a", "b", "a", "NA"] * 10, "'c' has a missing value in line 5"),
        ([1.5] * 39 + [""], "'c' has a missing value in line 41"),
        ([f"cell{n}" for n in range(40)], "40 categories in 40 rows"),
        ([*range(39), "n.d."], "'n.d.' among its numbers"),
        (["987", "1,234"] * 20, "'1,234' in line 3 and .* disagree"),
    ],
)
def test_faults_of_covariates_are_named(written, measured, cells, message):
    with pytest.raises(InputError, match=message):
        load_samples(written(measured() | {"c": cells}), covariates="c")


def test_logarithms(written, measured):
    columns = measured() | {"mek": RNG.permutation(40) ** 2}
    loaded = load_samples(written(columns), log=True)
    assert np.allclose(loaded.samples.values[:, 0], np.log(columns["raf"]))
    assert np.allclose(loaded.samples.values[:, 1], np.log1p(columns["mek"]))
    assert loaded.warnings[0].endswith(": mek + 1.")
    with pytest.raises(InputError, match=r"'raf' has negative values.*likewise 'erk'"):
        load_samples(written(columns | {n: columns[n] - 10 for n in ("raf", "erk")}), log=True)


def test_skew_is_noticed_but_shifts_and_outliers_are_not(written, measured):
    columns = measured(400) | {"ko": [""] * 360 + ["raf"] * 30 + list("0123456789")}
    columns["raf"][360:] += 50
    columns["mek"][0] = 100
    columns["erk"] = np.exp(columns["erk"])
    path = written(columns)
    assert load_samples(path, targets_column="ko").warnings[-1].endswith(": erk; try --log.")
    assert "skewed" not in load_samples(path, targets_column="ko", log=True).warnings[-1]
