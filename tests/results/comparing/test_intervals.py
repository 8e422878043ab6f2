"""The report's intervals, against scipy and by simulation."""

from statistics import mean

import numpy as np
import pytest
from scipy import stats

from sim.results.comparing.loading import read_rows
from sim.results.report.contents import contents
from sim.results.report.differences import Gap, margins
from sim.results.report.growth import fitted
from tests.commands import stored
from tests.results.made_up import made_up


def tables_of(folder, against=None):
    sections = contents(read_rows([folder]), against)[0]
    return {table.name: table for section in sections for table in section.tables.values()}


def test_each_cell_is_paired_and_corrected_for_all_cells_and_methods(tmp_path):
    def fails(row):
        return row["method"] == "mine" and row["repeat"] < 3 * row["m"]

    axes = {"method": ["rand", "dgc", "mine"], "m": [1, 2], "q": [1, 3], "repeat": range(9)}
    table = tables_of(made_up(tmp_path, fails=fails, **axes), "rand")["eo-differences"]
    eo = {(own["method"], own["m"], own["q"], own["repeat"]): own["eo"] for own in stored(tmp_path)}
    assert len(table.records) == 8
    assert "Bonferroni's correction for these 8 comparisons" in table.note
    for record in table.records:
        keys = [key for key in eo if key[:3] == (record["method"], record["m"], record["q"])]
        ours, theirs = [eo[key] for key in keys], [eo["rand", *key[1:]] for key in keys]
        interval = stats.ttest_rel(ours, theirs).confidence_interval(1 - 0.05 / 8)
        assert (record["low"], record["high"]) == pytest.approx(interval)
        assert (record["against"], record["instances"]) == ("rand", len(keys))
        assert record["higher"] == sum(np.greater(ours, theirs))


def test_over_the_whole_grid_each_instance_counts_once(tmp_path):
    made_up(tmp_path, method=["rand", "dgc", "local"], m=[1, 2, 3], repeat=range(6))
    folder = made_up(tmp_path, method=["dgc"], m=[3, 4], repeat=range(6, 20))
    eo = {(row["method"], row["repeat"], row["m"]): row["eo"] for row in stored(tmp_path)}
    rand, dgc = (
        [mean(eo[method, repeat, m] for m in (1, 2, 3)) for repeat in range(6)]
        for method in ("rand", "dgc")
    )
    record = tables_of(folder)["eo-pairs"].records[0]
    assert (record["method"], record["against"]) == ("dgc", "rand")
    interval = stats.ttest_rel(dgc, rand).confidence_interval(1 - 0.05 / 3)
    assert (record["low"], record["high"]) == pytest.approx(interval)


@pytest.mark.parametrize(("instances", "shared_part"), [(5, 0.0), (30, 0.0), (10, 1.0)])
def test_all_intervals_hold_together_95_times_in_100(instances, shared_part):
    rng, trials, corrected, plain = np.random.default_rng(1), 1000, 0, 0
    truths = np.linspace(-1, 1, 12)
    for _ in range(trials):
        noise = rng.normal(size=(12, instances)) + shared_part * rng.normal(size=instances)
        gaps = [Gap.of(own) for own in truths[:, None] + noise]
        misses = np.abs([gap.mean for gap in gaps] - truths)
        corrected += (misses <= margins(gaps)).all()
        plain += (misses <= [margins([gap])[0] for gap in gaps]).all()
    assert 0.935 < corrected / trials < 0.98
    assert plain / trials < 0.8


def test_a_rounding_error_is_no_win(tmp_path):
    folder = made_up(tmp_path, lambda row: {"eo": 0.1 + 0.2 if row["method"] == "rand" else 0.3})
    assert tables_of(folder)["eo-differences"].lines == [["1", "1", "+0.0000 ± 0.0000"]]


def test_growth_is_the_slope_through_the_cpu_medians(tmp_path):
    rng, sizes = np.random.default_rng(0), [10, 20, 50]

    def times(row):
        seconds = 1e-6 * row["p"] ** 2 * rng.lognormal(0, 0.2)
        return {"cpu_seconds": seconds, "seconds": seconds + 1 / row["p"]}

    folder = made_up(tmp_path, times, method=["dgc"], p=sizes, repeat=range(20))
    rows = stored(tmp_path)
    medians = [np.median([row["cpu_seconds"] for row in rows if row["p"] == p]) for p in sizes]
    [record] = tables_of(folder)["seconds-growth"].records
    assert record["exponent"] == pytest.approx(stats.linregress(*np.log([sizes, medians])).slope)
    assert 1.7 < record["low"] < 2 < record["high"] < 2.3


@pytest.mark.parametrize("instances", [3, 10, 60])
@pytest.mark.parametrize("stalls", [0, 0.1])
def test_the_interval_of_growth_covers_the_true_exponent(instances, stalls):
    rng, trials, covered = np.random.default_rng(2), 600, 0
    for _ in range(trials):
        noise = rng.lognormal(0, 0.5, (3, instances))
        noise *= np.where(rng.random(noise.shape) < stalls, 50, 1)
        growth = fitted({p: p**1.5 * own for p, own in zip((10, 20, 80), noise, strict=True)})
        covered += growth.low <= 1.5 <= growth.high
    assert 0.925 < covered / trials < (0.99 if instances > 3 else 1)
