import csv
import json
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import sim

TREE = "a -> b\na -> c\nb -> d\nb -> e\n"


@pytest.fixture
def tree(tmp_path):
    (tmp_path / "tree.txt").write_text(TREE)
    return "tree.txt"


def as_json(printed):
    return json.loads(printed.out)


def test_the_answer_is_readable(cli, tree):
    text = cli("design", tree, "-m", 1, "-q", 2, "--seed", 4).out
    for part in ("true DAG", "100.0%  b, c", "100.0% of 4 undirected", "does better", "seed 4"):
        assert part in text


def test_describe(cli, tree):
    fields = as_json(cli("describe", tree, "--json"))
    assert [fields[key] for key in ("nodes", "directed", "undirected", "class_size")] == [
        5,
        0,
        4,
        "5",
    ]
    assert as_json(cli("describe", tree, "--done", "b", "--json"))["class_size"] == "2"
    assert (
        as_json(cli("describe", tree, "--done", "a,b", "--done", "d", "--json"))["undirected"] == 1
    )
    assert as_json(cli("describe", tree, "--done", "a,b", "--soft", "--json"))["undirected"] == 0


def test_a_class_size_of_thousands_of_digits(cli):
    Path("pairs.txt").write_text("".join(f"u{i} -- v{i}\n" for i in range(15000)))
    digits = as_json(cli("describe", "pairs.txt", "--json"))["class_size"]
    assert (len(digits), int(digits[-9:])) == (4516, pow(2, 15000, 10**9))


@pytest.mark.parametrize("saved", ["plan.json", "plan.csv"])
def test_a_saved_plan_scores_its_value_and_counts_as_done(cli, tree, saved):
    plan = as_json(cli("design", tree, "-m", 1, "-q", 1, "--json", "--out", saved))
    assert plan["interventions"] == [["b"]]
    assert plan["value"] == plan["upper_bound"] == pytest.approx(0.9)
    assert plan["optimal"] is True
    scores = as_json(cli("score", tree, saved, "--json"))
    assert (scores["eo"], scores["mi_inf"]) == pytest.approx((0.9, np.log2(5) - 0.4))
    again = as_json(cli("design", tree, "-m", 2, "-q", 2, "--done", saved, "--json"))
    assert again["interventions"] in ([["a"]], [["c"]])


def test_a_soft_plan_that_is_scored_as_hard_gets_a_note(cli, tree):
    cli("design", tree, "-m", 1, "-q", 3, "--soft", "--out", "plan.json")
    assert "planned as soft, but is taken as hard" in cli("score", tree, "plan.json").out
    assert "planned as" not in cli("describe", tree, "--done", "plan.json", "--soft").out


@pytest.mark.parametrize("text", ["A - B\nC - B\n", "A -| B\nB -> D\n", "A => B\nB -> D\n"])
def test_a_mark_that_we_do_not_know_is_neither_guessed_nor_skipped(cli, text):
    Path("typed.txt").write_text(text)
    assert "A -- B" in cli("describe", "typed.txt", status=2).err


def test_a_labs_constraints(cli, tree):
    Path("essential.txt").write_text("b\nd\n")
    Path("weights.csv").write_text("from,to,weight\nc,a,100\n")
    one = ["design", tree, "-m", 1, "-q", 1, "--json"]
    assert as_json(cli(*one, "--exclude", "essential.txt", "--exclude", "a,c"))[
        "interventions"
    ] == [["e"]]
    assert as_json(cli(*one, "--edge-weights", "weights.csv"))["interventions"] == [["a"]]
    Path("triangle.txt").write_text("x -- y\ny -- z\nx -- z\n")
    pair = ["design", "triangle.txt", "-m", 1, "-q", 2, "--json"]
    assert as_json(cli(*pair))["value"] < as_json(cli(*pair, "--soft"))["value"] == 1


def test_notes_on_closing_on_feedback_and_on_nothing_left(cli):
    Path("open.txt").write_text("a -> b\nb -- c\n")
    text = cli("design", "open.txt", "-m", 1, "-q", 1).out
    assert "Meek rules, which orient b -> c" in text
    assert "nothing left to learn" in text
    Path("loop.tsv").write_text("a\tb\nb\tb\n")
    assert (
        "Dropped 1 edge to break cycles: b -> b"
        in cli("describe", "loop.tsv", "--break-cycles").out
    )


