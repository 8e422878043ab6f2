"""The tasks of an array, one after another in this process."""

import pytest

from sim.cli import jobs
from sim.cli.main import main
from tests.commands import BARE, timeless

GRID = ["graph=chordal", "p=12", "m=2", "q=2", "repeats=4", "methods=[greedy,dgc]", *BARE]


@pytest.fixture
def task(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "_run", lambda words: main(["run", *words]))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))  # So that no archive is looked for.
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)

    def run(job, index, *words, count=2, status=0):
        monkeypatch.setenv("SLURM_ARRAY_JOB_ID", str(job))
        for name, value in {"ID": index, "MIN": 1, "MAX": count, "STEP": 1, "COUNT": count}.items():
            monkeypatch.setenv(f"SLURM_ARRAY_TASK_{name}", str(value))
        return cli("in-job", "array", *GRID, "out=it", *words, status=status)

    return run


def test_redo_replaces_the_rows_of_the_merged_folder_too(task, cli, tmp_path):
    task(1, 2, "method.dgc.steps=1")
    assert not (tmp_path / "it").exists()
    assert "it has 8 rows: 8 added" in task(1, 1, "method.dgc.steps=1").out
    task(2, 1, "method.dgc.steps=9", "--redo", "dgc")
    assert "it has 8 rows: 4 added" in task(2, 2, "method.dgc.steps=9", "--redo", "dgc").out
    cli("run", *GRID, "method.dgc.steps=9", "out=whole")
    assert timeless(tmp_path / "it") == timeless(tmp_path / "whole")


def test_nothing_is_merged_until_a_failed_task_is_made_up_for(task, tmp_path, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(jobs, "_run", lambda _: 1)  # As after a traceback, with no folder made.
        task(1, 1, status=1)
    task(1, 2)
    assert not (tmp_path / "it").exists()
    assert "has every row already" in task(2, 2).err
    assert "it has 8 rows" in task(2, 1).out
    assert "an array of another size" in task(3, 1, count=3).err


@pytest.mark.parametrize(
    ("word", "message"),
    [("part=1/2", "leave out part"), ("out='${now:%H-%M-%S}'", "differs between an array's tasks")],
)
def test_a_sweep_that_its_tasks_would_not_agree_on_is_refused(task, word, message):
    assert message in task(1, 1, word, status=2).err
