"""Run jobs in slices of time, so that results reach the driver soon after they are made.

A job is a series of steps with one output each. Its outputs follow from the job alone, so it can
be taken up anywhere by skipping the steps whose outputs have arrived.
"""

import signal
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, Protocol

from sim.cluster.signals import raise_if_stopped
from sim.objectives.base import Spread

SLICE_SECONDS = 1.0


class Work(Protocol):
    """What to do with a job. It travels to each actor once."""

    @property
    def time_limit(self) -> float | None:
        """The most seconds that one job may take."""

    @property
    def modules(self) -> tuple[str, ...]:
        """Modules of the user's own, which other nodes may be unable to import."""

    def warm(self) -> None:
        """Load the kernels, so that no step's time includes that."""

    def steps(self, job: Any, skip: int, spread: Spread) -> Iterator[Any]:
        """The outputs of a job, from step `skip` on."""

    def pack(self, outputs: list[Any]) -> Any:
        """Outputs in the form that is cheapest for the driver."""


@dataclass(slots=True)
class Report:
    """The result of one slice.

    The first `ended` jobs are over, those in `failures` with an error. If the next one is under
    way, `steps` of it are done. With `cut_off`, the last to end was stopped by the time limit.
    """

    payload: Any = None
    ended: int = 0
    steps: int | None = None
    failures: list[tuple[Any, str]] = field(default_factory=list)
    seconds: float = 0.0
    cut_off: bool = False


class ShardLostError(Exception):
    """A process with a part of the instance has died. That is no fault of the job."""


class _OutOfTime(KeyboardInterrupt):
    """An interrupt, because the job's own handlers and Ray's waits let those through."""


def over_time(limit: float) -> str:
    return f"TimeoutError: the instance passed time_limit={limit:g} seconds"


class Runner:
    """Keeps the job that a slice left unfinished, with all that it has compiled."""

    def __init__(self, work: Work, spread: Spread) -> None:
        self._work, self._spread = work, spread
        self._current: Iterator[Any] | None = None
        self._steps, self._spent = 0, 0.0

    def advance(self, jobs: Sequence[tuple[Any, int]], seconds: float = SLICE_SECONDS) -> Report:
        """Work through (job, steps to skip) for a slice. A job that is under way must be first."""
        start, report, outputs = perf_counter(), Report(), list[Any]()
        for job, skip in jobs:
            if self._current is None:
                self._steps, self._spent = skip, 0.0
                self._current = self._work.steps(job, skip, self._spread)
            try:
                if not self._run(self._current, outputs, start + seconds):
                    report.steps = self._steps
                    break
            except ShardLostError:
                raise
            except _OutOfTime:
                report.failures.append((job, over_time(self._work.time_limit or 0)))
                report.cut_off = True
            except (Exception, SystemExit):
                raise_if_stopped()  # Compiled code turns an interrupt into an error.
                report.failures.append((job, traceback.format_exc()))
            self._current = None
            report.ended += 1
            if report.cut_off or perf_counter() > start + seconds:
                break
        report.payload, report.seconds = self._work.pack(outputs), perf_counter() - start
        return report

    def _run(self, steps: Iterator[Any], outputs: list[Any], deadline: float) -> bool:
        """Whether the job ended before the slice did."""
        start, limit = perf_counter(), self._work.time_limit
        try:
            with _alarm(None if limit is None else limit - self._spent):
                for output in steps:
                    outputs.append(output)
                    self._steps += 1
                    if perf_counter() > deadline:
                        return False
            return True
        finally:
            self._spent += perf_counter() - start


@contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """Raise once the time is up. Compiled code is not interrupted; the pool has a backstop."""
    if seconds is None or threading.current_thread() is not threading.main_thread():
        yield
        return

    rang = False

    def ring(*_: object) -> None:
        nonlocal rang
        rang = True
        raise _OutOfTime

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-6))
        yield
    except BaseException:
        if not rang:
            raise
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    if rang:  # On its way here the interrupt may have been swallowed, or become another error.
        raise _OutOfTime
