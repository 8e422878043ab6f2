"""What the columns `seconds` and `cpu_seconds` count."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import pytest

from tests.commands import BARE, stored
from tests.own_methods import OwnMethods

GRID = ["run", *BARE, "graph=chordal", "p=8", "m=[1,2]", "q=1", "repeats=2", "out=a"]
BURN = """
def burn(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end: pass
"""


def times(column, method):
    return [row[column] for row in stored(Path("a")) if row["method"] == method]


def test_waiting_is_wall_time_and_a_child_process_is_cpu_time(cli):
    child = "import time\nwhile time.process_time() < 0.1: pass"
    methods = OwnMethods().write(
        "import subprocess",
        waits="time.sleep(0.1)",
        calls=f"subprocess.run([sys.executable, '-S', '-c', {child!r}])",
    )
    cli(*GRID, *methods, "methods=[waits,calls]", "m=1")
    assert max(times("cpu_seconds", "waits")) < 0.05 < min(times("seconds", "waits"))
    assert min(times("cpu_seconds", "calls")) > 0.09


def test_no_first_calls_loading_counts(cli):
    own = OwnMethods()
    own.write_module(f"{own.module}_slow", f"import time\n{BURN}\nburn(0.3)")
    methods = own.write(
        f"import functools, numba\n{BURN}\nonce = functools.cache(burn)\n"
        "kernel = numba.njit(lambda x: np.sort(np.arange(x)).sum())",
        caches="once(0.3)",
        imports=f"if m == 2: import {own.module}_slow",
        compiles="if m == 2: kernel(m)",
    )
    cli(*GRID, *methods, "methods=[caches,imports,compiles,exact]")
    rows = stored(Path("a"))
    assert len(rows) == 16
    assert max(row["cpu_seconds"] for row in rows) < 0.1


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_on_a_busy_machine_the_cpu_medians_keep_their_order(cli):
    """Three methods do the same work 2, 3 and 4 times, on a core that three others want."""
    work = {"light": 2, "middle": 3, "heavy": 4}
    methods = OwnMethods().write(**{name: f"sum(range({n} * 200_000))" for name, n in work.items()})
    sweep = [*GRID, *methods, "methods=[light,middle,heavy]"]
    cli(*sweep, "repeats=1", "out=warm")
    cores = os.sched_getaffinity(0)
    with ExitStack() as undo:
        os.sched_setaffinity(0, {min(cores)})
        undo.callback(os.sched_setaffinity, 0, cores)
        for _ in range(3):
            hog = undo.enter_context(
                subprocess.Popen([sys.executable, "-S", "-c", "while 1: pass"])
            )
            undo.callback(hog.kill)
        cli(*sweep, "repeats=12")
    light, middle, heavy = (median(times("cpu_seconds", name)) for name in work)
    assert light < middle < heavy
    assert sum(times("seconds", "heavy")) > 2 * sum(times("cpu_seconds", "heavy"))


@pytest.mark.parametrize(
    "draw",
    [
        "self.calls = number = getattr(self, 'calls', -1) + 1",
        "number = random.randrange(8)",
        "number = np.random.randint(8)",
    ],
)
def test_timing_a_first_call_again_changes_no_row_of_a_method_with_a_state(cli, monkeypatch, draw):
    def batches(out):
        head = "import random\nrandom.seed(1)\nnp.random.seed(1)"
        mine = OwnMethods().write(head, mine=f"{draw}\nreturn [[number % 8]]")
        cli(*GRID, *mine, "methods=[mine]", f"out={out}")
        return [row["interventions"] for row in stored(Path(out))]

    rehearsed = batches("a")
    monkeypatch.setattr("sim.experiments.running.timing.LONGEST_REHEARSAL", 0)
    assert rehearsed == batches("b")


def test_a_method_that_cannot_be_copied_or_called_twice_keeps_its_rows(cli):
    once = "self.lock = threading.Lock()\nassert m not in SEEN\nSEEN.add(m)"
    mine = OwnMethods().write("import threading\nSEEN = set()", mine=once)
    cli(*GRID, *mine, "methods=[mine]", "repeats=1")
    assert len(stored(Path("a"))) == 2


def test_finished_rows_are_on_disk_before_a_call_that_may_be_slow(cli, monkeypatch):
    monkeypatch.setattr("sim.cluster.runner.SLOW_SECONDS", 0.05)
    count = "sim.read_results('a')['method'].to_pylist().count('greedy')"
    mine = OwnMethods().write(mine=f"time.sleep(0.1)\nreturn [[{count}]]")
    cli(*GRID, *mine, "methods=[greedy,mine]", "m=1", "repeats=3")
    seen = [row["interventions"] for row in stored(Path("a")) if row["method"] == "mine"]
    assert seen == [[["X2"]], [["X3"]], [["X4"]]]  # The nodes 1, 2 and 3.
