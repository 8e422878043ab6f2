"""The parts of a job that need no Slurm."""

import os
from pathlib import Path

import pytest

from sim import InputError
from sim.cluster import kernels
from sim.cluster.slurm.environment import array_part, inherited
from sim.cluster.slurm.finishers import is_last
from tests.cluster.slurm import JOBS


def test_the_scripts_are_written_out_but_never_over_an_edited_one(cli):
    assert cli("jobs").out == cli("jobs").out
    texts = {path.name: path.read_text() for path in Path("jobs").iterdir()}
    assert texts == {path.name: path.read_text() for path in JOBS.glob("*.sbatch")}
    assert len(texts) == 3
    Path("jobs/array.sbatch").write_text("mine")
    assert "jobs/array.sbatch would be overwritten" in cli("jobs", status=2).err
    assert Path("jobs/array.sbatch").read_text() == "mine"
    assert "cannot write" in cli("jobs", "jobs/array.sbatch", status=2).err


@pytest.mark.parametrize(
    ("record", "kept"),
    [
        ("CPUs/Task=4 MinMemoryCPU=900M", {"MEM_PER_CPU", "CPUS_PER_TASK"}),
        ("CPUs/Task=1 MinMemoryNode=2G TresPerNode=gres:gpu:1", {"MEM_PER_NODE", "GPUS_ON_NODE"}),
        ("CPUs/Task=1 MinMemoryNode=0", set()),
        ("MinMemoryNode=0 MemPerTres=gres/gpu:9", {"MEM_PER_GPU", "GPUS_ON_NODE", "CPUS_PER_TASK"}),
        ("", {"CPUS_PER_TASK", "GPUS_ON_NODE"}),
    ],
)
def test_only_the_variables_of_this_job_are_kept(record, kept):
    names = ["MEM_PER_NODE", "MEM_PER_CPU", "MEM_PER_GPU", "CPUS_PER_TASK", "GPUS_ON_NODE"]
    variables = {f"SLURM_{name}": "4" for name in (*names, "CPU_BIND_LIST")}
    assert set(variables) - inherited(variables, record) == {f"SLURM_{name}" for name in kept}


def test_an_arrays_indices_may_be_any_range(monkeypatch):
    for name, value in {"ID": 14, "MIN": 10, "MAX": 16, "STEP": 2, "COUNT": 4}.items():
        monkeypatch.setenv(f"SLURM_ARRAY_TASK_{name}", str(value))
    assert array_part() == (3, 4)
    monkeypatch.setenv("SLURM_ARRAY_TASK_COUNT", "3")
    with pytest.raises(InputError, match="must be a range"):
        array_part()


def test_one_task_merges_even_if_tasks_are_run_again(tmp_path):
    assert [is_last(tmp_path, part, 3) for part in (2, 2, 3, 1, 2, 1)] == [0, 0, 0, 1, 0, 1]


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Plays a job that compiles these kernels, and returns those that it found."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def play(*compiled):
        with kernels.local_kernels():
            folder = Path(os.environ["NUMBA_CACHE_DIR"])
            found = {file.stem for file in folder.rglob("*.nbc")}
            folder.mkdir(exist_ok=True)
            for name in compiled:
                (folder / f"{name}.nbc").write_text(name * 99)
        return found

    return play


@pytest.mark.parametrize(
    ("name", "other"), [("_cpu", lambda: ["another"]), ("version", lambda _: "0.1")]
)
def test_kernels_add_up_for_one_kind_of_cpu_and_one_set_of_versions(job, monkeypatch, name, other):
    assert [job("a"), job("b"), job()] == [set(), {"a"}, {"a", "b"}]
    with monkeypatch.context() as patched:
        patched.setattr(kernels, name, other)
        assert [job("c"), job()] == [set(), {"c"}]
    assert job() == {"a", "b"}


@pytest.mark.parametrize("damage", [lambda own: own[:-30], lambda own: own.replace(b"bbb", b"bxb")])
def test_a_damaged_archive_is_replaced(job, tmp_path, damage):
    job("a", "b")
    [archive] = tmp_path.rglob("*.zip")
    archive.write_bytes(damage(archive.read_bytes()))
    assert [job("c"), job()] == [set(), {"c"}]


@pytest.mark.parametrize("pattern", ["kernels", "*.zip"])
def test_kernels_that_others_could_have_written_are_not_used(job, tmp_path, pattern):
    job("a")
    next(tmp_path.rglob(pattern)).chmod(0o775)
    assert job() == set()


def test_only_our_own_unused_archives_are_removed(job, tmp_path):
    job("a")
    [archive] = tmp_path.rglob("*.zip")
    unused, users = archive.with_stem("0" * kernels.KEY_LENGTH), archive.with_stem("thesis")
    for file in (unused, users):
        file.touch()
        os.utime(file, (0, 0))
    job("b")
    assert set(archive.parent.iterdir()) == {archive, users}


def test_a_users_own_cache_folder_is_left_to_numba(job, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "mine"))
    job("a")
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]
