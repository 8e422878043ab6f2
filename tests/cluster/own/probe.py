"""A user's method that notes where it runs, and misbehaves on the instances that it is told to."""

import json
import os
import signal
import socket
import time
from contextlib import suppress
from pathlib import Path

import sim


class Probe(sim.Method):
    """`desk` is a folder for its notes and its orders. Neither changes what it selects."""

    def __init__(self, desk):
        self.desk = Path(desk)

    def __setstate__(self, state):
        vars(self).update(state)
        with suppress(FileNotFoundError):
            (self.desk / "unloadable").unlink()
            raise ImportError("the probe was told not to load, once")

    def select(self, problem, m, q, rng):
        ticket = int(rng.integers(2**62))  # Follows from the seed, so it tells instances apart.
        self._note(ticket)
        self._obey(self.desk / f"{ticket}.order", problem)
        gains = problem.gains([], [[node] for node in problem.targets])
        return [[problem.targets[place]] for place in gains.argsort(kind="stable")[::-1][:m]]

    def _note(self, ticket):
        visit = {
            "ticket": ticket,
            "pid": os.getpid(),
            "host": socket.gethostname(),
            "kernels": os.environ.get("NUMBA_CACHE_DIR"),
            "sees_its_source": Path(__file__).exists(),
        }
        with (self.desk / "visits").open("a") as stream:
            stream.write(json.dumps(visit) + "\n")

    def _obey(self, file, problem):
        order = None
        with suppress(FileNotFoundError):
            order = file.read_text()
        if order == "raise":
            raise ValueError("the probe was told to raise")
        if order == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if order == "outlast a slice":
            time.sleep(1.2)
        if order == "hold, deaf":
            signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
        try:
            while order in ("hold", "hold, deaf") and file.exists():
                time.sleep(0.05)
        except KeyboardInterrupt as interrupt:
            raise SystemError("as numba reports an interrupt") from interrupt
        end = time.process_time() + 1
        while order == "ask for a second" and time.process_time() < end:
            problem.gains([], [[node] for node in problem.targets])
        while order == "keep asking" and file.exists():
            problem.gains([], [[node] for node in problem.targets])
