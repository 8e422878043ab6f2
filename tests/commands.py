"""Run the command as a user does, and read what it wrote."""

import os
import subprocess
import sys

import pyarrow.dataset

SIM = [sys.executable, "-m", "sim"]
# For sweeps whose subject is not Ray, MLflow or the report.
BARE = ["cluster=inline", "tracking.enabled=false", "report=false"]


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


def stored(out, table="results"):
    return pyarrow.dataset.dataset(out / table).to_table().to_pylist()


def timeless(out):
    """The rows of a folder in a fixed order, without their times."""
    rows = stored(out)
    for row in rows:
        del row["seconds"], row["cpu_seconds"], row["setup_seconds"]
        for one_round in row["rounds"] or []:
            del one_round["seconds"]
    order = ("instance", "method", "objective", "q", "m")
    return sorted(rows, key=lambda row: [row[key] for key in order])
