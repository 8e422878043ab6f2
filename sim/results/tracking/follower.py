"""The process that watches a sweep's folders and writes to MLflow. `tracker` starts it.

One thread takes orders, one writes, and the main one ends the process if the store hangs.
"""

import gc
import os
import random
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from math import inf
from pathlib import Path
from typing import IO

from sim.errors import InputError
from sim.results.storage.failures import FAILURES
from sim.results.storage.folder import Folder
from sim.results.storage.progress import Series, read_expected
from sim.results.storage.status import is_running
from sim.results.tracking.addresses import database_file, failure_of
from sim.results.tracking.contents import contents_of
from sim.results.tracking.experiment import Experiment
from sim.results.tracking.messages import (
    FAILED,
    KILLED,
    RUNNING,
    Answer,
    Attach,
    Conclude,
    End,
    Follow,
    received,
    send,
)
from sim.results.tracking.store import Store, make_quiet
from sim.results.tracking.waiting import Pulse, in_turn

# A short sweep is over by the time of the first update, and is logged just once.
FIRST_SECONDS, UPDATE_SECONDS = 3.0, 5.0
REST = 20  # Between updates, rest this many times the CPU time that one took,
LONGEST_REST_SECONDS = 300.0  # but no longer than this.
# How long a store may be silent: as a rule, and at the end if it has failed before.
PATIENCE_SECONDS, LAST_PATIENCE_SECONDS = 8.0, 2.0
STOP_SECONDS = 18.0  # What is left to a sweep that was killed.
ATTEMPTS = 3  # After an error that came quickly, as when two sweeps set one tag together.


@dataclass
class _Task:
    """One folder. Orders set `is_concluded` and `report`; the rest is the writing thread's."""

    order: Follow
    first_files: object
    is_concluded: bool = False
    report: Path | None = None

    seen: object = None
    attached: Path | None = None
    due: float = field(default_factory=lambda: time.monotonic() + FIRST_SECONDS)
    changed: set[Series] = field(default_factory=set)
    is_failing: bool = False
    is_done: bool = False


