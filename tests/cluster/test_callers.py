"""Sweeps inside a program of the user's own."""

import signal
import sys
from pathlib import Path

from tests.cluster.processes import Command
from tests.cluster.stock import quiet_variables
from tests.commands import timeless


def test_the_callers_ray_is_used_and_the_process_is_left_as_it_was(machine, tmp_path):
    command = [*machine.within(tmp_path), sys.executable, Path(__file__).with_name("caller.py")]
    program = Command(command, tmp_path / "log", **quiet_variables(tmp_path))
    assert "All is as it was." in program.ends()
    assert timeless(tmp_path / "first") == timeless(tmp_path / "second")


def test_ctrl_c_saves_the_rows_and_reaches_the_caller(trial):
    trial.order(2, "outlast a slice")
    trial.order(3, "hold")  # It turns the interrupt into another error, as compiled code does.
    program = (
        "import signal, sim, sys\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try: sim.run(*sys.argv[1:], 'cluster=inline')\nexcept KeyboardInterrupt: sys.exit(7)"
    )
    sweep = trial.fork(program, *trial.arguments())
    sweep.until(lambda: trial.visits(3))
    sweep.process.send_signal(signal.SIGINT)
    sweep.ends(7)
    assert trial.finished() == {0, 1, 2}
    assert not (trial.out / "failures.jsonl").exists()
