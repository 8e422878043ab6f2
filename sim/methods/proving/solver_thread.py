"""Run HiGHS in a thread of its own.

Python hears Ctrl-C only while its main thread is not in compiled code. And HiGHS fixes its number
of workers at the first run in each thread, so ours must not share one with the user's programs.
"""

from concurrent.futures import Future, wait
from threading import Thread
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from highspy import Highs

POLL_SECONDS, GRACE_SECONDS = 0.1, 0.25


def run_interruptibly(solver: "Highs") -> None:
    """Like `solver.run`, but an interrupt is raised within a second.

    HiGHS ignores a request to stop while it solves a linear relaxation, which can take as long as
    its time limit. It is then left to stop in the background.
    """
    ended: Future[object] = Future()

    def run() -> None:
        try:
            ended.set_result(solver.run())
        except Exception as error:
            ended.set_exception(error)

    solver.HandleUserInterrupt = True
    try:
        Thread(target=run, name="HiGHS", daemon=True).start()
        _wait_for(ended, solver)
    except BaseException:
        solver.cancelSolve()
        wait([ended], GRACE_SECONDS)
        raise
    ended.result()


def _wait_for(ended: Future[object], solver: "Highs") -> None:
    """A sweep's time limit, a subclass of the interrupt, is raised only once HiGHS has stopped.

    Otherwise the solver's time would be counted in the next method's row.
    """
    out_of_time = None
    while not ended.done():
        try:
            wait([ended], POLL_SECONDS)
        except KeyboardInterrupt as interrupt:
            if type(interrupt) is KeyboardInterrupt:
                raise
            solver.cancelSolve()
            out_of_time = interrupt
    if out_of_time:
        raise out_of_time
