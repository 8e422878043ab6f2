"""A method's settings as an axis of the grid."""

import sys
from pathlib import Path

import pytest
import yaml

from sim.experiments.checking.config import sweep_of
from sim.experiments.composing.composition import compose_sweeps
from sim.experiments.composing.flags import Search
from tests.commands import BARE, stored, timeless
from tests.experiments.own_files import write

SMALL = ["graph=chordal", "p=12", "m=2", "q=3", "repeats=4", *BARE]
METHODS = """
    from __future__ import annotations
    import sim

    class Bare(sim.Method):
        def __init__(self, k):
            self.k = k
        def select(self, problem, m, q, rng):
            return []

    class Default(Bare):
        def __init__(self, k=1):
            self.k = k

    class Number(Bare):
        def __init__(self, k: int | None = None):
            self.k = k

    class Either(Bare):
        def __init__(self, k: int | list[int] = 1):
            self.k = k
"""


def by_method(out):
    rows = {}
    for row in timeless(Path(out)):
        rows.setdefault(row.pop("method"), []).append(row)
    return rows


def sweeps(*words, multirun=False):
    return compose_sweeps(words, multirun, Search(Path("own")))[0]


@pytest.fixture
def own(cli):
    write({"own/kinds.py": METHODS})
    yield
    sys.modules.pop("kinds", None)


def test_each_variant_gives_the_rows_of_the_method_with_that_setting(cli):
    cli("run", "method.dgc.steps=[1,30]", "methods=[dgc,local]", *SMALL, "out=list")
    cli("run", "-m", "method.dgc.steps=1,30", "methods=[dgc,local]", *SMALL, "out=jobs")
    cli("run", "-m", "method.dgc.steps=1,30", "method=dgc", *SMALL, "out=s${method.dgc.steps}")
    rows = by_method("list")
    assert set(rows) == {"dgc[steps=1]", "dgc[steps=30]", "local"}
    assert rows["dgc[steps=1]"] != rows["dgc[steps=30]"]
    assert by_method("jobs") == rows
    assert by_method("s1") == {"dgc": rows["dgc[steps=1]"]}
    assert by_method("s30") == {"dgc": rows["dgc[steps=30]"]}


def test_the_list_can_grow_in_one_folder(cli):
    cli("run", "method.dgc.steps=[5]", "method=dgc", *SMALL, "out=a")
    before = stored(Path("a"))
    cli("run", "-m", "method.dgc.steps=5,7", "method=dgc", *SMALL, "out=a")
    cli("run", "method=dgc", *SMALL, "out=a")
    assert set(by_method("a")) == {"dgc[steps=5]", "dgc[steps=7]", "dgc"}
    assert [row for row in stored(Path("a")) if row["method"] == "dgc[steps=5]"] == before
    other = ["method.dgc.steps=[5]", "method.dgc.roundings=2", "method=dgc", *SMALL, "out=a"]
    assert "has rows of dgc[steps=5]" in cli("run", *other, status=2).err


def test_names(own):
    def names(*words, multirun=False):
        return [
            cell[:2]
            for sweep in sweeps(*words, "m=1", "q=1", multirun=multirun)
            for cell in sweep.cells
        ]

    assert names("method.dgc.steps=[5,5]", "method.dgc.gradient=[sampled]", "method=dgc") == [
        ("dgc[gradient=sampled,steps=5]", "eo")
    ]
    picked = "methods=[local,'local[steps=2]:mi_inf']"
    assert names("method.local.steps=[null,2]", picked) == [
        ("local[steps=null]", "eo"),
        ("local[steps=2]", "eo"),
        ("local[steps=2]", "mi_inf"),
    ]
    mixed = names("method.dgc.steps=[1,2],3", "methods=[dgc:eo]", multirun=True)
    assert [name for name, _ in mixed] == [f"dgc[steps={steps}]" for steps in (1, 2, 3)]
    # These jobs differ in `setting` too, so one name does not pool them.
    assert names("protocol=default,paper", "method=dgc", multirun=True) == [("dgc", "eo")] * 2


