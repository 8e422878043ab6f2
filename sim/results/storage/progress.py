"""The small files in which a running sweep tells other processes how far it has to go."""

import json
import socket
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import timedelta
from pathlib import Path
from time import monotonic, time

from sim.errors import RunError
from sim.results.storage.files import write_text

PROGRESS, EXPECTED = "progress.json", "expected.json"
BEAT_SECONDS = 2.0
RATE_SECONDS = 120.0  # The rate is a recent one, since later settings are often slower.

# A setting, p, method, objective and q: the rows that differ in m and repeat alone.
Series = tuple[str, int, str, str, int]


@dataclass(frozen=True)
class Progress:
    """`expected` counts the rows that the folder will have if none fails.

    While a sweep runs, the next fields hold its machine, the time of writing, and rows a second.
    `shortfall` tells of nodes that the latest sweep lost or did not get.
    """

    expected: int
    host: str | None = None
    time: float | None = None
    rate: float | None = None
    shortfall: str | None = None


def read_progress(folder: Path) -> Progress | None:
    try:
        return Progress(**json.loads((folder / PROGRESS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def write_progress(folder: Path, progress: Progress) -> None:
    write_text(folder / PROGRESS, json.dumps(asdict(progress)) + "\n")


def read_expected(folder: Path) -> dict[Series, int]:
    """The rows that each series has when whole, as of the last sweep that added to it."""
    try:
        return {tuple(own[:-1]): own[-1] for own in json.loads((folder / EXPECTED).read_bytes())}
    except (OSError, ValueError, TypeError):
        return {}


def update_expected(folder: Path, expected: Mapping[Series, int]) -> None:
    merged = read_expected(folder) | dict(expected)
    write_text(folder / EXPECTED, json.dumps([[*key, n] for key, n in merged.items()]) + "\n")


@contextmanager
def beating(
    folder: Path, expected: int, done: Callable[[], int], shortfall: Callable[[], str | None]
) -> Iterator[None]:
    """Keep the file fresh from a thread. `done` gives the rows that have ended so far."""
    over, counts = threading.Event(), deque([(monotonic(), 0)])

    def beat() -> None:
        while not over.wait(BEAT_SECONDS):
            now, count = monotonic(), done()
            if not count:  # The time to start the actors says nothing of the rate.
                counts.clear()
            counts.append((now, count))
            while len(counts) > 2 and counts[1][0] < now - RATE_SECONDS and counts[1][1] < count:
                counts.popleft()
            rate = (count - counts[0][1]) / (now - counts[0][0]) if count else None
            with suppress(RunError):  # The rows meet the same full disk, and that is reported.
                progress = Progress(expected, socket.gethostname(), time(), rate, shortfall())
                write_progress(folder, progress)

    write_progress(folder, Progress(expected, socket.gethostname(), time()))
    thread = threading.Thread(target=beat, name="progress", daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        with suppress(RunError):
            write_progress(folder, Progress(expected, shortfall=shortfall()))


def progress_text(rows: int, expected: int | None, failed: int, rate: float | None) -> str:
    """One line on how far a sweep is. `rate` is in rows a second.

    >>> progress_text(1500, 6000, 3, 20.0)
    '1,500 of 6,000 rows (25%), 3 failed, 20 rows a second, 0:03:45 left'
    """
    if not expected:
        return f"{rows:,} rows, {failed:,} failed"
    text = f"{rows:,} of {expected:,} rows ({100 * rows // expected}%), {failed:,} failed"
    if not rate:
        return text
    left = timedelta(seconds=round(max(0, expected - rows - failed) / rate))
    return f"{text}, {f'{rate:,.0f}' if rate >= 10 else f'{rate:.2g}'} rows a second, {left} left"
