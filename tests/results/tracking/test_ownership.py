"""A folder keeps its runs wherever it goes, and never touches another's."""

import json
import shutil
from hashlib import sha256
from pathlib import Path

import pytest
from mlflow.entities import Metric, Param, ViewType

from sim.results.storage.folder import Folder
from sim.results.tracking import experiment as experiments
from sim.results.tracking import sync_folder
from sim.results.tracking.contents import contents_of
from sim.results.tracking.experiment import Experiment, experiment_links
from sim.results.tracking.store import Store
from tests.results.tracking.sweeps import Sweep

HERE = Path(__file__).parent


def new_runs(sweep, before):
    assert sweep.snapshot().items() >= before.items()
    return [run for run in sweep.runs() if run.info.run_id not in before]


def test_two_folders_with_one_path_have_their_own_runs(sweep):
    sweep.run()
    before = sweep.snapshot()
    sweep.out.rename(sweep.home / "in another container")
    sweep.run("repeats=4")
    sweep.assert_runs_match_the_rows(new_runs(sweep, before))


def test_a_copy_gets_runs_of_its_own_and_a_moved_folder_keeps_them(sweep):
    sweep.run()
    before = sweep.snapshot()
    copy = shutil.copytree(sweep.out, sweep.home / "copy")
    sweep.run(f"out={copy}", "repeats=4")
    sweep.assert_runs_match_the_rows(new_runs(sweep, before), copy)

    before = sweep.snapshot()
    renamed = sweep.out.rename(sweep.home / "renamed")
    assert sweep.log(renamed) == 0
    on_another_disk = shutil.copytree(copy, sweep.home / "on another disk")
    shutil.rmtree(copy)
    assert sweep.log(on_another_disk) == 0
    assert sweep.snapshot() == before


def test_runs_that_others_add_and_delete_between_pages_do_no_harm(sweep, monkeypatch):
    sweep.run("q=[1,2,3]")
    sweep.run(f"out={sweep.home / 'third'}", f"tracking.experiment={sweep.home.name}")
    before, number = sweep.snapshot(), sweep.experiment().experiment_id
    others, is_adding = [], True

    def another_sweep_writes():
        if is_adding:
            others.append(sweep.client.create_run(number).info.run_id)
        elif others:
            sweep.client.delete_run(others.pop())

    monkeypatch.setattr(experiments, "PAGE_RUNS", 2)
    store, folder = Store(sweep.uri, another_sweep_writes), Folder.open(sweep.out)
    for _ in range(2):
        assert not list(Experiment(store, folder).sync(contents_of(folder, {}), {}, "KILLED"))
        assert len(others) > 3 or not is_adding
        is_adding = False
    assert {run.info.run_id for run in new_runs(sweep, before)} == set(others)


def released(sweep, **changes):
    """A folder of format 1, and in the store the runs that version 1.0 logged for it."""
    number = sweep.client.create_experiment(sweep.home.name)
    for run in json.loads((HERE / "format_1_runs.json").read_text()):
        if changes:  # As 1.0 made its key.
            name = [run["params"][key] for key in ("setting", "p", "method", "objective", "q")]
            name[1], name[4] = int(name[1]), int(name[4])
            key = sha256(json.dumps([changes["origin"], name]).encode()).hexdigest()[:24]
            run["tags"] |= {"mlflow.sim.key": key, "out": changes["origin"]}
        made = sweep.client.create_run(number, tags=run["tags"]).info.run_id
        metrics = [
            Metric(name, value, 0, step)
            for name, curve in run["metrics"].items()
            for step, value in curve
        ]
        sweep.client.log_batch(made, metrics, [Param(*own) for own in run["params"].items()])
        sweep.client.set_terminated(made)
    shutil.copytree(HERE.parent / "format_1", sweep.out)
    manifest = json.loads((sweep.out / "sweep.json").read_text())
    manifest |= {"experiment": sweep.home.name, **changes}
    (sweep.out / "sweep.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize("is_served", [False, True])
def test_a_folder_of_format_1_keeps_its_runs(sweep_into, uri, request, is_served):
    sweep = sweep_into(request.getfixturevalue("server").address if is_served else uri)
    released(sweep)
    before = sweep.runs()
    curves = [{name: sweep.curve(run, name) for name in run.data.metrics} for run in before]
    # It migrates the folder, and adds one series.
    sweep.run("methods=[rand]")
    assert len(sweep.runs(run_view_type=ViewType.ALL)) == len(sweep.runs()) == len(before) + 1
    for run, own in zip(before, curves, strict=True):
        after = sweep.client.get_run(run.info.run_id)
        assert (after.info.run_name, after.data.params) == (run.info.run_name, run.data.params)
        assert after.data.tags["out"] == run.data.tags["out"]
        for name, curve in own.items():
            assert sweep.curve(after, name) == [(m, pytest.approx(value)) for m, value in curve]


def test_runs_of_format_1_go_neither_to_a_copy_nor_to_another_folder_with_the_path(sweep):
    released(sweep, origin=str(sweep.out))
    before = sweep.snapshot()
    assert sweep.log(shutil.copytree(sweep.out, sweep.home / "copy")) == len(before)
    assert len(new_runs(sweep, before)) == len(before)

    anothers, *ours = before
    sweep.client.log_metric(anothers, "seconds", 99, step=2)
    sweep.log()
    assert "folder" not in sweep.client.get_run(anothers).data.tags
    assert all("folder" in sweep.client.get_run(run).data.tags for run in ours)
    assert len(sweep.runs()) == 2 * len(before) + 1


@pytest.mark.parametrize("is_copied", [False, True])
def test_the_report_opens_after_the_store_has_moved(sweep_into, tmp_path, is_copied):
    old, new = tmp_path / "old" / "project", tmp_path / "new é" / "project"
    old.mkdir(parents=True)
    sweep = Sweep(f"sqlite:///{old}/mlflow.db", old)
    sweep.run(with_page=True)
    before, report = sweep.ids(), sweep.linked_report()
    shutil.copytree(old, new)
    if not is_copied:
        shutil.rmtree(old)
    moved = Sweep(f"sqlite:///{new}/mlflow.db", new)
    if is_copied:
        (moved.out / "report" / "index.html").write_text("another")
    else:
        experiment_links(moved.uri)  # As `sim ui` does.
        assert moved.linked_report() == report
        shutil.rmtree(new / "mlruns")
    sync_folder(moved.uri, Folder.open(moved.out), moved.out / "report" / "index.html")
    assert sweep.linked_report() == report if is_copied else not old.exists()
    assert moved.ids() == before
    assert moved.linked_report() == (moved.out / "report" / "index.html").read_bytes()
