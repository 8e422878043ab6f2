"""The rows of the experiment files.

Each is run in a temporary folder. If SIM_RESULTS names a folder, such as the `results` that
`make paper` fills, they are kept there, and only the rows that it lacks are computed.
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import sim
from jobs.benchmarks.measure import Figure, command


def study(
    name: str, *runs: list[str], folder: str = "", most_minutes: float | None = None
) -> tuple[pd.DataFrame, list[Figure]]:
    """The rows after running a file once for each list of overrides; and the first run's time."""
    with TemporaryDirectory() as scratch:
        out = Path(os.environ.get("SIM_RESULTS") or scratch).resolve() / (folder or name)
        is_new = not out.exists()
        out.parent.mkdir(parents=True, exist_ok=True)
        spent = [
            command(str(out.parent), "run", f"experiment={name}", f"out={out.name}", *own)[0]
            for own in runs or [[]]
        ]
        time = Figure(f"the sweep `{out.name}`, on all cores", spent[0] / 60, "min", most_minutes)
        instances = pd.read_parquet(out / "instances", columns=["instance", "verification"])
        return sim.read_results(out).to_pandas().merge(instances), [time] * is_new