class Follower:
    def __init__(self, answers: IO[bytes]) -> None:
        self._answers, self._answering = answers, threading.Lock()
        self._tasks: dict[Path, _Task] = {}
        self._stores: dict[str, Store] = {}
        self._ending: str | None = None
        self._deadline, self._news, self._pulse = inf, threading.Event(), Pulse()
        self._at_work: _Task | None = None

    def listen(self, orders: IO[bytes]) -> None:
        for order in received(orders):
            if isinstance(order, Follow):
                files = _files(order.folder)
                self._tasks[order.folder] = _Task(order, files, order.expected is None)
            elif isinstance(order, End):
                self._end(order.state)
            elif task := self._tasks.get(order.folder):
                task.is_concluded |= isinstance(order, Conclude)
                task.report = order.report if isinstance(order, Attach) else task.report
            self._news.set()
        self._end(KILLED)  # The sweep has died without a word.

    def _end(self, state: str) -> None:
        self._ending = self._ending or state
        if state == KILLED:
            self._deadline = min(self._deadline, time.monotonic() + STOP_SECONDS)
        self._news.set()

    def write(self) -> None:
        _load_mlflow()
        while True:
            ending = self._ending
            self._news.clear()
            for task in list(self._tasks.values()):
                if ending or not self._ending:
                    self._attend(task, ending)
                task.is_done = ending is not None
            if ending:
                return
            self._news.wait(0.5)

    def watch(self, writer: threading.Thread) -> None:
        """Return when the writing is over, or no longer worth waiting for."""
        while writer.is_alive() and time.monotonic() < self._deadline:
            writer.join(0.25)
            if task := self._at_work:
                patience = max(PATIENCE_SECONDS, _chosen_timeout())
                if self._ending and task.is_failing:
                    patience = LAST_PATIENCE_SECONDS
                if self._pulse.silence() > patience:
                    if self._ending:
                        break
                    if not task.is_failing:
                        self._fail(task, None)
        for task in list(self._tasks.values()):
            if not task.is_done:
                is_late = time.monotonic() >= self._deadline
                self._fail(task, TimeoutError("there was no time to finish") if is_late else None)

    def _attend(self, task: _Task, ending: str | None) -> None:
        """Do what a folder needs, if it is time. An error is reported, and tried again later."""
        is_urgent = ending or (task.is_concluded and not task.is_failing)
        is_untried = task.order.uri not in self._stores and not task.is_failing
        if not (is_urgent or is_untried or time.monotonic() >= task.due):
            return
        self._pulse.database, spent = database_file(task.order.uri), time.process_time()
        self._pulse.beat()
        self._at_work = task
        for attempt in range(1, ATTEMPTS + 1):
            try:
                may_rest = self._update(task, ending, bool(is_urgent))
            except Exception as error:  # MLflow passes on the errors of many libraries.
                may_rest = True
                if attempt < ATTEMPTS and self._pulse.unanswered() < PATIENCE_SECONDS / 2:
                    time.sleep(random.uniform(0.05, 0.3))
                    continue
                self._fail(task, error)
            else:
                if ending or (may_rest and task.is_failing):
                    task.is_failing = False
                    self._answer(Answer(task.order.folder, len(task.changed)))
            break
        self._at_work = None
        if may_rest:
            rest = min(REST * (time.process_time() - spent), LONGEST_REST_SECONDS)
            task.due = time.monotonic() + max(UPDATE_SECONDS, rest)

    def _update(self, task: _Task, ending: str | None, is_urgent: bool) -> bool:
        """Return whether a rest is earned. It is not before the sweep's first rows are shown."""
        order, report = task.order, task.report
        if order.uri not in self._stores:  # At once, while the sweep is still starting.
            if not database_file(order.uri) and sys.modules.get("pandas", True) is None:
                del sys.modules["pandas"]  # A plug-in for another kind of store may need it.
            self._stores[order.uri] = Store(order.uri, self._pulse.beat)
            gc.freeze()
            gc.enable()
            if not is_urgent and not task.is_failing:
                return False
        state = _state_of_unfinished(task, ending)
        sight = state, _files(order.folder)
        is_stale = sight != task.seen or task.is_failing
        if not is_stale and report == task.attached:
            return False
        with in_turn(order.folder, self._pulse.beat):
            folder = Folder.unchecked(order.folder)
            experiment = Experiment(self._stores[order.uri], folder)
            if is_stale:
                task.seen = None
                if ending == KILLED and order.expected is not None:
                    experiment.stop()
                if not self._sync(task, experiment, folder, state):
                    return False
                task.seen = sight
            if report:
                experiment.attach(report)
                task.attached = report
        return sight[1] != task.first_files or task.is_failing

    def _sync(self, task: _Task, experiment: Experiment, folder: Folder, state: str) -> bool:
        """Return False if an update had to make way for the last one."""
        own = task.order.expected
        is_anothers = own is None and is_running(folder.path)
        contents = contents_of(folder, read_expected(folder.path) | dict(own or {}))
        states = dict.fromkeys(own or (), state)
        for series in experiment.sync(contents, states, RUNNING if is_anothers else KILLED):
            task.changed.add(series)
            if state == RUNNING and self._ending:
                return False
        return True

    def _fail(self, task: _Task, error: Exception | None) -> None:
        task.is_failing, uri = True, task.order.uri
        failure = str(error) if isinstance(error, InputError) else failure_of(uri, error)
        self._answer(Answer(task.order.folder, failure=failure))

    def _answer(self, answer: Answer) -> None:
        with self._answering:
            send(self._answers, answer)


def _state_of_unfinished(task: _Task, ending: str | None) -> str:
    """The state of those of the sweep's runs that lack rows."""
    if task.is_concluded:
        return KILLED
    return RUNNING if ending is None else FAILED if ending == FAILED else KILLED


def _files(folder: Path) -> list[tuple[str, int, int]]:
    """Changes whenever rows or failures arrive."""
    files = []
    for file in (*Folder(folder, {}).parts("results"), folder / FAILURES):
        with suppress(OSError):
            facts = file.stat()
            files.append((file.name, facts.st_size, facts.st_mtime_ns))
    return files


def _chosen_timeout() -> float:
    """A user whose server is slow can ask for more patience in MLflow's own way."""
    seconds = os.environ.get("MLFLOW_HTTP_REQUEST_TIMEOUT", "")
    return float(seconds) if seconds.isdecimal() else 0.0


def _load_mlflow() -> None:
    make_quiet()
    with suppress(Exception):  # Opening the store will meet it again, and report it.
        import_module("mlflow")


def main() -> None:
    # Whatever a library prints must not get among the answers.
    follower = Follower(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    writer = threading.Thread(target=follower.write, daemon=True)
    threading.Thread(target=follower.listen, args=[sys.stdin.buffer], daemon=True).start()
    writer.start()
    follower.watch(writer)
    os._exit(0)  # A thread may hang in the store, and an orderly exit takes half a second.
