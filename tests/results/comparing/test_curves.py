"""Campaigns in the summary and the report."""

import re
from collections import defaultdict
from math import inf, isnan
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sim
from sim.graphs.verification import verification_number
from sim.results.comparing.loading import read_rows
from sim.results.comparing.standings import ratio_of_means
from sim.results.comparing.summary import summarise
from sim.results.comparing.summary_text import closing_text
from sim.results.report import make_report
from sim.results.report.contents import OWN_FILE, contents
from sim.results.storage.folder import Folder
from tests.commands import stored
from tests.results.made_up import HOSTILE, learning, made_up, with_instances
from tests.results.report.reading import Page, charts_of, records_of, sections_of

METHODS = ["rand", "local", "idle"]


def tables_of(section):
    return {table.name: table for table in section.tables.values()}


def standings_of(folder, against=None):
    table = tables_of(contents(read_rows([folder]), against)[0][-1])["shd-standing"]
    return {record["method"]: record for record in table.records}


def interval(values):
    found = stats.ttest_1samp(values, 0).confidence_interval()
    return found.low, np.mean(values), found.high


def test_curves_are_means_at_each_budget_and_keep_campaigns_that_ended(tmp_path):
    def uneven(row):
        own = learning(row, rounds=2 + row["repeat"] % 3)
        for played in own["rounds"]:
            played["rows"] *= 1 + row["repeat"] % 2
        return own

    made_up(tmp_path, uneven, method=["local"], repeat=range(3, 6))
    made_up(tmp_path, uneven, method=["rand"], repeat=range(7))  # The last is not shared.
    made_up(tmp_path, uneven, method=["local"], repeat=range(3))
    charts, courses = charts_of(*sections_of(tmp_path)), defaultdict(list)
    for row in stored(tmp_path):
        if row["repeat"] < 6:
            courses[row["method"]].append([row["start"] | {"round": 0}, *row["rounds"]])
    for axis, expected in (("round", [0, 1, 2, 3, 4]), ("rows", [0, 3, 6, 9, 12, 18, 24])):
        for name, factor in (("shd", 1), ("metric_sid", 1000)):
            for curve in charts[f"{name}-vs-{axis}"].curves:
                assert curve.x.tolist() == expected
                for x, *shown in zip(curve.x, curve.low, curve.y, curve.high, strict=True):
                    paid = [[s for s in own if s[axis] <= x] for own in courses[curve.label]]
                    assert shown == pytest.approx(interval([factor * s[-1]["shd"] for s in paid]))
    for name, first in (("seconds", 1), ("learn_seconds", 0)):
        curve = charts[f"{name}-vs-round"].curves[0]
        assert curve.x.tolist() == list(range(first, 5))
        for x, y in zip(curve.x, curve.y, strict=True):
            ran = [own[x][name] for own in courses[curve.label] if x < len(own)]
            assert y == pytest.approx(np.median(ran))


def test_a_band_stays_within_what_its_measure_can_be(tmp_path):
    def scattered(row):
        own = learning(row)
        own["rounds"][-1] |= {"shd": 9.0 * row["repeat"], "f1": float(row["repeat"])}
        return own

    made_up(tmp_path, scattered, method=["local"], repeat=range(2))
    charts = charts_of(*sections_of(tmp_path))
    (shd,), (f1,) = (charts[f"{name}-vs-round"].curves for name in ("shd", "f1"))
    assert (shd.low[-1], f1.low[-1], f1.high[-1]) == (0, 0, 1)
    assert shd.high[-1] == pytest.approx(interval([0, 9])[2])


def test_each_method_is_set_against_random_or_the_method_of_choice(tmp_path):
    folder = made_up(tmp_path, learning, method=METHODS, m=[2], repeat=range(8))
    finals = {
        name: np.array([row["shd"] for row in stored(tmp_path) if row["method"] == name])
        for name in METHODS
    }
    found = standings_of(folder)
    local = found["local"]
    assert local["ratio"] == pytest.approx(finals["local"].mean() / finals["rand"].mean())
    shown = [local[f"difference{end}"] for end in ("_low", "", "_high")]
    assert shown == pytest.approx(interval(finals["local"] - finals["rand"]))
    # 0.6 ** 2 is the first power below 0.8 ** 4, and a round has two experiments.
    assert [found[name]["reach"] for name in METHODS] == [8, 4, None]
    assert [found[name]["has_reached"] for name in METHODS] == [True, True, False]
    assert standings_of(folder, "idle")["rand"]["reach"] == 2
    text = closing_text(summarise(folder))
    assert text.splitlines()[1].split()[0] == "shd"
    assert re.search(rf"local .* {local['ratio']:.2f} \(.*\* +4", text)
    assert re.search(r"idle .*> 8", text)


def test_a_dip_that_does_not_last_reaches_nothing(tmp_path):
    def dipping(row):
        own = learning(row)
        own["rounds"][0]["shd"] = 0.0
        return own

    found = standings_of(made_up(tmp_path, dipping, method=METHODS))
    assert [found[name]["reach"] for name in METHODS] == [4, 1, None]


def test_the_ends_of_a_ratios_interval_are_where_the_paired_test_turns():
    rng = np.random.default_rng(0)
    below = rng.gamma(5, size=9)
    above = below * rng.uniform(0.4, 0.9, 9)
    _, low, high = ratio_of_means(above, below)
    assert low < high
    for end in (low, high):
        assert stats.ttest_rel(above, end * below).pvalue == pytest.approx(0.05)
    assert isnan(ratio_of_means(above, 0 * below).value)
    assert isnan(ratio_of_means(np.ones(3), np.array([0, 0, 1.0])).high)


