"""The plans and folders that the first release wrote open whole.

tests/results/storage/test_stored_format.py follows a folder through its migration, and
tests/results/tracking/test_ownership.py its runs in MLflow.
"""

import json
from pathlib import Path

import pytest

from tests.promises.release import PLANS, SWEEPS, cut_to, run_sweeps, table


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_is_worth_what_it_was(lab, name):
    plan = json.loads(Path(name).with_suffix(".json").read_text())
    graph, soft = PLANS[name].split()[0], ["--soft"] * plan["soft"]
    answer = json.loads(lab("score", graph, name, "--json", *soft).out)
    assert answer[plan["objective"]] == pytest.approx(plan["value"])


@pytest.mark.parametrize(("name", "left"), [("plan.json", 0), ("plan.csv", 0), ("soft.json", 1)])
def test_a_plan_counts_as_done(lab, name, left):
    answer = json.loads(lab("describe", "network.tsv", "--done", name, "--json").out)
    assert answer["undirected"] == left
    assert ("planned as soft" in str(answer["notes"])) == (name == "soft.json")


@pytest.mark.parametrize("name", SWEEPS)
def test_a_folder_grows_and_keeps_every_value(lab, name):
    def rows(part):
        return table(name, part).drop("format_version").to_pylist()

    before = {part: rows(part) for part in ("results", "instances")}
    run_sweeps(lab, name, "repeats=2")
    for part, old in before.items():
        now = rows(part)
        assert len(now) == 2 * len(old)
        assert cut_to(old, [row for row in now if row["repeat"] == 0]) == old


def test_a_folder_gives_its_report(lab):
    page = Path(lab("report", "own").out.strip()).read_text()
    assert all(row["setting"] in page and row["method"] in page for row in table("own").to_pylist())
