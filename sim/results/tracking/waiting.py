"""Wait for other processes and for a store, but never for long."""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

WAIT_SECONDS = 60.0
# Less than this between two looks is a process that only sleeps and polls.
WORK_SECONDS = 0.05


@contextmanager
def in_turn(directory: Path, beat: Callable[[], None]) -> Iterator[None]:
    """Keep other followers out of the block, where the file system has locks."""
    descriptor, deadline = os.open(directory, os.O_RDONLY), time.monotonic() + WAIT_SECONDS
    try:
        while time.monotonic() < deadline:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                beat()
                time.sleep(0.05)
                continue
            except OSError:
                pass
            break
        yield
    finally:
        os.close(descriptor)


class Pulse:
    """Tells a store that hangs from work that is slow, as all work is on a busy machine.

    The signs of life are a `beat`, CPU time spent, and another sweep's writing to `database`.
    """

    def __init__(self) -> None:
        self.database: Path | None = None
        self._written = 0
        self.beat()

    def beat(self) -> None:
        self._heard = self._worked = time.monotonic()
        self._spent = time.process_time()

    def unanswered(self) -> float:
        """The seconds since the store last showed life."""
        return time.monotonic() - self._heard

    def silence(self) -> float:
        """The seconds since the store or this process last did."""
        written = self._written
        if database := self.database:
            with suppress(OSError):
                self._written = database.stat().st_mtime_ns
        if written != self._written:
            self.beat()
        elif time.process_time() - self._spent > WORK_SECONDS:
            self._worked, self._spent = time.monotonic(), time.process_time()
        return time.monotonic() - self._worked
