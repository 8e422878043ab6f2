"""A sweep's side of tracking.

MLflow is used only by a second process, the follower, which reads the output folders. So it takes
no time from the driver, changes nothing in the caller's process, and can be left if a store hangs.
It makes its own summary of the rows, as it must while a sweep runs and after one was killed.
"""

import logging
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Self, cast

from sim.errors import RunError
from sim.results.storage.folder import Folder
from sim.results.storage.progress import Series
from sim.results.tracking.addresses import failure_of
from sim.results.tracking.messages import (
    FAILED,
    FINISHED,
    KILLED,
    Answer,
    Attach,
    Conclude,
    End,
    Follow,
    received,
    send,
)

log = logging.getLogger(__name__)

# A scheduler signals every process of a job, and the follower must live to record just that.
# The caller may have found this package by a path of its own. Collecting garbage while MLflow
# loads, and the pandas that it can do without, would double the cost of the start.
PROGRAM = """\
import gc, signal, sys
signal.signal(signal.SIGTERM, signal.SIG_IGN)
signal.signal(signal.SIGINT, signal.SIG_IGN)
if sys.argv[1] not in sys.path:
    sys.path.insert(0, sys.argv[1])
gc.disable()
sys.modules["pandas"] = None
from sim.results.tracking.follower import main
main()
"""
STOP_SECONDS = 20  # Slurm kills a job 30 s after its SIGTERM.


class Tracker:
    """Keeps MLflow up to date with the folders of a sweep. Only leaving its block waits.

    The exception that leaves the block, if any, says whether the sweep was killed or has failed.
    """

    def __init__(self) -> None:
        self._follower: _Process | None = None
        self._warned: set[Path] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._follower:
            state = FINISHED if kind is None else FAILED if issubclass(kind, Exception) else KILLED
            self._follower.end(state)

    def follow(self, uri: str, folder: Folder, expected: Mapping[Series, int]) -> None:
        """Log rows as they reach the disk. `expected` counts each run's rows once it is whole."""
        self._follower = self._follower or _Process(self._warn)
        self._follower.tell(Follow(folder.path.resolve(), uri, dict(expected)))

    def conclude(self, folder: Folder) -> None:
        """Say that the folder has all the rows that it will get."""
        if self._follower:
            self._follower.tell(Conclude(folder.path.resolve()))

    def attach(self, folder: Folder, report: Path) -> None:
        if self._follower:
            self._follower.tell(Attach(folder.path.resolve(), report.resolve()))

    def _warn(self, answer: Answer) -> None:
        if answer.failure and answer.folder not in self._warned:
            self._warned.add(answer.folder)
            log.warning(
                "%s. The sweep goes on; fill in MLflow later with: sim sync %s",
                *(answer.failure, answer.folder),
            )
        elif not answer.failure and answer.folder in self._warned:
            self._warned.remove(answer.folder)
            log.info("MLflow answers again, and has caught up with %s.", answer.folder)


def sync_folder(uri: str, folder: Folder, report: Path | None = None) -> int:
    """Bring a store up to date with a folder. Return the number of runs added or changed."""
    answers: list[Answer] = []
    follower, path = _Process(answers.append), folder.path.resolve()
    follower.tell(Follow(path, uri, None))
    if report:
        follower.tell(Attach(path, report.resolve()))
    follower.end(FINISHED)
    if failure := answers[-1].failure:
        raise RunError(failure)
    return answers[-1].changed


class _Process:
    """The follower's process, and a thread that passes on its answers."""

    def __init__(self, on_answer: Callable[[Answer], None]) -> None:
        self._on_answer, self._uris = on_answer, dict[Path, str]()
        self._errors = TemporaryFile()  # noqa: SIM115 (closed by `end`)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", PROGRAM, str(Path(__file__).parents[3])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            start_new_session=True,
        )
        self._orders = cast(IO[bytes], self._process.stdin)
        self._listener = threading.Thread(target=self._listen, name="mlflow", daemon=True)
        self._listener.start()

    def tell(self, message: object) -> None:
        if isinstance(message, Follow):
            self._uris[message.folder] = message.uri
        send(self._orders, message)

    def end(self, state: str) -> None:
        try:
            self.tell(End(state))
            self._process.wait(STOP_SECONDS if state == KILLED else None)
        except subprocess.TimeoutExpired:
            pass
        except BaseException:  # An interrupt: the follower cuts its work short.
            self.tell(End(KILLED))
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(STOP_SECONDS)
            raise
        finally:
            self._process.kill()
            self._process.wait()
            self._listener.join()
            self._report_a_crash()
            with self._errors, suppress(BrokenPipeError):
                self._orders.close()

    def _listen(self) -> None:
        with cast(IO[bytes], self._process.stdout) as answers:
            for answer in received(answers):
                self._on_answer(answer)

    def _report_a_crash(self) -> None:
        if status := self._process.returncode:
            self._errors.seek(0)
            lines = self._errors.read().decode(errors="replace").strip().splitlines()
            reason = (
                lines[-1] if lines and status > 0 else "the process that writes to it was killed"
            )
            for folder, uri in self._uris.items():
                self._on_answer(Answer(folder, failure=failure_of(uri, RunError(reason))))
