import re
from collections import defaultdict
from itertools import product
from statistics import mean, stdev

import numpy as np
import pytest

from sim.results.comparing.sharing import comparisons
from sim.results.comparing.summary import summarise
from sim.results.comparing.summary_text import WIDTH, closing_text
from sim.results.storage.failures import Failure
from sim.results.storage.schema import POINT
from tests.commands import stored
from tests.results.made_up import by_difficulty, made_up

THREE = {"method": ["exact", "local", "mine"], "repeat": range(10)}


def points_of(folder, **where):
    return {own["method"]: own for own in summarise(folder) if where.items() <= own.items()}


def text_of(folder):
    return closing_text(summarise(folder), folder.failures())


def words_of(folder):
    return " ".join(text_of(folder).split())


def test_figures_are_those_of_the_rows_that_every_method_has(tmp_path):
    rng, methods = np.random.default_rng(0), ["rand", "dgc", "mine"]
    for repeats in (range(20, 30), range(20)):
        axes = {"graph": ["er", "tree"], "p": [9, 12], "m": [2, 1], "q": [1, 3], "repeat": repeats}
        folder = made_up(tmp_path, fails=lambda _: rng.random() < 0.07, method=methods, **axes)
    groups = defaultdict(dict)
    for row in stored(tmp_path):
        groups[tuple(row[key] for key in POINT)][row["repeat"]] = row
    points = summarise(folder)
    assert [tuple(point[key] for key in POINT) for point in points] == sorted(groups)
    for point, key in zip(points, sorted(groups), strict=True):
        shared = set.intersection(*(set(groups[*key[:2], own, *key[3:]]) for own in methods))
        rows = [groups[key][repeat] for repeat in shared]
        counts = [point[name] for name in ("repeats", "rows", "left_out", "failed")]
        own = len(groups[key])
        assert counts == [len(shared), own, own - len(shared), 30 - own]
        for name in ("eo", "seconds", "cpu_seconds"):
            values = [row[name] for row in rows]
            found = point[f"{name}_mean"], point[f"{name}_stddev"]
            assert found == pytest.approx((mean(values), stdev(values)))
            if name != "eo":
                found = [point[f"{name}_{kind}"] for kind in ("q1", "median", "q3")]
                assert found == pytest.approx(np.quantile(values, [0.25, 0.5, 0.75]))
        assert (point["f1_count"], point["f1_mean"]) == (0, None)
    assert any(point["left_out"] for point in points)


def test_a_method_that_fails_on_hard_instances_does_not_beat_the_optimum(tmp_path):
    def fails(row):
        return row["method"] == "mine" and row["m"] == 2 and row["repeat"] < 4

    folder = made_up(tmp_path, by_difficulty, fails=fails, m=[1, 2], **THREE)
    points, words = points_of(folder, m=2), words_of(folder)
    assert points["exact"]["eo_mean"] - points["mine"]["eo_mean"] == pytest.approx(0.02)
    assert points["mine"]["errors"] == {"ValueError: no luck": 4}
    assert "q=1 m=1 10 0.670 0.680 0.660 q=1 m=2 6 0.750 0.760 0.740" in words
    assert "leaves out 8 rows, of up to 4 instances at one m and q, on which mine failed" in words
    assert re.search("mine at m=2 and q=1, 4 rows.* ValueError: no luck", words)


@pytest.mark.parametrize("kept", [0, 2])
def test_a_method_with_few_instances_leaves_the_others_all_theirs(tmp_path, kept):
    def fails(row):
        return row["method"] == "mine" and row["repeat"] < 10 - kept

    folder = made_up(tmp_path, by_difficulty, fails=fails, **THREE)
    points, words = points_of(folder), words_of(folder)
    found = [(own["repeats"], own["compared"], own["failed"]) for own in points.values()]
    assert found == [(10, True, 0), (10, True, 0), (kept, False, 10 - kept)]
    if kept:
        beside = {own["method"]: own["eo_mean"] for own in points["mine"]["beside"]}
        assert beside == pytest.approx({"exact": 0.84, "local": 0.83})
        assert re.search(
            "m=1 10 0.670 0.680 too few mine has too few.*m=1 2 0.830 0.840 0.820", words
        )
    else:
        assert points["mine"]["eo_mean"] is None
        assert "m=1 10 0.670 0.680 failed" in words


