import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from sim.cluster.signals import OutOfTime
from sim.methods.proving.highs import Effort, Program


def coverage(nodes, sets):
    """Choose a tenth of the nodes, to meet the most sets. With 100 nodes, the proof is slow."""
    rng, program = np.random.default_rng(0), Program()
    program.row({program.variable(whole=True): 1 for _ in range(nodes)}, nodes // 10)
    for _ in range(sets):
        program.costs[is_met := program.variable()] = 1.0
        program.at_most_sum(is_met, rng.choice(nodes, 4, replace=False).tolist())
    return program


@pytest.fixture
def interrupted(monkeypatch):
    """Raise an interrupt from a signal during a long solve, and give the solver and its thread."""
    run, seen, may_stop = highspy.Highs.run, [], threading.Event()

    def solve(interrupt, is_deaf=False):
        def handle(*_):
            raise interrupt

        def signal_once(_):
            if len(seen) == 2:
                seen.append(os.kill(os.getpid(), signal.SIGINT))
                may_stop.wait(60 * is_deaf)

        def watched(solver):
            seen.extend([solver, threading.current_thread()])
            solver.cbMipInterrupt.subscribe(signal_once)
            return run(solver)

        monkeypatch.setattr(highspy.Highs, "run", watched)
        signal.signal(signal.SIGINT, handle)
        with pytest.raises(interrupt):
            coverage(100, 600).maximise({}, Effort(seconds=60))
        return seen[0], seen[1], may_stop

    previous = signal.getsignal(signal.SIGINT)
    yield solve
    may_stop.set()
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_does_not_wait_for_a_busy_solver_which_stops_when_it_can(interrupted):
    solver, thread, may_stop = interrupted(KeyboardInterrupt, is_deaf=True)
    assert solver.getModelStatus() == highspy.HighsModelStatus.kNotset
    may_stop.set()
    thread.join()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kInterrupt


def test_a_sweeps_time_limit_leaves_no_solver_running(interrupted):
    solver, _, _ = interrupted(OutOfTime)
    assert solver.getModelStatus() == highspy.HighsModelStatus.kInterrupt


def test_a_users_solver_with_two_threads_works_before_and_after_ours():
    def ours():
        values, bound = coverage(10, 1).maximise({}, Effort(seconds=60))
        assert values[-1] == bound == 1

    def theirs():
        solver = highspy.Highs()
        solver.silent()
        solver.setOptionValue("threads", 2)
        solver.addVar(0, 1)
        assert solver.run() == highspy.HighsStatus.kOk

    for order in ([ours, theirs, ours], [theirs, ours, theirs]):
        with ThreadPoolExecutor(1) as new_thread:  # In which HiGHS has not run yet.
            for solve in order:
                new_thread.submit(solve).result()