def test_a_sampled_class_is_said_to_be_so(cli):
    Path("k8.txt").write_text("".join(f"{u} -- {v}\n" for u, v in combinations("abcdefgh", 2)))
    text = cli("design", "k8.txt", "-m", 1, "-q", 2, "--draws", 50).out
    assert "holds for the sample of 50 DAGs only" in text


def test_names_stay_text_in_the_plot_and_the_csv(cli):
    names = ["=1+1", r"$\nonsense{$", "<b>基因"]
    Path("odd.tsv").write_text(f"{names[0]}\t{names[1]}\n{names[0]}\t{names[2]}\n")
    cli("design", "odd.tsv", "-m", 1, "-q", 1, "--plot", "plan.svg", "--out", "plan.csv")
    drawing = Path("plan.svg").read_text()
    assert r"$\nonsense{$" in drawing
    assert "<b>" not in drawing
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        assert [row["target"] for row in csv.DictReader(file)] == ["'=1+1"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-q", 0], "q must be a whole number of at least 1"),
        (["-q", "two"], "invalid int value"),
        (["--method", "best"], "unknown method 'best'; choose from rand"),
        (["--method", "dgc", "--objective", "mi_inf"], "dgc cannot serve the objective mi_inf"),
        (["--objective", "mi"], "needs samples"),
        (["--exclude", "z"], "unknown node 'z'"),
        (["--exclude", "absent.txt"], "neither a node nor a file"),
        (["--edge-weights", "absent.csv"], "absent.csv"),
        (["--out", "plan.xlsx"], "--out must end in .json or .csv"),
        (["--out", "tree.txt/plan.json"], "cannot write tree.txt/plan.json"),
        (["--plot", "nowhere/plan.png"], "cannot write nowhere/plan.png"),
        (["--data", "cells.csv"], "either"),
        (["--time-limit", 1], "--method exact"),
        (["--seed", -1], "seed must be"),
    ],
)
def test_mistakes_get_one_line(cli, tree, flags, message):
    error = cli("design", tree, "-m", 1, "-q", 1, *flags, status=2).err
    assert message in error
    assert error.count("\n") == 1


def test_a_table_with_past_experiments(cli):
    rng = np.random.default_rng(0)
    a, x = rng.normal(size=(2, 400))
    a[:100] = 4
    b, y = 2 * a + rng.normal(size=400), x + rng.normal(size=400)
    rows = zip(1000 * a + 7, b, x / 1000, y, ["a"] * 100 + [""] * 300, strict=True)
    with Path("cells.csv").open("w") as file:
        csv.writer(file).writerows([["a", "b", "x", "y", "knockout"], *rows])
    for objective in ("doubt", "eo", "mi_inf", "mi"):
        flags = ["--targets-column", "knockout", "--objective", objective, "--json"]
        printed = cli("design", "--data", "cells.csv", "-m", 1, "-q", 1, *flags)
        assert as_json(printed)["interventions"] in ([["x"]], [["y"]])
        assert "linear Gaussian" in printed.err
        assert "\r" not in printed.err  # No progress bar goes into a pipe.


def test_the_public_data(cli, data):
    plan = as_json(
        cli("design", "--data", data / "sachs/observational.tsv", "-m", 2, "-q", 2, "--json")
    )
    assert 0.3 < plan["value"] < 1
    yeast = next(data.glob("gnw/*.tsv"))
    assert (
        as_json(cli("design", yeast, "-m", 10, "-q", 10, "--break-cycles", "--json"))["value"] == 1
    )


def test_designing_loads_no_ray_mlflow_or_hydra(tree, tmp_path):
    script = (
        "import sys; from sim.cli.main import main; main(['design', 'tree.txt', '-m1', '-q1']);"
        "print({'ray', 'mlflow', 'hydra', 'matplotlib', 'numba'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.endswith("{'numba'}\n")


def test_version_and_help(cli):
    assert cli("--version").out == f"multiperturb {sim.__version__}\n"
    for command in ("learn", "design", "describe", "score", "run", "report", "ui", "sync"):
        assert f"examples:\n  sim {command}" in cli(command, "--help").out
