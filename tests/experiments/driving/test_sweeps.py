import json
import re
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import sim
from tests import twins
from tests.commands import BARE, run_sim, stored, timeless

SMALL = ["run", *BARE, "p=8", "graph.density=0.3", "repeats=3"]


def mean(rows, column, **where):
    return np.mean([row[column] for row in rows if where.items() <= row.items()])


@pytest.mark.parametrize("setting", ["soft=false", "soft=true", "protocol=paper"])
def test_rows_hold_what_their_batches_are_worth(cli, setting):
    soft = setting == "soft=true"
    cli(
        *SMALL,
        "p=6",
        "graph.density=0.6",
        "m=[1,2]",
        "q=2",
        "objective=[eo,mi_inf]",
        setting,
        "out=a",
    )
    instances, rows = (
        {row["instance"]: row for row in stored(Path("a"), "instances")},
        stored(Path("a")),
    )
    assert (len(instances), len(rows)) == (3, 3 * 11 * 2)
    for row in rows:
        instance, batch = instances[row["instance"]], row["interventions"]
        dag = sim.Graph([f"X{i}" for i in range(1, 7)], instance["edges"])
        graph = sim.essential_graph(dag)
        assert set(map(frozenset, instance["undirected"])) == set(map(frozenset, graph.undirected))
        assert 10 ** instance["log10_class_size"] == pytest.approx(sim.class_size(graph))
        assert row["eo"] == pytest.approx(twins.eo(graph, batch, soft))
        assert row["mi_inf"] == pytest.approx(twins.mi_inf(graph, batch, soft))
        left = len(sim.essential_graph(dag, batch, soft=soft).undirected)
        assert row["eo_true"] == pytest.approx(1 - left / max(len(graph.undirected), 1))
        assert row[row["objective"]] <= row["upper_bound"]
        assert (row["eo_stderr"], row["mi"], row["format_version"]) == (0, None, 2)
        assert row["sampled"] == (setting == "protocol=paper" and bool(graph.undirected))


def test_widening_the_grid_computes_only_what_is_missing(cli):
    cli(*SMALL, "m=2", "q=3", "methods=[dgc,local]", "out=grown")
    first = stored(Path("grown"))
    wide = ["p=[8,10]", "m=[1,2,3]", "q=[1,3]", "repeats=4"]
    cli(*SMALL, *wide, "out=grown")
    cli(*SMALL, *wide, "out=at_once")
    assert timeless(Path("grown")) == timeless(Path("at_once"))
    assert all(row in stored(Path("grown")) for row in first)  # With their first times.
    assert len(stored(Path("grown"), "instances")) == 8
    files = sorted(Path("grown").glob("*/*.parquet"))
    assert "has every row already" in cli(*SMALL, *wide, "out=grown").err
    assert sorted(Path("grown").glob("*/*.parquet")) == files


def test_other_settings_never_pass_as_the_same(cli):
    changes = ["seed=0", "seed=1", "graph.density=0.4", "soft=true", "selection.list_limit=2"]
    for change in changes:
        cli(*SMALL, "m=1", "q=2", "methods=[dgc]", change, "out=a")
    rows = stored(Path("a"))
    assert len({row["instance"] for row in rows}) == len(rows) == 15
    assert len({row["setting"] for row in rows}) == 5
    error = cli(*SMALL, "methods=[dgc]", "method.dgc.steps=5", "out=a", status=2).err
    assert "has rows of dgc with its defaults, not {'steps': 5}" in error

    for edges in ("a\tb\n", "a\tb\nb\tc\n"):
        Path("network.tsv").write_text(edges)
        cli("run", *BARE, "graph=file", "graph.path=network.tsv", "repeats=1", "out=b")
    assert len(stored(Path("b"), "instances")) == 2


@pytest.mark.services
def test_a_multirun_on_ray_equals_lists_inline(cli, tmp_path):
    """Each folder has two of its jobs."""
    shared = ["run", "tracking.enabled=false", "report=false", "repeats=4"]
    done = run_sim(*shared, "--multirun", "p=10,14", "q=1,3", "out=by_p/${p}", cwd=tmp_path)
    assert done.stderr.count("Computing") == 2
    assert done.stderr.count("144 of 144 rows") == 2
    cli(*shared, "cluster=inline", "p=[10,14]", "q=[1,3]", "out=lists")
    assert timeless(Path("by_p/10")) + timeless(Path("by_p/14")) == timeless(Path("lists"))


def test_a_class_from_a_file_has_no_true_score_and_a_sampled_one_has_an_error(cli):
    Path("k8.txt").write_text("".join(f"{u} -- {v}\n" for u in range(8) for v in range(u)))
    cli("run", *BARE, "graph=file", "graph.path=k8.txt", "repeats=1", "m=1", "q=2", "out=a")
    for row in stored(Path("a")):
        assert (row["graph"], row["eo_true"], row["mi_inf"], row["sampled"]) == (
            "k8.txt",
            None,
            None,
            True,
        )
        assert 0 < row["eo_stderr"] < 0.01
    assert stored(Path("a"), "instances")[0]["edges"] is None