@pytest.mark.parametrize(
    "defaults", ["[dgc]", "[dgc, _self_]", "[/method/dgc]", "[dgc@_here_]", "[{/method: dgc}]"]
)
def test_a_file_extends_a_built_in(own, defaults):
    write(
        {
            "own/method/quick.yaml": f"defaults: {defaults}\nsteps: 5",
            "own/method/rough.yaml": "# @package method.rough\ndefaults: [quick]\nroundings: [1]",
        }
    )
    (sweep,) = sweeps("methods=[dgc,quick,rough]", "method.quick.gradient_samples=9")
    settings = {name: (one.steps, one.roundings) for name, one in sweep.methods.items()}
    assert settings == {"dgc": (30, 10), "quick": (5, 10), "rough[roundings=1]": (5, 1)}
    assert list(sweeps("method=rough")[0].methods) == ["rough[roundings=1]"]


@pytest.mark.parametrize(
    ("kind", "in_file", "is_axis"),
    [
        ("Bare", "k: 3", True),
        ("Bare", "k: [3]", False),
        ("Bare", "k: null", False),
        ("Bare", "k: 3\n_axes_: []", False),
        ("Bare", "k: [3]\n_axes_: [k]", True),
        ("Default", "k: null", True),
        ("Default", "k: [3]", False),
        ("Number", "k: [3]", True),
        ("Either", "k: 3", False),
    ],
)
def test_a_list_is_an_axis_where_a_users_method_takes_one_value(own, kind, in_file, is_axis):
    write({"own/method/mine.yaml": f"_target_: kinds.{kind}\n{in_file}"})
    (sweep,) = sweeps("method=mine", "method.mine.k=[1,2]")
    expected = {"mine[k=1]": 1, "mine[k=2]": 2} if is_axis else {"mine": [1, 2]}
    for one in (sweep, sweep_of(yaml.safe_load(sweep.text))):
        assert {name: method.k for name, method in one.methods.items()} == expected
    assert all(set(own) == {"_target_", "k"} for own in sweep.parameters.values())


def test_a_folder_whose_method_was_given_a_list_resumes_and_reruns_with_it(cli, own):
    write({"own/method/mine.yaml": "_target_: kinds.Default\nk: 3"})
    sweep = "run", "-cd", "own", "method=mine", "method.mine.k=[1,2]", *SMALL, "out=a"
    cli(*sweep, "+method.mine._axes_=[]")
    (file,) = Path("a/configs").iterdir()
    config = yaml.safe_load(file.read_text())
    del config["method"]["mine"]["_axes_"]  # Format 1 had no such key.
    file.write_text(yaml.safe_dump(config))
    row = "--instance", stored(Path("a"))[0]["instance"], "--method", "mine", "-m", 2, "-q", 3
    assert "holds the same batch" in cli("rerun", "a", *row).out
    cli(*sweep, "repeats=5")
    assert [row["method"] for row in stored(Path("a"))] == ["mine"] * 5


def test_a_multirun_sweeps_a_setting_that_is_a_list(own):
    write({"own/method/mine.yaml": "_target_: kinds.Bare\nk: [3]"})
    jobs = sweeps("method=mine", "method.mine.k=[1,2],[a]", multirun=True)
    assert [{name: method.k for name, method in job.methods.items()} for job in jobs] == [
        {"mine[k=[1,2]]": [1, 2]},
        {'mine[k=["a"]]': ["a"]},
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("method.dgc.steps=[]", "must not be an empty list"),
        ("method.dgc.steps=[5,0]", "method.dgc.steps must be"),
        ("methods=['dgc[steps=5]']", "a list makes variants"),
        ("method.dgc.steps=[5] methods=[dgc:mi_inf]", "dgc[steps=5] cannot serve"),
        ("method=mine method.mine.k=[1,'1']", "both spelled mine[k=1]"),
        ("method=mine +method.mine._axes_=[j]", "unknown key in method.mine._axes_ 'j'"),
    ],
)
def test_mistakes(cli, own, words, message):
    write({"own/method/mine.yaml": "_target_: kinds.Bare\nk: 3"})
    assert message in cli("run", "-cd", "own", *words.split(), *BARE, status=2).err


def test_a_folder_resumes_when_an_unused_methods_section_is_null(cli):
    for _ in range(2):
        printed = cli("run", "method.exact=null", "methods=[rand]", *SMALL, "out=a")
    assert "has every row already" in printed.err
