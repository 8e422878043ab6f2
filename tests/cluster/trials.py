"""Sweeps in real processes, with a method of the user's own through which tests steer them."""

import json
import shutil
from pathlib import Path

import psutil

from tests.cluster.processes import Command, title
from tests.commands import SIM, stored, timeless

REPEATS = 6
SMALL = ["graph=chordal", "p=10", "m=[1,2]", "q=2", f"repeats={REPEATS}", "methods=[greedy,probe]"]
ROWS_PER_INSTANCE = 4
# Its instances are large enough to be split among shards.
LARGE = ["graph=chordal", "p=200", "m=2", "q=2", "repeats=3", "methods=[probe,greedy,dgc]"]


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


class Trial:
    """One grid in one `out`. The driver's files are in `home`, and the probe's in `desk`.

    `unbroken` is a trial that has run the same grid in one process, with no fault. Commands
    are forks of `nursery`, unless they are to run `within` a prefix.
    """

    def __init__(self, folder, grid, nursery, unbroken=None):
        self.folder, self.grid, self.nursery, self.unbroken = folder, grid, nursery, unbroken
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
        return self._keep(Command(command, self._new_log(), self.home, **variables))

    def fork(self, code, *arguments, **variables):
        """Like `python -c CODE`."""
        return self._keep(self.nursery.fork(code, arguments, self._new_log(), self.home, variables))

    def sim(self, *arguments, prelude="", **variables):
        return self.fork(
            f"{prelude}\nimport sim.cli.main as cli\nexit(cli.main())", *arguments, **variables
        )

    def node(self, *arguments, **variables):
        return self.fork(
            "import sim.cluster.node as node\nexit(node.main())", *arguments, **variables
        )

    def start(self, *more, within=None, **variables):
        if within is None:
            return self.sim("run", *self.arguments(*more), **variables)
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

    def hosts(self, *repeats):
        return {own["host"] for repeat in repeats or [None] for own in self.visits(repeat)}

    def failures(self):
        lines = (self.out / "failures.jsonl").read_text().splitlines()
        keys = ("repeat", "method", "m")
        return {tuple(map(own.get, keys)): own["error"] for own in map(json.loads, lines)}

    def assert_whole(self):
        """No row is lost, changed or there twice."""
        assert timeless(self.out) == timeless(self.unbroken.out)
        assert _instances(self.out) == _instances(self.unbroken.out)
        assert not (self.out / "failures.jsonl").exists()

    def assert_whole_but_for(self, failures):
        assert timeless(self.out) == [
            row
            for row in timeless(self.unbroken.out)
            if (row["repeat"], row["method"], row["m"]) not in failures
        ]

    def _new_log(self):
        return self.folder / f"command-{len(self._commands)}.log"

    def _keep(self, command):
        self._commands.append(command)
        return command

    def _ticket(self, repeat):
        return list(dict.fromkeys(visit["ticket"] for visit in self.unbroken.visits()))[repeat]

    def _order_file(self, repeat):
        return self.desk / f"{self._ticket(repeat)}.order"


def _instances(out):
    return sorted(stored(out, "instances"), key=lambda row: row["instance"])
