"""Sweeps that use each config key, option and column of the first release, and MLflow's keys."""

import json
from pathlib import Path

import pytest
import yaml

from tests.promises import inventory
from tests.promises.release import COMMON, STORED, SWEEPS, cut_to, recorded, run_sweeps, table

NAMING = ["instance", "setting", "graph", "p", "repeat", "method", "objective", "m", "q"]


def filled(row):
    return {name for name, value in row.items() if value is not None}


@pytest.mark.parametrize(("option", "config"), recorded("configs").items(), ids=recorded("configs"))
def test_each_option_sets_the_keys_that_it_did(cli, option, config):
    now = inventory.config(cli, option)
    if not option and now["cluster"]["kind"] == "auto":  # That is `local` without RAY_ADDRESS.
        now["cluster"]["kind"] = "local"
    assert cut_to(config, now) == config


def test_the_keys_that_shape_no_row(cli):
    words = "cluster=existing cluster.address=127.0.0.1:1 tracking.uri=a tracking.experiment=b"
    config = inventory.config(cli, words)
    assert config["cluster"]["address"] == "127.0.0.1:1"
    assert (config["tracking"]["uri"], config["tracking"]["experiment"]) == ("a", "b")
    words = "--multirun graph=dream3 graph.path=a graph.url=b cluster.cpus=1,2"
    jobs = list(yaml.safe_load_all(cli("run", "--show", *words.split()).out))
    assert [(own["graph"]["path"], own["graph"]["url"]) for own in jobs] == [("a", "b")] * 2
    assert [own["cluster"]["cpus"] for own in jobs] == [1, 2]


@pytest.mark.parametrize("name", SWEEPS)
def test_the_same_commands_meet_the_same_instances_and_fill_the_same_columns(lab, name):
    """Batches may differ, since a method may get better."""
    run_sweeps(lab, name, "out=new")
    for part, columns in recorded("columns").items():
        assert cut_to(columns, inventory.columns(table("new", part).schema)) == columns
    old, new = (table(own, "instances").drop("format_version") for own in (name, "new"))
    assert cut_to(old.to_pylist(), new.to_pylist()) == old.to_pylist()
    old, new = table(name), table("new")
    assert new.select(NAMING).equals(old.select(NAMING))
    for before, now in zip(old.to_pylist(), new.to_pylist(), strict=True):
        assert filled(before) <= filled(now)
        if before["method"] in ("exact", "hubs", "separator", "thorough"):
            assert now["eo"] == pytest.approx(before["eo"])
    before, now = (json.loads(Path(own, "sweep.json").read_text()) for own in (name, "new"))
    assert before.keys() <= now.keys()
    assert now["methods"] == before["methods"]
    assert len(list(Path("new/configs").iterdir())) == len(SWEEPS[name])
    config = yaml.safe_load((STORED / name / "config.yaml").read_text()) | {"out": "new"}
    assert cut_to(config, yaml.safe_load(Path("new/config.yaml").read_text())) == config


def test_a_failure_gives_status_1_and_a_line(lab):
    words = "--config-dir my_conf graph=tree methods=[thorough] method.thorough.least=text out=new"
    lab("run", *COMMON.split(), *words.split(), status=1)
    failure = json.loads(Path("new/failures.jsonl").read_text())
    assert failure["instance"].startswith("tree-")
    assert "Error" in failure["error"]


@pytest.mark.services
def test_a_multirun_its_report_and_its_runs(cli, tmp_path):
    words = "m=1,2 graph=chain methods=[dgc] method.dgc.steps=3 rounds=9 repeats=2 out=new"
    cli("run", "-m", *COMMON.split(), *words.split(), "tracking.experiment=mine")
    page = Path(cli("report", "new").out.strip())
    assert page.resolve() == tmp_path / "new/report/index.html"
    for plot in ("eo-vs-m.png", "eo-vs-m.pdf", "seconds-vs-m.png"):
        assert list(page.parent.glob(f"chain-*-p6-{plot}"))
    uri = f"sqlite:///{tmp_path}/store.db"
    cli("sync", "new", "--uri", uri)

    from mlflow import MlflowClient

    client = MlflowClient(uri)
    [run] = client.search_runs([client.get_experiment_by_name("mine").experiment_id])
    params = {"graph": "chain", "setting": "chain rounds=9", "p": "6", "q": "2", "method": "dgc"}
    params |= {"objective": "eo", "method.steps": "3"}
    assert cut_to(params, run.data.params) == params
    assert run.data.tags["out"] == str(tmp_path / "new")
    means = ["eo", "eo_true", "mi_inf", "experiments", "seconds"]
    others = ["repeats", "identified", "upper_bound", "setup_seconds"]
    assert run.data.metrics.keys() >= {*means, *(f"{own}_std" for own in means), *others}
    assert [own.step for own in client.get_metric_history(run.info.run_id, "eo")] == [1, 2]
    assert client.download_artifacts(run.info.run_id, "report/index.html", str(tmp_path))
