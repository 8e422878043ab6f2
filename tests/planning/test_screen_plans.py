"""Plans for a screen: what a guide is expected to do, libraries, and the table to order from."""

import csv
import json
from collections import Counter
from functools import partial
from itertools import combinations
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest

import sim
from sim.learning.experiments import Experiments, in_table_units
from sim.learning.network import inference_of
from sim.planning import stock

# Two chains whose directions are open, a gene that is hardly expressed, and two whose guides were
# tried: one left 30% of its gene, and the other failed.
GENES = ["A", "B", "C", "SEPT2", "=E", "RARE", "WORKED", "FAILED", "BELOW"]
ARCS = [(0, 1), (1, 2), (3, 4), (7, 8)]


@pytest.fixture(scope="module")
def cells():
    rng = np.random.default_rng(0)
    labels = np.repeat(["control", "WORKED", "FAILED"], [1200, 250, 250])
    logs = rng.normal(0, 0.4, (len(labels), 60))
    for cause, effect in ARCS:
        logs[:, effect] += 0.8 * logs[:, cause]
    logs[labels == "WORKED", 6] += np.log(0.3)
    logs[:, 5] += np.log(0.01)
    names = [*GENES, *(f"OTHER{number}" for number in range(len(GENES), 60))]
    return anndata.AnnData(
        rng.poisson(15 * np.exp(logs)).astype(np.float32),
        pd.DataFrame({"perturbation": labels}, index=map(str, range(len(labels)))),
        pd.DataFrame({"gene_ids": [f"ENSG{number:011}" for number in range(60)]}, index=names),
    )


@pytest.fixture(scope="module")
def network(cells):
    with pytest.warns(UserWarning, match="FAILED"):
        return sim.learn(cells, columns=GENES)


class Idle(sim.Method):
    def select(self, problem, m, q, rng):
        return []


def test_a_guide_is_expected_to_do_what_past_ones_did(network):
    inference, at = inference_of(network), network.nodes.index
    summary = inference.summary
    down = Experiments.expected(summary, inference.model)
    folds = np.expm1(in_table_units(summary, down.levels)) / np.expm1(in_table_units(summary, 0))
    assert folds == pytest.approx([0.3] * len(GENES), abs=0.05)
    assert down.levels[at("A")] < -1.5 < -0.5 < down.levels[at("RARE")] < 0
    assert (down.rows, down.cut.any()) == (250, False)
    success = down.guides.success
    assert 0 < success[at("FAILED")] < success[at("A")] < success[at("WORKED")] == 1
    up = Experiments.expected(summary, inference.model, mode="activation")
    assert (up.levels > 1).all()
    assert not up.is_level_known
    assert not up.guides.failed.any()
    deepest = Experiments.expected(summary, inference.model, level=-50).levels
    assert in_table_units(summary, deepest) == pytest.approx(0, abs=1e-9)


def test_the_plan_spreads_over_the_doubt_and_tries_a_failed_gene_again(network):
    plan = sim.design(network, m=7, q=1, exclude=["BELOW"])
    genes = {gene for (gene,) in plan.interventions}
    assert {"B", "FAILED"} <= genes <= {"A", "B", "C", "SEPT2", "=E", "FAILED"}
    assert genes & {"SEPT2", "=E"}
    assert "Use new guides for FAILED: the earlier ones failed." in plan.remarks
    assert not any("repeats the condition" in text for text in plan.remarks)
    assert plan.value == pytest.approx(sim.score(network, plan.interventions))
    assert plan.value < sim.score(network, plan.interventions, success=1)
    assert {row["direction"] for row in plan.order} == {"knockdown", "control"}
    raised = sim.design(network, m=1, q=1, mode="activation")
    assert raised.order[0]["direction"] == "activation"
    assert "activate its targets" in raised.remarks[0]


def test_a_forecast_from_one_guide_is_called_a_guess(network):
    assert "the forecast is a guess" in sim.design(network, m=1, q=1).remarks[0]
    assert "guess" not in sim.design(network, m=1, q=1, level=-2).remarks[0]


def test_mi_is_scored_in_the_direction_that_is_ordered(network):
    values = np.random.default_rng(0).normal(size=(60, 3)).cumsum(axis=1)
    lowered = (np.arange(60)[:, None] < 10) & (np.arange(3) == 2)
    table = sim.learn(sim.Samples("abc", values - 4 * lowered, lowered), hard=True)
    for source, direction in ((network, "knockdown"), (table, "activation")):
        plan = sim.design(source, m=1, q=1, objective="mi")
        assert plan.order[0]["direction"] == direction
        score = partial(sim.score, source, plan.interventions, "mi")
        assert score() == score(mode=direction)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_anndata_is_learned_from_on_the_way(cells):
    few = cells[::4, :4]
    plan = sim.design(few, m=1, q=1, seed=2)
    assert plan.interventions == sim.design(sim.learn(few, 2), m=1, q=1, seed=2).interventions
    assert sim.score(few, plan.interventions, seed=2) == pytest.approx(plan.value)


