"""What a sweep and its follower, the process that writes to MLflow, tell each other."""

import pickle
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from sim.results.storage.progress import Series

RUNNING, FINISHED, FAILED, KILLED = "RUNNING", "FINISHED", "FAILED", "KILLED"


@dataclass(frozen=True)
class Follow:
    """Keep a folder's runs up to date. `expected` is None unless the sender is its sweep."""

    folder: Path
    uri: str
    expected: Mapping[Series, int] | None


@dataclass(frozen=True)
class Conclude:
    """No more rows will come."""

    folder: Path


@dataclass(frozen=True)
class Attach:
    folder: Path
    report: Path


@dataclass(frozen=True)
class End:
    """Write what is left, and exit. `state` is that of the runs which still lack rows."""

    state: str


@dataclass(frozen=True)
class Answer:
    """From the follower: how many runs it has changed, or why it cannot."""

    folder: Path
    changed: int = 0
    failure: str | None = None


def send(pipe: IO[bytes], message: object) -> None:
    with suppress(BrokenPipeError):  # The reader of the other pipe notices who has gone.
        pipe.write(pickle.dumps(message))
        pipe.flush()


def received(pipe: IO[bytes]) -> Iterator[Any]:
    """The messages, until the other process has closed its end or died."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)
