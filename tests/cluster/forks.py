"""A process that has loaded the package and Ray, and forks for each request on its input.

A fork takes a fraction of the CPU time of a new `sim`, and can be signalled and killed like one.
"""

import atexit
import gc
import io
import json
import os
import signal
import sys
import tempfile
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

import sim
from sim.cluster.switches import prefer_quiet


def load():
    prefer_quiet()
    for name in ("actor_pool", "joining", "session"):
        import_module(f"sim.cluster.{name}")
    # A sweep loads the kernels, and all that is imported on first use.
    with tempfile.TemporaryDirectory() as out, redirect_stdout(io.StringIO()):
        bare = ["cluster=inline", "tracking.enabled=false", "report=false", f"out='{out}'"]
        sim.run("graph=chordal", "p=10", "m=1", "q=2", "repeats=2", "methods=[greedy]", *bare)
    gc.freeze()


def next_request():
    """It returns in a new process. That one's parent notes its id and its status beside its log."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for request in map(json.loads, sys.stdin):
        if os.fork():
            continue
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        if not (pid := os.fork()):
            return request
        Path(f"{request['log']}.pid").write_text(f"{pid}\n")
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        Path(f"{request['log']}.status").write_text(f"{status}\n")
        os._exit(0)
    os._exit(0)


def run(code, arguments, log, cwd, variables):
    os.setsid()
    os.chdir(cwd)
    os.environ.update(variables)
    tempfile.tempdir = None
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    stream = os.open(log, os.O_WRONLY | os.O_APPEND)
    for descriptor in (1, 2):
        os.dup2(stream, descriptor)
    sys.argv[:] = ["-c", *arguments]
    try:
        exec(code, {"__name__": "__main__", "exit": sys.exit})
    except SystemExit as stop:
        if not isinstance(stop.code, int):
            raise
        # Taking the interpreter down would copy most of its memory first.
        atexit._run_exitfuncs()
        sys.stdout.flush()
        os._exit(stop.code)


if __name__ == "__main__":
    load()
    run(**next_request())
