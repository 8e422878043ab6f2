"""Run jobs in slices of time, so that results reach the driver soon after they are made.

A job is a set-up and then a series of steps with one output each. Its outputs follow from the job
alone, so it can be taken up anywhere by skipping the steps that are over. Each step has an owner,
such as a method, and a fault costs no steps but that owner's.
"""

import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from time import perf_counter
from typing import Any, Protocol

from sim.cluster.signals import OutOfTime, alarm, raise_if_stopped
from sim.objectives.base import Spread

SLICE_SECONDS = 1.0
# Outputs are handed over before a step that may take longer than this.
SLOW_SECONDS = 5.0
FADING = 0.9  # What each further step leaves of the memory of an owner's slow one.

# Gives a job's outputs from a step on. None among them is no step: it ends a rehearsal, whose time
# is charged to nobody.
Steps = Callable[[int], Iterator[Any]]
Owners = Sequence[str | None]


class Work(Protocol):
    """What to do with a job. It travels to each actor once."""

    @property
    def time_limit(self) -> float | None:
        """The most seconds for a job's set-up, and for each owner's steps of it."""

    @property
    def modules(self) -> tuple[str, ...]:
        """Modules of the user's own, which other nodes may be unable to import."""

    def warm(self) -> None:
        """Load the kernels, so that no step's time includes that."""

    def owners(self, job: Any) -> Owners:
        """The owner of each step. An owner's steps follow one another."""

    def set_up(self, job: Any, spread: Spread) -> Steps:
        """Do the work that all of a job's steps share."""

    def pack(self, outputs: list[Any], in_bulk: bool) -> Any:
        """Outputs in a form that is cheap for the driver. With `in_bulk`, it has many to serve."""


@dataclass(frozen=True, slots=True)
class Loss:
    """Steps of a job that have failed. `owner` is to blame; if that is None, the set-up is."""

    job: Any
    steps: range
    owner: str | None
    error: str
    traceback: str = ""


@dataclass(slots=True)
class Report:
    """The result of one slice.

    The first `ended` jobs are over. If the next one is under way, `steps` of it are over. With
    `cut_off`, the time limit ended the slice, and the runner keeps nothing of that job.
    """

    payload: Any = None
    ended: int = 0
    steps: int | None = None
    losses: list[Loss] = field(default_factory=list)
    seconds: float = 0.0
    cut_off: bool = False


class ShardLostError(Exception):
    """A process with a part of the instance has died. That is no fault of the job."""


def lost_steps(owners: Owners, step: int, owner: str | None, is_overdue: bool) -> range:
    """What a fault at `step` costs. A failed set-up costs all, and an overrun its owner's rest."""
    if owner is None:
        return range(step, len(owners))
    own = len(list(takewhile(lambda other: other == owner, owners[step:]))) if is_overdue else 1
    return range(step, step + own)


def over_time(owner: str | None, limit: float) -> str:
    return f"TimeoutError: {owner or 'the instance'} passed time_limit={limit:g} seconds"


@dataclass(slots=True)
class _Task:
    """A job under way. `spent` is the time that the present owner has had."""

    job: Any
    owners: Owners
    step: int
    steps_from: Steps | None = None
    outputs: Iterator[Any] | None = None
    spent: float = 0.0

    @property
    def owner(self) -> str | None:
        """Whose turn it is. None stands for a set-up: this job's, or after its end the next's."""
        return self.owners[self.step] if self.steps_from and self.step < len(self.owners) else None

    def move_on(self, count: int, seconds: float) -> None:
        owner, self.step = self.owners[self.step], self.step + count
        goes_on = self.step < len(self.owners) and self.owners[self.step] == owner
        self.spent = self.spent + seconds if goes_on else 0.0


class Runner:
    """Keeps the job that a slice left unfinished, with all that it has compiled."""

    def __init__(self, work: Work, spread: Spread) -> None:
        self._work, self._spread = work, spread
        self._task: _Task | None = None
        self._slowest: dict[str | None, float] = {}  # By owner; None is the set-up.

    def advance(self, jobs: Sequence[tuple[Any, int]], seconds: float = SLICE_SECONDS) -> Report:
        """Work through (job, steps to skip) for a slice. A job that is under way must be first.

        A slice of no seconds does one thing: a set-up, a rehearsal or a step.
        """
        start, report, outputs = perf_counter(), Report(), list[Any]()
        for job, skip in jobs:
            task = self._task = self._task or _Task(job, self._work.owners(job), skip)
            has_time = True
            while has_time and task.step < len(task.owners):
                owner, began = task.owner, perf_counter()
                self._attempt(task, outputs, report)
                now = perf_counter()
                self._slowest[owner] = max(now - began, FADING * self._slowest.get(owner, 0.0))
                has_time = not report.cut_off and now - start < seconds
                if (outputs or report.losses) and self._may_be_slow(task.owner, seconds):
                    has_time = False
            if task.step < len(task.owners):
                report.steps = task.step
            else:
                report.ended += 1
            if report.cut_off or report.steps is None:
                self._task = None
            if not has_time:
                break
        report.payload = self._work.pack(outputs, in_bulk=seconds > SLICE_SECONDS)
        report.seconds = perf_counter() - start
        return report

    def _may_be_slow(self, owner: str | None, seconds: float) -> bool:
        """An untried owner may be, unless long slices show that the driver has enough calls."""
        if owner not in self._slowest:
            return seconds <= SLICE_SECONDS
        return self._slowest[owner] > SLOW_SECONDS

    def _attempt(self, task: _Task, outputs: list[Any], report: Report) -> None:
        start, limit, owner, output = perf_counter(), self._work.time_limit, task.owner, None
        try:
            with alarm(None if limit is None else limit - task.spent):
                if task.steps_from is None:
                    task.steps_from = self._work.set_up(task.job, self._spread)
                else:
                    task.outputs = task.outputs or task.steps_from(task.step)
                    output = next(task.outputs)
        except OutOfTime:
            report.cut_off, reason = True, over_time(owner, limit or 0)
        except (ShardLostError, KeyboardInterrupt):
            raise
        except BaseException as error:  # Also sys.exit, which must not end the sweep.
            raise_if_stopped()  # Compiled code turns an interrupt into an error.
            reason, trace = _in_one_line(error), traceback.format_exc()
        else:
            if output is not None:
                outputs.append(output)
                task.move_on(1, perf_counter() - start)
            return
        steps = lost_steps(task.owners, task.step, owner, report.cut_off)
        report.losses.append(Loss(task.job, steps, owner, reason, "" if report.cut_off else trace))
        task.outputs = None
        task.move_on(len(steps), perf_counter() - start)


def _in_one_line(error: BaseException) -> str:
    return " ".join(" ".join(traceback.format_exception_only(error)).split())[:1000]