@pytest.mark.parametrize(
    ("repeats", "expected"),
    [
        # One method with extra repeats, one with repeats of its own, and two groups.
        ([range(100), range(4), range(4)], [([0, 1, 2], 4)]),
        ([range(50, 100), range(4), range(4)], [([1, 2], 4), ([0], 50)]),
        ([range(10), range(10), range(2), range(2)], [([0, 1], 10), ([0, 1, 2, 3], 2)]),
        ([range(10), range(10), range(5)], [([0, 1, 2], 5)]),
    ],
)
def test_who_is_compared_with_whom(repeats, expected):
    entrants, instances = np.array([(i, own) for i, some in enumerate(repeats) for own in some]).T
    masks = comparisons(entrants, instances)
    assert [(sorted({*entrants[own]}), len({*instances[own]})) for own in masks] == expected


def test_any_comparison_is_a_full_rectangle_and_every_method_is_in_one():
    rng = np.random.default_rng(0)
    for _ in range(200):
        entrants, instances = np.nonzero(rng.random((5, 12)) < rng.random((5, 1)))
        masks = comparisons(entrants, instances)
        for own in masks:
            pairs = set(zip(entrants[own], instances[own], strict=True))
            assert pairs == set(product(entrants[own], instances[own]))
        assert {entrant for own in masks for entrant in entrants[own]} == set(entrants)


def test_a_score_that_some_rows_lack_is_compared_where_all_have_it(tmp_path):
    def bits(row):
        is_known = row["objective"] == "mi_inf" or row["repeat"] < 6
        return {"mi_inf": float(row["repeat"]) if is_known else None}

    folder = made_up(tmp_path, bits, method=["dgc"], objective=["eo", "mi_inf"], repeat=range(8))
    assert [(own["repeats"], own["mi_inf_mean"]) for own in summarise(folder)] == [(8, 2.5)] * 2


def test_failures_show_when_there_are_no_rows(tmp_path):
    folder = made_up(tmp_path, lambda _: {"error": "Boom:\x1b[2J"}, fails=bool, m=[1, 3], q=[2])
    assert [(own["graph"], own["repeats"], own["failed"]) for own in summarise(folder)] == [
        ("er", 0, 3)
    ] * 4
    whole = Failure(instance="er-0-p9-r7", setting="er", p=9, repeat=7, rows=4, error="No graph")
    text = closing_text(summarise(folder), [*folder.failures(), whole])
    assert re.match(r"(?s)16 rows failed.*dgc at m=1,3 and q=2.*1 whole instance.*No graph", text)
    assert "\x1b" not in text


def test_cpu_and_wall_times_are_never_mixed(tmp_path):
    def times(row):
        is_old = row["method"] == "rand" and row["repeat"] == 0
        return {"seconds": 0.012, "cpu_seconds": None if is_old else 0.01}

    assert re.search("CPU time.* dgc 10 ms", words_of(made_up(tmp_path / "new", times, repeat=[1])))
    mixed = made_up(tmp_path / "mixed", times)
    assert [own["cpu_seconds_median"] for own in summarise(mixed)] == [0.01, None]
    assert re.search("wall time.* dgc 12 ms .*version 1", words_of(mixed))


def test_a_busy_machine_and_mixed_code_are_flagged(tmp_path):
    def change(row):
        is_late = row["method"] == "dgc" and row["m"] == 2
        return {"seconds": 0.3, "cpu_seconds": 0.1, "fingerprint": "bbbb" if is_late else "aaaa"}

    assert not re.search("busy|fingerprint", text_of(made_up(tmp_path / "calm")))
    words = words_of(made_up(tmp_path / "busy", change, m=[1, 2]))
    assert re.search("3.0 times CPU time.*too busy", words)
    assert re.findall(r"rows of (\w+) come from 2 versions.*aaaa, bbbb", words) == ["dgc"]


def test_a_big_grid_stays_readable(tmp_path):
    methods = [f"dgc[steps={steps}]" for steps in range(5, 65, 5)]
    folder = made_up(tmp_path / "wide", method=methods, m=range(1, 21), q=range(1, 11), repeat=[0])
    text = text_of(folder)
    assert max(map(len, text.splitlines())) <= WIDTH
    assert len(text.splitlines()) < 140
    assert re.findall(r"dgc\S+", text) == methods * 2
    assert all(own in text for own in ("q=1 m=1 ", "q=10 m=20 ", "Only 36 of the 200"))
    assert "Only 12 of the 30" in text_of(made_up(tmp_path / "long", p=range(30)))


def test_an_unfinished_campaign_is_not_averaged_away(tmp_path):
    def campaign(row):
        is_finished = row["method"] == "dgc" or row["repeat"] == 0
        return {"rounds": [{"interventions": [["a"]]}], "experiments": 1 if is_finished else None}

    assert "experiments instances rand dgc q=1 m=1 3 inf 1.000" in words_of(
        made_up(tmp_path, campaign)
    )
