"""The curves of campaigns, as metric histories."""

import json
from statistics import mean

import pytest

from tests.commands import stored
from tests.results.made_up import learning, made_up


def learned(sweep, metric="Sid (%)", **axes):
    """Add made-up campaigns with finite samples to the sweep's folder."""
    made_up(sweep.out, lambda row: learning(row, metric=metric), **axes)
    file = sweep.out / "sweep.json"
    manifest = json.loads(file.read_text()) | {"experiment": sweep.home.name, "id": "a" * 32}
    file.write_text(json.dumps(manifest))
    return sweep.log()


@pytest.mark.parametrize("is_served", [False, True])
def test_curves_have_the_round_and_the_rows_as_steps(sweep_into, uri, request, is_served):
    sweep = sweep_into(request.getfixturevalue("server").address if is_served else uri)
    learned(sweep, m=[2])
    before = sweep.ids()
    learned(sweep, m=[1])
    assert sweep.ids() == before  # Another m only adds curves.
    learned(sweep, m=[1, 2], repeat=[3, 4])
    assert sweep.log() == 0
    run, rows = sweep.run_of("dgc"), [row for row in stored(sweep.out) if row["m"] == 2]
    steps = [[row["start"], *row["rounds"]] for row in rows if row["method"] == "dgc"]
    errors = [mean(own[number]["shd"] for own in steps) for number in range(5)]
    for axis, stride in (("round", 1), ("rows", 6)):
        expected = [(stride * number, pytest.approx(own)) for number, own in enumerate(errors)]
        assert sweep.curve(run, f"m2/shd_by_{axis}") == expected
    random = mean(row["shd"] for row in rows if row["method"] == "rand")
    assert run.data.metrics["shd_over_rand"] == pytest.approx(errors[-1] / random)
    charted = [own["metricKey"] for own in sweep.view("sim-rounds")["compareRunCharts"]]
    assert charted[:2] == ["m2/shd_by_round", "m2/shd_by_rows"]
    [own] = [name for name in charted if "Sid" in name and name.endswith("round")]
    assert run.data.metrics[own] == pytest.approx(1000 * errors[-1])
    charted = [own["metricKey"] for own in sweep.view("sim-curves")["compareRunCharts"]]
    assert charted[0] == "shd"
    assert "eo" not in charted


def test_a_dropped_metric_leaves_the_run_and_what_the_user_logged_stays(sweep):
    learned(sweep, "old")
    sweep.client.log_metric(sweep.run_of("dgc").info.run_id, "metric_by_hand", 1)
    (sweep.out / "results" / "0.parquet").unlink()
    learned(sweep, "new")
    names = {name for name in sweep.run_of("dgc").data.metrics if "metric_" in name}
    curves = {"m1/metric_new_by_round", "m1/metric_new_by_rows"}
    assert names == {"metric_by_hand", "metric_new", *curves}
