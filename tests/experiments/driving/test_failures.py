"""A method's faults cost that method's rows alone, and one command repeats a row."""

import json
import re
import shlex
import sys
import threading
from pathlib import Path

import pytest

from sim.cli.main import main
from sim.results.storage.folder import Folder
from tests.commands import BARE, stored, timeless
from tests.own_methods import OwnMethods

GRID = ["run", *BARE, "graph=chordal", "p=8", "m=[1,2,3]", "q=[1,3]", "repeats=2"]
AROUND = "methods=[greedy,mine,ssg_b]"  # Methods run in the order of their names.


def without_mine(out):
    return [row for row in timeless(Path(out)) if row["method"] != "mine"]


def failed_cells(out):
    return sorted((own.method, own.repeat, own.m, own.q) for own in Folder.open(out).failures())


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    assert not main([*GRID, "methods=[greedy,ssg_b]", f"out={out}"])
    return timeless(out)


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        ("raise KeyError('no\\nluck')", "KeyError: 'no\\nluck'"),
        ("sys.exit(3)", "SystemExit: 3"),
        ("raise GeneratorExit", "GeneratorExit"),
        ("raise StopIteration", "RuntimeError"),
        ("return None", ""),
        ("return [[99]]", "nodes are the numbers 0 to 7"),
        ("return [[0], [1], [2]]", "not at most m=2"),
        ("problem.allowed[:] = False; problem.targets.clear(); 1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_fault_loses_one_row_and_is_named_everywhere(cli, undisturbed, fault, error):
    mine = OwnMethods().write(mine=f"if (m, q) == (2, 3): {fault}")
    printed = cli(*GRID, *mine, AROUND, "out=a", status=1)
    assert without_mine("a") == undisturbed
    assert sum(row["method"] == "mine" for row in stored(Path("a"))) == 10
    assert failed_cells("a") == [("mine", 0, 2, 3), ("mine", 1, 2, 3)]
    first = json.loads(Path("a/failures.jsonl").read_text().splitlines()[0])
    assert error in first["error"]
    assert "Traceback" in first["traceback"]
    assert f"mine at m=2, q=3 on {first['instance']} failed" in printed.err
    assert re.search(r"mine.*m=2.*q=3|mine.*q=3.*m=2", printed.out)


def test_each_method_has_the_time_limit_to_itself(cli):
    hang = "while (m, q) == (2, 1):\n    try: time.sleep(1)\n    except Exception: pass"
    mine = OwnMethods().write(mine=hang)
    cli(*GRID, *mine, AROUND, "repeats=1", "time_limit=2", "out=a", status=1)
    assert len(without_mine("a")) == 12
    assert failed_cells("a") == [
        ("mine", 0, *cell) for cell in [(1, 3), (2, 1), (2, 3), (3, 1), (3, 3)]
    ]
    errors = {own.error for own in Folder.open("a").failures()}
    assert errors == {"TimeoutError: mine passed time_limit=2 seconds"}


@pytest.mark.parametrize("in_thread", [False, True])
def test_the_time_limit_covers_all_of_a_methods_rows_of_an_instance(cli, in_thread):
    mine = OwnMethods().write(mine="time.sleep(0.4)")
    arguments = *GRID, *mine, "methods=[mine]", "repeats=1", "time_limit=1.5", "out=a"
    thread = threading.Thread(target=cli, args=arguments, kwargs={"status": 1})
    if in_thread:
        thread.start()
        thread.join()
    else:
        thread.run()
    assert 3 <= len(failed_cells("a")) <= 6


def test_an_instance_that_cannot_be_built_is_one_failure(cli):
    own = OwnMethods()
    own.write("def family(p, rng): raise OSError('no graph')")
    graph = ["graph=tree", f"graph._target_={own.module}.family"]
    assert "72 rows failed" in cli("run", *BARE, *graph, "repeats=2", "out=a", status=1).err
    failures = [(own.method, own.rows, own.error) for own in Folder.open("a").failures()]
    assert failures == [(None, 36, "OSError: no graph")] * 2


def test_a_narrower_sweep_keeps_the_failures_that_it_does_not_retry(cli):
    own = OwnMethods()
    mine = own.write(mine="assert m == 1")
    cli(*GRID, *mine, AROUND, "q=1", "out=a", status=1)
    own.write(mine="")
    cli(*GRID, *mine, AROUND, "q=1", "m=2", "out=a")
    assert failed_cells("a") == [("mine", 0, 3, 1), ("mine", 1, 3, 1)]
    cli(*GRID, *mine, AROUND, "q=1", "out=a")
    assert not Path("a/failures.jsonl").exists()


def test_the_printed_command_raises_the_error_again_from_any_folder(cli, tmp_path, monkeypatch):
    own = OwnMethods()
    mine = own.write(mine="if m == 2: raise KeyError(rng.random())")
    log = cli(*GRID, *mine, AROUND, f"out='{tmp_path}/a b'", status=1).err
    command = shlex.split(re.search("To debug it: sim (.*)", log)[1])
    own.write(mine="if m == 2: raise KeyError(rng.random())")
    monkeypatch.chdir(tmp_path / "a b")
    monkeypatch.setattr("sys.path", [own for own in sys.path if own != str(tmp_path)])
    with pytest.raises(KeyError) as raised:
        cli(*command)
    assert Folder.open(".").failures()[0].error == f"KeyError: {raised.value}"


@pytest.mark.parametrize(
    "conditions",
    [
        ["method.dgc.steps=[3,8]", "seed=4"],
        ["protocol=paper"],
        ["finite.enabled=true", "finite.resamples=2", "p=6"],
        ["graph=file", "graph.path=k5.txt"],
    ],
)
def test_a_rerun_gives_the_stored_batch(cli, conditions):
    Path("k5.txt").write_text("".join(f"{u} -- {v}\n" for u in range(5) for v in range(u)))
    mine = OwnMethods().write(mine="rng.shuffle(problem.targets)")
    cli(*GRID, *mine, "methods=[dgc,rand,mine]", *conditions, "out=a")
    rows = [row for row in stored(Path("a")) if (row["m"], row["q"]) == (2, 3)]
    assert len(rows) >= 6
    for row in rows:
        names = ["--instance", row["instance"], "--method", row["method"]]
        lines = cli("rerun", "a", *names, "-m", 2, "-q", 3).out.splitlines()
        assert [line.strip().split(", ") for line in lines[1:-2]] == row["interventions"]
        assert lines[-1] == "The folder holds the same batch."


def test_a_rerun_needs_no_other_methods_code(cli, caplog):
    own = OwnMethods()
    sweep = *GRID, *own.write(mine=""), "methods=[greedy,mine:mi]", "finite.resamples=2", "p=6"
    cli(*sweep, "m=1", "q=1", "repeats=1", "out=a")
    own.write_module(own.module, "")
    row = "rerun", "a", "--instance", stored(Path("a"))[0]["instance"], "-m", 1, "-q", 1
    assert "holds the same batch" in cli(*row, "--method", "greedy").out
    assert "cannot load" in cli(*row, "--method", "mine", status=2).err
    assert "Error getting object" not in caplog.text


def test_a_rerun_says_what_it_cannot_find(cli):
    cli(*GRID, "methods=[greedy]", "objective=[eo,mi_inf]", "out=a")
    instance = stored(Path("a"))[0]["instance"]
    for names, message in [
        (["er-r1", "--method", "greedy"], "has no instance er-r1"),
        ([instance, "--method", "dgc"], "unknown method 'dgc'; choose from greedy"),
        ([instance, "--method", "greedy"], "choose one with --objective"),
    ]:
        assert message in cli("rerun", "a", "-m", 1, "-q", 1, "--instance", *names, status=2).err


def test_an_error_cannot_steer_the_terminal(cli):
    mine = OwnMethods().write(mine="raise ValueError('red' + chr(27) + '[31m')")
    sweep = cli(*GRID, *mine, "methods=[mine]", "m=1", "q=1", "out=a", status=1)
    for text in (sweep.out, sweep.err, cli("status", "a").out):
        assert "red [31m" in text
        assert chr(27) not in text
