"""Fingerprints of methods' code, and computing a method's rows again."""

import shutil
import subprocess
import sys
from pathlib import Path

import sim
from sim.experiments.driving.fingerprints import fingerprint
from sim.methods import METHODS
from tests.commands import BARE, killed_at_each_file, stored, timeless
from tests.own_methods import OwnMethods

GRID = ["run", *BARE, "graph=chordal", "p=8", "m=[1,2]", "q=2", "repeats=3"]


def rows_of(out, *names):
    return [row for row in stored(Path(out)) if row["method"] in names]


def test_an_edit_is_announced_and_redo_replaces_that_methods_rows_alone(cli):
    own = OwnMethods()
    sweep = [*GRID, *own.write(mine="", other=""), "methods=[greedy,mine,other]"]
    cli(*sweep, "out=a")
    others = rows_of("a", "greedy", "other")
    own.write(mine="'''Notes.'''\n\n# More notes.", other="")
    assert "changed" not in cli(*sweep, "out=a").err
    own.write(mine="m = 1", other="")
    log = cli(*sweep, "out=a").err
    assert log.count("has changed") == 1
    assert "The code of mine has changed since 6 of its rows" in log
    assert "--redo mine" in log
    assert "changed" not in cli(*sweep, "out=a", "--redo", "mine").err
    cli(*sweep, "out=fresh")
    assert timeless(Path("a")) == timeless(Path("fresh"))
    assert rows_of("a", "greedy", "other") == others


def test_an_edit_is_announced_once_for_all_variants(cli):
    own, head = OwnMethods(), "def init(self, k=1): pass"
    sweep = [*GRID, *own.write(head, mine=""), "methods=[mine]", "+method.mine.k=[1,2]", "out=a"]
    module = Path(f"{own.module}.py").read_text() + "\nMine.__init__ = init\n"
    own.write_module(own.module, module)
    cli(*sweep)
    own.write_module(own.module, f"{module}EDITED = 1")
    (line,) = [line for line in cli(*sweep).err.splitlines() if "has changed" in line]
    assert "since 12 of its rows" in line
    assert line.endswith("--redo mine")


def test_helpers_count_at_any_depth_even_if_imported_late(cli):
    own = OwnMethods()
    near, far = f"{own.module}_near", f"{own.module}_far"
    sweep = [*GRID, *own.write(mine=f"import {near}"), "methods=[mine]", "out=a"]
    own.write_module(near, f"def unused():\n    from {far} import SIZE")
    own.write_module(far, "SIZE = (1, 'a')")
    cli(*sweep)
    own.write_module(far, 'SIZE = (\n    1,\n    "a",\n)')
    assert "changed" not in cli(*sweep).err
    own.write_module(far, "SIZE = (2, 'a')")
    assert "The code of mine has changed" in cli(*sweep).err


def test_an_edit_to_one_of_ours_changes_the_methods_that_use_it(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(sim.__file__).parent, tmp_path / "sim", ignore=ignored)
    program = (
        "from sim.experiments.driving.fingerprints import fingerprint\n"
        "from sim.methods import METHODS\n"
        "for name, kind in METHODS.items(): print(name, fingerprint(kind))"
    )
    for name, text in (
        ("proving/program.py", "\nEDITED = 1\n"),
        ("ssg.py", "\nEDITED = 1\n"),
        ("dgc.py", "# A note.\n"),
    ):
        with (copy / "methods" / name).open("a") as file:
            file.write(text)
    lines = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    edited = dict(map(str.split, lines.splitlines()))
    changed = {name for name, kind in METHODS.items() if fingerprint(kind) != edited[name]}
    assert changed >= {"exact", "ssg_a", "ssg_b"}
    assert not changed & {"dgc", "greedy", "rand"}


def test_a_class_without_a_file_has_a_fingerprint_too():
    def of(size=1, note="", helper="+"):
        cell = {"__name__": "a_notebook", "sim": sim}
        exec(
            f"def helper(x): return x {helper} 1\n{note}\nclass Mine(sim.Method):\n"
            f"    def select(self, problem, m, q, rng): return [helper(n) for n in range({size})]",
            cell,
        )
        return fingerprint(cell["Mine"])

    assert of() == of(note="# A note.\n\n")
    assert len({of(), of(size=2), of(helper="-")}) == 3


def test_redo_takes_variants_and_leaves_rows_that_the_sweep_does_not_ask_for(cli):
    sweep = [*GRID, "methods=[dgc,greedy]", "method.dgc.steps=[3,5]", "out=a"]
    cli(*sweep)
    before, whole = stored(Path("a")), timeless(Path("a"))
    assert "6 rows of dgc[steps=3], dgc[steps=5] stay" in cli(*sweep, "m=2", "--redo", "dgc").err
    new = {(row["method"], row["m"]) for row in stored(Path("a")) if row not in before}
    assert new == {("dgc[steps=3]", 2), ("dgc[steps=5]", 2)}
    assert timeless(Path("a")) == whole
    assert "unknown method for --redo 'local'" in cli(*sweep, "--redo", "local", status=2).err


def test_a_redo_that_is_killed_at_any_file_loses_no_other_row(cli):
    sweep = [*GRID, "methods=[rand,greedy]"]
    for repeats in (1, 2, 3):  # A part for each.
        cli(*sweep, f"repeats={repeats}", "out=a")
    others = rows_of("a", "greedy")
    redo = "main([*sys.argv[1:], f'out={folder}', '--redo', 'rand'])"
    killed = killed_at_each_file("a", redo, sweep, most=5)
    assert {len(rows_of(own, "rand")) for own in killed} == {0, 2, 4, 6}
    for folder in killed:
        assert rows_of(folder, "greedy") == others
        cli(*sweep, f"out={folder}")
        assert timeless(folder) == timeless(Path("a"))


def test_settings_may_change_only_if_no_row_of_the_old_ones_stays(cli):
    sweep = [*GRID, "methods=[dgc,greedy]"]
    cli(*sweep, "out=a")
    before = stored(Path("a"))
    changed = [*sweep, "method.dgc.steps=2"]
    assert "has rows of dgc" in cli(*changed, "m=1", "out=a", "--redo", "dgc", status=2).err
    assert stored(Path("a")) == before
    cli(*changed, "out=a", "--redo", "dgc")
    cli(*changed, "out=fresh")
    assert timeless(Path("a")) == timeless(Path("fresh"))
    assert "has every row already" in cli(*changed, "out=a").err
