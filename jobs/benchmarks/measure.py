"""Timing, and the rows of the table."""

import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryFile
from time import perf_counter

DATA = Path(os.environ["SIM_TEST_DATA"]).resolve() if os.environ.get("SIM_TEST_DATA") else None


@dataclass(frozen=True)
class Figure:
    work: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    margin: float | None = None  # Half the width of a 95% interval.

    @property
    def is_met(self) -> bool:
        too_high = self.at_most is not None and self.value > self.at_most
        return not too_high and (self.at_least is None or self.value >= self.at_least)

    def row(self) -> str:
        limits = (("at most", self.at_most), ("at least", self.at_least))
        target = "".join(f"{word} {self._text(own)}" for word, own in limits if own is not None)
        verdict = ("yes" if self.is_met else "NO") if target else ""
        margin = "" if self.margin is None else f" ± {self.margin:.2g}"
        return f"| {self.work} | {self._text(self.value)}{margin} | {target} | {verdict} |"

    def _text(self, value: float) -> str:
        return f"{value:{',.0f' if value >= 100 else '.3g'}} {self.unit}".strip()


def seconds(work: Callable[[], object], runs: int = 1) -> float:
    """The median time of some runs."""
    times = []
    for _ in range(runs):
        start = perf_counter()
        work()
        times.append(perf_counter() - start)
    return median(times)


def command(folder: str, *arguments: object) -> tuple[float, float]:
    """Run `sim` in a folder. Return its seconds, and the peak megabytes of its largest process."""
    line = [sys.executable, "-m", "sim", *map(str, arguments)]
    own_store = {key: value for key, value in os.environ.items() if key != "MLFLOW_TRACKING_URI"}
    with TemporaryFile("w+") as output:
        start = perf_counter()
        process = subprocess.Popen(line, cwd=folder, env=own_store, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        elapsed, process.returncode = perf_counter() - start, status
        if status:
            output.seek(0)
            raise RuntimeError(output.read())
    return elapsed, usage.ru_maxrss / 1024
