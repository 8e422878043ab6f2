"""The state of an output folder, as another process sees it."""

import socket
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from time import monotonic, sleep, time
from typing import Any

from sim.errors import InputError
from sim.results.storage.failures import FAILURES, Failure, failure_lines
from sim.results.storage.folder import MANIFEST, Folder
from sim.results.storage.lock import is_locked
from sim.results.storage.parts import read_footer
from sim.results.storage.progress import BEAT_SECONDS, Progress, progress_text, read_progress

# A sweep that has been silent for this long is dead, even if the nodes' clocks differ.
SILENT_SECONDS = 600.0


@dataclass(frozen=True)
class Status:
    """`rows`, `expected` and `failed` count rows of `results`, and `rate` is in rows a second.

    `expected` is None in a folder of format 1. `rate` and `seconds_left` need a running sweep.
    `shortfall` tells of nodes that the latest sweep lost or did not get.
    """

    path: Path
    rows: int
    expected: int | None
    failed: int
    running: bool
    rate: float | None
    seconds_left: float | None
    failures: list[Failure]
    shortfall: str | None = None

    def fields(self) -> dict[str, Any]:
        """Ready for `json.dumps`. The tracebacks stay in the folder."""
        fields = {key: value for key, value in asdict(self).items() if key != "path"}
        for failure in fields["failures"]:
            del failure["traceback"]
        return fields

    def text(self) -> str:
        lines = [f"{self.path}: {self._state()}"]
        if self.shortfall:
            lines[0] += f"; it {self.shortfall}"
        lines.append(progress_text(self.rows, self.expected, self.failed, self.rate))
        if self.failures:
            lines += [f"Failures, with tracebacks in {self.path / FAILURES}:"]
            lines += [f"  {line}" for line in failure_lines(self.failures)]
        return "\n".join(lines)

    @property
    def is_finished(self) -> bool:
        """Whether every row has been computed or has failed."""
        return self.expected is not None and self.rows + self.failed >= self.expected

    def _state(self) -> str:
        if self.running:
            return "running"
        if self.expected is None:
            return "not running"
        if not self.is_finished:
            return "stopped early; the same command carries on"
        return "finished, with failures" if self.failed else "finished"


def status(path: str | Path) -> Status:
    path = Path(path)
    running = is_running(path)  # First, so that a sweep which has ended shows all its rows.
    if running and not (path / MANIFEST).exists():
        return Status(path, 0, None, 0, True, None, None, [])
    folder, progress = Folder.unchecked(path), read_progress(path)
    rows, failures = _stored_rows(folder), folder.failures()
    failed = sum(failure.rows for failure in failures)
    expected = max(progress.expected, rows) if progress else None
    rate = progress.rate if progress and running else None
    left = max(0, expected - rows - failed) / rate if rate and expected else None
    shortfall = progress.shortfall if progress else None
    return Status(path, rows, expected, failed, running, rate, left, failures, shortfall)


def is_running(path: Path) -> bool:
    """Whether a sweep is alive in the folder. For one on another node this can take seconds."""
    held, progress = is_locked(path), read_progress(path)
    if held or progress is None or progress.time is None:
        return bool(held)
    if held is False and progress.host == socket.gethostname():
        return False
    # Some network file systems keep each node's locks to itself.
    return time() - progress.time < SILENT_SECONDS and _beats_again(path, progress)


def _stored_rows(folder: Folder) -> int:
    """The rows of `results`, leaving out damaged parts."""
    rows = 0
    for part in folder.parts("results"):
        with suppress(InputError):
            rows += read_footer(part).rows
    return rows


def _beats_again(path: Path, before: Progress) -> bool:
    deadline = monotonic() + 3 * BEAT_SECONDS
    while monotonic() < deadline:
        sleep(0.1)
        if (now := read_progress(path)) != before:
            return now is not None and now.time is not None
    return False