def test_a_greedy_campaign_always_ends_in_the_true_dag(cli):
    grid = ["graph=chordal", "p=14", "m=[1,2]", "q=[1,3]", "rounds=50", "repeats=6"]
    cli("run", *BARE, *grid, "methods=[greedy,ssg_a,ssg_b,dgc,local,greedy:mi_inf]", "out=a")
    dags = {row["instance"]: sim.Graph((), row["edges"]) for row in stored(Path("a"), "instances")}
    for row in stored(Path("a")):
        dag, done = dags[row["instance"]], []
        assert row["rounds"][0]["interventions"] == row["interventions"]
        for one_round in row["rounds"]:
            done += one_round["interventions"]
            assert len(sim.essential_graph(dag, done).undirected) == one_round["undirected"]
        assert sim.essential_graph(dag, done) == dag
        assert row["experiments"] == len(done)


def test_with_finite_samples_designed_batches_recover_more_than_random_ones(cli):
    grid = [
        "graph=chordal",
        "p=10",
        "m=[1,4]",
        "q=2",
        "repeats=8",
        "finite.resamples=5",
        "finite.dags=30",
    ]
    cli("run", *BARE, *grid, "methods=[rand:mi,local:mi,dgc]", "finite.weighting=ebic", "out=a")
    rows = stored(Path("a"))
    assert all(len(row["interventions"]) == row["m"] for row in rows if row["method"] == "dgc")
    for column, sign in (("mi", 1), ("f1", 1), ("shd", -1)):
        blind, designed, more = (
            sign * mean(rows, column, method=name, m=m)
            for name, m in (("rand", 1), ("local", 1), ("local", 4))
        )
        assert blind < designed < more


def test_dgc_on_the_yeast_network(cli, data):
    path = data / "dream3/InSilicoSize50-Yeast1_goldstandard_signed.tsv"
    cli(
        "run",
        *BARE,
        "graph=file",
        f"graph.path='{path}'",
        "q=5",
        "methods=[dgc]",
        "repeats=5",
        "out=a",
    )
    means = [mean(stored(Path("a")), "eo", m=m) for m in (1, 2, 3)]
    assert means == pytest.approx([0.80, 0.96, 1.00], abs=0.025)


def test_the_folder_holds_its_config_and_versions_but_no_password(cli):
    cli(*SMALL, "m=1", "tracking.uri='http://me:secret@127.0.0.1:9'", "out=a")
    assert "density: 0.3" in Path("a/config.yaml").read_text()
    assert "secret" not in Path("a/config.yaml").read_text()
    assert json.loads(Path("a/sweep.json").read_text())["versions"][0]["numpy"] == np.__version__


@pytest.mark.parametrize("parts", [4, 11])
def test_parts_are_even_and_add_up_to_the_whole(cli, parts):
    sweep = [*SMALL, "p=[6,8,10]", "m=[1,2]", "q=2", "methods=[rand,dgc]"]
    cli(*sweep, "out=whole")
    shares = []
    for number in range(1, parts + 1):
        cli(*sweep, f"part={number}/{parts}", f"out={number}")
        shares.append(timeless(Path(f"{number}")) if Path(f"{number}/results").exists() else [])
    assert {len(own) // 4 for own in shares} == {9 // parts, 9 // parts + 1}
    rows = [row for own in shares for row in own]
    assert sorted(rows, key=str) == sorted(timeless(Path("whole")), key=str)


def test_without_a_terminal_the_log_is_lines_with_times(cli, monkeypatch):
    monkeypatch.setattr("sim.experiments.driving.meter.FIRST_PAUSE", 0)
    log = cli(*SMALL, "out=a").err
    assert re.search(r"of 108 rows \(\d+%\), 0 failed, [\d.,]+ rows a second, 0:00:\d\d left", log)
    assert "\r" not in log
    assert all(re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d ", line) for line in log.splitlines())


def test_parts_that_actors_encode_hold_the_same_rows(cli, monkeypatch):
    cli(*SMALL, "rounds=2", "out=by_driver")
    monkeypatch.setattr("sim.results.storage.parcels.ROWS_OF_OWN_PART", 1)
    monkeypatch.setattr("sim.cluster.backlog.CALLS_PER_SECOND", 0.5)  # As with hundreds of actors.
    cli(*SMALL, "rounds=2", "out=by_actors")
    for part in Path("by_actors").glob("*/*.parquet"):
        assert pq.read_metadata(part).row_group(0).column(0).compression == "ZSTD"
    assert timeless(Path("by_actors")) == timeless(Path("by_driver"))
    assert "has every row already" in cli(*SMALL, "rounds=2", "out=by_actors").err