def test_a_library_of_single_guides_limits_the_genes_and_takes_turns(network):
    genes = ["b", "B", "ENSG00000000003", "OTHER20", "Non-Targeting"]
    library = pd.DataFrame({"gene": genes, "guide": list("vwxyz")})
    plan = sim.design(network, m=2, q=2, library=library)
    assert plan.interventions == [["B", "SEPT2"]] * 2
    assert [(row["experiment"], row["guide"]) for row in plan.order] == [
        *[(1, "v"), (1, "x"), (2, "w"), (2, "x")],
        *[(3, "z"), (4, "z")],
    ]
    assert "1 gene outside the model: OTHER20" in plan.remarks[-1]


def test_a_library_of_pairs_gives_the_only_experiments(network, monkeypatch):
    rows = [("A", "C"), ("B", "NTC"), ("SEPT2", "OTHER20"), ("FAILED", "RARE")]
    library = pd.DataFrame(rows, columns=["gene_a", "gene_b"])
    plan = sim.design(network, m=3, q=2, library=library, apart=[("A", "C")])
    assert set(map(frozenset, plan.interventions)) == {
        frozenset({"B"}),
        frozenset({"FAILED", "RARE"}),
    }
    assert set(Counter(row["experiment"] for row in plan.order[:6]).values()) == {2}
    monkeypatch.setattr(stock, "MOST_WEIGHED", 10)
    every = pd.DataFrame(combinations(GENES, 2), columns=["gene_1", "gene_2"])
    plan = sim.design(network, m=2, q=2, library=every)
    assert plan.remarks[-1].startswith("Of 36 combinations in the library, 10 were weighed")
    assert plan.value > 0.8 * sim.design(network, m=2, q=2).value


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"mode": "up"}, "unknown mode 'up'"),
        ({"mode": "knockdown", "level": 2}, "needs a negative level"),
        ({"library": ["A"]}, "expected the path of a file"),
        ({"library": pd.DataFrame({"gene": ["X"]})}, "no construct whose genes are all modelled"),
        ({"library": pd.DataFrame({"gene": ["A"]}), "exclude": ["A"]}, "is in exclude"),
        ({"library": pd.DataFrame({"gene": ["A"]}), "candidates": [["B"]]}, "none of the cand"),
        ({"library": pd.DataFrame({"gene": ["A+B"]})}, "more than q=1 targets"),
        ({"library": pd.DataFrame({"gene": ["A+B"]}), "method": Idle()}, "honour candidates"),
    ],
)
def test_refusals_name_the_cause(network, keywords, cause):
    with pytest.raises(sim.InputError, match=cause):
        sim.design(network, m=1, q=1, **keywords)


def test_a_long_plan_is_saved_to_order_from_and_scored_again(cli, cells):
    cells.write_h5ad("cells.h5ad")
    guides = "".join(f"{gene},{gene}-1,ACGT\n" for gene in [*GENES, "NTC"])
    Path("guides.csv").write_text(f"gene,guide,sequence\n{guides}")
    data = ["--data", "cells.h5ad", "--columns", ",".join(GENES)]
    design = ["design", *data, "-m", "16", "-q", "2", "--library", "guides.csv"]
    assert "same file" in cli(*design, "--order", "a.csv", "--out", "a.csv", status=2).err
    assert "overwrite an input" in cli(*design, "--order", "guides.csv", status=2).err
    flags = ["--mode", "activation", "--rows", "20", "--exclude", "ENSG00000000000,OTHER20"]
    text = cli(*design, *flags, "--order", "order.csv", "--out", "plan.json").out
    plan = json.loads(Path("plan.json").read_text())
    assert len(text[text.index("Mostly for") :].split("\n\n")[0].splitlines()) == 1 + 16
    with Path("order.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == sum(map(len, plan["interventions"])) + 4
    assert [(row["target"], row["guide"]) for row in rows[-4:]] == [("", "NTC-1")] * 4
    assert {(row["cells"], row["sequence"]) for row in rows} == {("20", "ACGT")}
    assert not any(cell.startswith("=") or cell == "SEPT2" for r in rows for cell in r.values())
    targets = {row["target"] for row in rows}
    assert targets & {"'=E", "'SEPT2"}
    assert "A" not in targets
    scored = json.loads(cli("score", *data, "--batch", "order.csv", "--json").out)
    assert scored["doubt"] == pytest.approx(plan["value"])
