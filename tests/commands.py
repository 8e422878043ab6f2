"""Run the command as a user does, and read what it wrote."""

import os
import subprocess
import sys
from pathlib import Path

import pyarrow.dataset

SIM = [sys.executable, "-m", "sim"]
# For sweeps whose subject is not Ray, MLflow or the report.
BARE = ["cluster=inline", "tracking.enabled=false", "report=false"]
KILLER = """
import itertools, os, shutil, signal, sys
from pathlib import Path
import pandas  # Else pyarrow loads it again in each fork.
import sim.experiments.driving.driver
from sim.cli.main import main
from sim.results.storage.migration import migrate
from sim.results.storage.writer import writing

for n in range({most}):
    folder = Path(shutil.copytree({folder!r}, f"killed_{{n}}"))
    if not os.fork():
        count = itertools.count()
        os.fsync = lambda _: next(count) == n and os.kill(os.getpid(), signal.SIGKILL)
        {statement}
        os._exit(0)
    if (status := os.waitstatus_to_exitcode(os.wait()[1])) != -signal.SIGKILL:
        shutil.rmtree(folder)
        sys.exit(status)
"""


def environment(**extra):
    """Ours, without the switches that the product must set for itself."""
    own = ("RAY_", "MLFLOW_", "SLURM_", "PYTEST_")
    return {key: value for key, value in os.environ.items() if not key.startswith(own)} | extra


def run_sim(*arguments, cwd, status=0, **variables):
    done = subprocess.run(
        [*SIM, *map(str, arguments)],
        cwd=cwd,
        env=environment(**variables),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == status, done.stderr
    return done


def killed_at_each_file(folder, statement, arguments=(), most=100):
    """Copies of a folder, in each of which a statement was killed while writing another file."""
    program = KILLER.format(folder=str(folder), statement=statement, most=most)
    done = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return sorted(Path().glob("killed_*"))


def stored(out, table="results"):
    return pyarrow.dataset.dataset(out / table).to_table().to_pylist()


def timeless(out):
    """The rows of a folder in a fixed order, without their times."""
    rows = stored(out)
    for row in rows:
        del row["seconds"], row["cpu_seconds"], row["setup_seconds"]
        for one_round in row["rounds"] or []:
            del one_round["seconds"], one_round["learn_seconds"]
        if row["start"]:
            del row["start"]["learn_seconds"]
    order = ("instance", "method", "objective", "q", "m")
    return sorted(rows, key=lambda row: [row[key] for key in order])
