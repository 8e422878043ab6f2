"""Sweeps in real processes, with a method of the user's own through which tests steer them."""

import json
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tests.commands import SIM, environment, stored, timeless

PATIENCE = 240
REPEATS = 6
SMALL = ["graph=chordal", "p=10", "m=[1,2]", "q=2", f"repeats={REPEATS}", "methods=[greedy,probe]"]
ROWS_PER_INSTANCE = 4
# Its instances are large enough to be split among shards.
LARGE = ["graph=chordal", "p=200", "m=2", "q=2", "repeats=2", "methods=[probe,greedy,dgc]"]


def wait_for(condition, explain=str):
    """The first true value of `condition`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain\n{explain()}"
        time.sleep(0.05)
    return value


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def title(process):
    with suppress(psutil.NoSuchProcess):
        return " ".join(process.cmdline()).strip()
    return ""


def frozen_in_a_step(sweep, processes):
    """The second shard, suspended while it computes an answer. Ray shows the call in the title."""

    def catch():
        for process in processes():
            if title(process).endswith("Worker.answer"):
                process.suspend()
                sweep.until(lambda own=process: own.status() == psutil.STATUS_STOPPED)
                if title(process).endswith("Worker.answer"):
                    return process
                process.resume()
        return None

    return sweep.until(catch)


class Command:
    """A process in the background, in a group of its own, with its output in a file."""

    def __init__(self, command, log, cwd=None, **variables):
        self.log = log
        with log.open("w") as stream:
            self.process = subprocess.Popen(
                list(map(str, command)),
                cwd=cwd,
                env=environment(**{name: str(value) for name, value in variables.items()}),
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            )

    def output(self):
        return self.log.read_text(errors="replace")

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def until(self, condition):
        """Wait for something that must happen while the process runs."""

        def checked():
            is_over = self.process.poll() is not None
            value = condition()
            assert value or not is_over, f"it ended too soon\n{self.output()}"
            return value

        return wait_for(checked, self.output)

    def ends(self, status=0):
        wait_for(lambda: self.process.poll() is not None, self.output)
        assert self.process.returncode == status, f"{self.process.returncode}: {self.output()}"
        return self.output()

    def kill(self):
        if self.process.poll() is None:
            for process in [*self.descendants(), self.process]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.wait()


class Trial:
    """One grid in one `out`. The driver's files are in `home`, and the probe's in `desk`.

    `unbroken` is a trial that has run the same grid in one process, with no fault.
    """

    def __init__(self, folder, grid, unbroken=None):
        self.folder, self.grid, self.unbroken = folder, grid, unbroken
        self.home, self.desk = folder / "home", folder / "desk"
        self.out = self.home / "out"
        shutil.copytree(Path(__file__).parent / "own", self.home / "own")
        self.desk.mkdir()
        (self.desk / "visits").touch()
        self._commands = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for command in self._commands:
            command.kill()

    def arguments(self, *more):
        own = ["--config-dir", self.home / "own", f"method.probe.desk='{self.desk}'"]
        plain = [f"out='{self.out}'", "report=false", "tracking.enabled=false"]
        return [*own, *self.grid, *plain, *more]

    def launch(self, *command, **variables):
        log = self.folder / f"command-{len(self._commands)}.log"
        self._commands.append(Command(command, log, self.home, **variables))
        return self._commands[-1]

    def start(self, *more, within=(), **variables):
        return self.launch(*within, *SIM, "run", *self.arguments(*more), **variables)

    def run_inline(self, *more, status=0):
        return self.start("cluster=inline", *more).ends(status)

    def order(self, repeat, order):
        draft = self.desk / "draft"
        draft.write_text(order)
        draft.replace(self._order_file(repeat))

    def release(self, *repeats):
        for repeat in repeats:
            self._order_file(repeat).unlink()

    def visits(self, repeat=None):
        lines = (self.desk / "visits").read_text().split("\n")[:-1]
        visits = [json.loads(line) for line in lines]
        return [own for own in visits if repeat is None or own["ticket"] == self._ticket(repeat)]

    def finished(self):
        """The repeats of the small grid that have all their rows on disk."""
        parts = list((self.out / "results").glob("*.parquet"))
        repeats = [row["repeat"] for row in stored(self.out)] if parts else []
        return {repeat for repeat in repeats if repeats.count(repeat) == ROWS_PER_INSTANCE}

    def failures(self):
        lines = (self.out / "failures.jsonl").read_text().splitlines()
        keys = ("repeat", "method", "m")
        return {tuple(map(own.get, keys)): own["error"] for own in map(json.loads, lines)}

    def assert_whole(self):
        """No row is lost, changed or there twice."""
        assert timeless(self.out) == timeless(self.unbroken.out)
        assert _instances(self.out) == _instances(self.unbroken.out)
        assert not (self.out / "failures.jsonl").exists()

    def _ticket(self, repeat):
        return list(dict.fromkeys(visit["ticket"] for visit in self.unbroken.visits()))[repeat]

    def _order_file(self, repeat):
        return self.desk / f"{self._ticket(repeat)}.order"


def _instances(out):
    return sorted(stored(out, "instances"), key=lambda row: row["instance"])
