import logging
import pickle
import shutil
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.random import default_rng

from sim.errors import InputError
from sim.samples import groups_of
from sim.simulation.base import joined, measure
from sim.simulation.replay import Replay
from sim.simulation.sweeps import candidates, identity, own_graph, under_finite

SIZES = {"control": 12, "weak": 5, "strong": 3, "both": 4, "mystery": 2}
FILES = {"data": "table.csv", "truth": "truth.txt", "conditions": "map.csv"}
KEYS = FILES | {"targets_column": "condition", "columns": "nodes.txt", "covariates": "dose"}


@pytest.fixture
def folder(tmp_path):
    folder, labels = tmp_path / "lab", list(Counter(SIZES).elements())
    folder.mkdir()
    numbers = default_rng(0).uniform(1, 2, (len(labels), 5)).round(6)
    lines = [",".join([*map(str, row), own]) for row, own in zip(numbers, labels, strict=True)]
    (folder / "table.csv").write_text("\n".join(["a,b,c,dose,junk,condition", *lines]))
    (folder / "map.csv").write_text(
        "condition,targets\ncontrol,\nweak,b\nstrong,b\nboth,a;c\nmystery,\n"
    )
    (folder / "nodes.txt").write_text("a\nb\nc\n")
    (folder / "truth.txt").write_text("b -> a\n")
    return folder


def replay(folder, **keys):
    return Replay(folder=str(folder), **KEYS | keys)


def campaign(simulator, seed=0):
    model = simulator.draw(simulator.graph, default_rng(seed))

    def run(targets, rows):
        batch = [dict.fromkeys(targets, 5.0)]
        return measure(simulator, model, simulator.graph.nodes, batch, rows, default_rng(0))

    return model, run


def test_every_row_is_revealed_once_with_its_label_and_covariates(folder):
    simulator = replay(folder)
    model, run = campaign(simulator)
    tables = [run([], 12)]
    assert candidates(simulator, model) == [(0, 2), (1,)]
    while left := candidates(simulator, model):
        tables.append(run(left[-1], 3))
    tables.append(run([1], 3))
    assert [len(table.values) for table in tables] == [12, 3, 3, 2, 3, 1, 0]

    def content(table):
        parts = table.conditions, *(own.tolist() for own in (table.values, table.perturbed))
        return sorted(zip(*parts, table.covariates.tolist(), strict=True))

    seen = joined(tables)
    assert content(seen) == [row for row in content(simulator.table) if row[0] != "mystery"]
    assert groups_of(seen).is_control.tolist() == [True, False, False, False]


def test_conditions_that_share_targets_take_turns_from_a_random_start(folder):
    simulator, orders = replay(folder), set()
    for seed in range(8):
        _, run = campaign(simulator, seed)
        orders.add(tuple(run([1], 1).conditions[0] for _ in range(4)))
    assert orders == {("weak", "strong") * 2, ("strong", "weak") * 2}


def test_what_an_experiment_reveals_does_not_depend_on_the_others(folder):
    simulator = replay(folder)
    (_, first), (_, second), (_, other) = (campaign(simulator, seed) for seed in (0, 0, 1))
    second([0, 2], 3)
    rows = first([1], 4).values.tolist()
    assert rows == second([1], 4).values.tolist() != other([1], 4).values.tolist()


def test_only_the_tables_experiments_exist(folder):
    with pytest.raises(InputError, match=r"no experiment on a\+b"):
        campaign(replay(folder))[1]([0, 1], 1)


def test_the_graph_is_on_the_tables_columns_and_the_log_says_what_is_left_out(folder, caplog):
    with caplog.at_level(logging.INFO, "sim.simulation.replay"):
        graph = own_graph(replay(folder))
    assert (graph.nodes, graph.directed) == (("a", "b", "c"), (("b", "a"),))
    assert "cannot be chosen: mystery" in caplog.text
    assert "no arc: c" in caplog.text
    assert replay(folder, transpose=True).graph.directed == (("a", "b"),)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("table.csv", "1.636962", "1.636963"),
        ("table.csv", "1.016528", "1.016529"),  # A covariate.
        ("map.csv", "strong,b", "strong,c"),
        ("truth.txt", "b -> a", "a -> b"),
    ],
)
def test_identity_is_the_content_and_not_the_place(folder, name, old, new):
    copy = shutil.copytree(folder, folder.with_name("copy"))
    assert identity(replay(copy)) == identity(replay(folder))
    (copy / name).write_text((copy / name).read_text().replace(old, new))
    assert identity(replay(copy)) != identity(replay(folder))


def test_identity_ignores_the_last_bit_of_a_logarithm(folder):
    here, there = replay(folder, log=True), replay(folder, log=True)
    there.table.values[:] = np.nextafter(there.table.values, 9)
    assert identity(here) == identity(there) != identity(replay(folder))


def test_the_table_travels_without_its_files(folder):
    simulator = replay(folder)
    packed = pickle.dumps(simulator)
    shutil.rmtree(folder)
    here, there = (campaign(own)[1]([1], 4).values for own in (simulator, pickle.loads(packed)))
    assert here.tolist() == there.tolist()


def test_the_reading_flags(folder):
    plain = replay(folder).table
    other = replay(folder, data=["t*.csv"], columns=["b", "a"], covariates=None, log=True).table
    for node in "ab":
        column = other.values[:, other.nodes.index(node)]
        assert column == pytest.approx(np.log(plain.values[:, plain.nodes.index(node)]))


@pytest.mark.parametrize(
    ("keys", "truth", "message"),
    [
        ({"data": None}, "", r"needs simulator\.data"),
        ({"data": "*.tsv"}, "", r"\*\.tsv"),
        ({"columns": "genes.txt"}, "", r"lab/genes\.txt"),
        ({"data": {"a": 1}}, "", r"simulator\.data must be"),
        ({}, "a -- b", "must be a DAG"),
        ({}, "a -> z", "the table lacks: z"),
        ({}, "a -> b\nb -> c\nc -> a", r"cycle.*simulator\.break_cycles=true"),
        ({"conditions": dict.fromkeys(SIZES, "")}, "a -> b", "without an experiment"),
        ({"conditions": dict.fromkeys(SIZES, "a") | {"control": "b"}}, "a -> b", "without control"),
        ({}, "protein1,protein2\na,b", r"--directed.*no key for that.*source,target"),
    ],
)
def test_refusals(folder, keys, truth, message):
    (folder / "truth.txt").write_text(truth)
    with pytest.raises(InputError, match=message):
        replay(folder, **keys)


def test_files_that_are_not_here_need_their_folder():
    with pytest.raises(InputError, match=r"truth\.txt.*simulator\.folder="):
        Replay(**KEYS)


def test_more_observations_than_controls_are_refused(folder):
    with pytest.raises(InputError, match="only 12 control rows"):
        under_finite(replay(folder), SimpleNamespace(observations=13))