def test_nothing_is_claimed_without_random_or_when_it_gains_nothing(tmp_path):
    made_up(tmp_path / "alone", learning, method=["local", "idle"])
    [section] = sections_of(tmp_path / "alone")
    assert "shd-standing" not in tables_of(section)
    assert "Run rand too" in section.warnings[-1]

    def worsening(row):
        own = learning(row)
        return own | {"start": own["start"] | {"shd": 1.0}}

    folder = made_up(tmp_path / "worse", worsening, method=METHODS)
    assert {own["has_reached"] for own in standings_of(folder).values()} == {None}
    assert "no lower than it began" in tables_of(*sections_of(folder.path))["shd-standing"].note


def test_several_settings_share_a_first_table_and_learned_scores_lead(tmp_path):
    made_up(tmp_path, learning, graph=["er", "tree"], method=METHODS)
    joint, section, _ = sections_of(tmp_path)
    settings = [own["setting"] for own in joint.tables["standings"].records]
    assert settings == ["er"] * 3 + ["tree"] * 3
    tables = tables_of(section)
    assert next(iter(tables)) == "shd-standing"
    assert tables["all-means"].header[5:9] == ["shd", "f1", "auprc", "sid"]
    assert {f"{own}-differences" for own in ("shd", "auprc", "metric_sid")} < tables.keys()
    assert not [name for name in (*tables, *charts_of(section)) if name.startswith("eo")]


def test_plug_ins_may_differ_between_settings_but_not_within_one(tmp_path):
    made_up(tmp_path, lambda row: {"fingerprint": f"aaaa+{row['graph']}"}, graph=["er", "tree"])
    assert contents(read_rows([Folder.open(tmp_path)]))[1] == []
    folder = made_up(tmp_path, lambda _: {"fingerprint": "aaaa+new"}, method=["dgc"], repeat=[3])
    [warning] = contents(read_rows([folder]))[1]
    assert "dgc come from 2 versions" in warning


def test_a_users_metric_may_have_any_name_and_any_gaps(tmp_path):
    names = [*HOSTILE, "shd", "spent", "place", "cpu_seconds", "Sid", "sid"]

    def change(row):
        own = learning(row, rounds=1)
        for step in (own, own["start"], *own["rounds"]):
            step["metrics"] = dict.fromkeys(names, -2.0) | {"gaps": [inf, None, 1][row["repeat"]]}
        return own

    made_up(tmp_path, change, method=["rand"])
    [section] = sections_of(tmp_path)
    assert all(OWN_FILE.fullmatch(f"{name}.png") for name in section.charts)
    charts = [own for own in section.charts.values() if re.fullmatch("metric.*round", own.name)]
    assert len({own.name.lower() for own in charts}) == len(names) + 1
    assert sorted(own.curves[0].y[1] for own in charts) == [-2] * len(names) + [1]


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_page_and_its_exports_hold_the_curves(tmp_path):
    def change(row):
        return learning(row, metric=HOSTILE[1] + HOSTILE[0])

    objectives = {"rand": "doubt", "local": "eo", "idle": "mi", "mine": "own"}
    for method, objective in objectives.items():
        folder = made_up(tmp_path, change, method=[method], objective=[objective])
    page = make_report(folder)
    assert HOSTILE[1] + HOSTILE[0] in Page(page).texts
    assert "<script" not in page.read_text()
    assert not any(re.search(r"\b(nan|inf)\b", text) for text in Page(page).texts)
    assert all(OWN_FILE.fullmatch(file.name) for file in page.parent.glob("*-*"))
    starts = [own for own in records_of(page, "shd-by-rows") if own["rows"] == "0"]
    assert [float(own["shd_mean"]) for own in starts] == [21] * 4


def test_a_verification_number_of_zero_is_left_out_of_the_ratio(tmp_path):
    def campaign(row):
        batch, left = [["a"]] * 3 * row["repeat"], int(row["method"] == "rand" and row["repeat"])
        rounds = [{"round": 1, "interventions": batch, "undirected": left}]
        return {"rounds": rounds, "experiments": None if left else len(batch)}

    folder = made_up(tmp_path, campaign)
    with_instances(tmp_path, [{"repeat": n, "verification": n * n} for n in range(3)])
    chart = charts_of(*sections_of(tmp_path))["over_verification-vs-method"]
    shown = [(own.y[0], own.at_least[0]) for own in chart.curves]
    assert shown == [(2.25, True), (2.25, False)]
    assert "that number is 0: 1 instance." in chart.caption
    assert re.search(r"over_verification .*\n.* inf +2\.250", closing_text(summarise(folder)))


def test_campaigns_of_format_1_start_from_their_instances():
    folder = Folder.open(Path(__file__).parents[1] / "format_1")
    instances = {own["instance"]: own for own in stored(folder.path, "instances")}
    points = [own for own in summarise(folder, with_curves=True) if own["curves"]]
    assert points
    for point in points:
        keys = ("setting", "p", "method", "q", "m")
        rows = [row for row in stored(folder.path) if all(row[k] == point[k] for k in keys)]
        own = [instances[row["instance"]] for row in rows]
        left = point["curves"]["undirected", "round"].y
        assert left[0] == pytest.approx(np.mean([len(one["undirected"]) for one in own]))
        assert left[-1] == pytest.approx(np.mean([r["rounds"][-1]["undirected"] for r in rows]))
        least = [verification_number(sim.Graph(directed=one["edges"])) for one in own]
        spent = [sum(len(one["interventions"]) for one in row["rounds"]) for row in rows]
        assert point["over_verification_mean"] == pytest.approx(np.mean(np.divide(spent, least)))
