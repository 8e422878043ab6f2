"""Processes in the background, and waiting for what they do."""

import json
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tests.commands import environment

PATIENCE = 240


def wait_for(condition, explain=str):
    """The first true value of `condition`. A costly one is asked less often."""
    deadline = time.monotonic() + PATIENCE
    while True:
        start = time.process_time()
        if value := condition():
            return value
        assert time.monotonic() < deadline, f"waited in vain\n{explain()}"
        time.sleep(0.05 + min(20 * (time.process_time() - start), 0.5))


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def title(process):
    with suppress(psutil.NoSuchProcess):
        return " ".join(process.cmdline()).strip()
    return ""


def _texts(variables):
    return {name: str(value) for name, value in variables.items()}


class Running:
    """A process in a group of its own, with its output in a file."""

    def __init__(self, process, log):
        self.process, self.log = process, log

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
        assert self.process.poll() == status, f"{self.process.poll()}: {self.output()}"
        return self.output()

    def kill(self):
        if self.process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for process in [*self.descendants(), self.process]:
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
            wait_for(lambda: self.process.poll() is not None)


class Command(Running):
    def __init__(self, command, log, cwd=None, **variables):
        with log.open("w") as stream:
            process = subprocess.Popen(
                list(map(str, command)),
                cwd=cwd,
                env=environment(**_texts(variables)),
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            )
        super().__init__(process, log)


class Nursery:
    """Runs forks.py, here or `within` a machine. Ray reads some variables at import: give those."""

    def __init__(self, within=(), **variables):
        command = [*within, sys.executable, "-P", Path(__file__).with_name("forks.py")]
        own = environment(OPENBLAS_NUM_THREADS="1", **_texts(variables))
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, env=own, text=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()

    def fork(self, code, arguments, log, cwd, variables):
        log.touch()
        request = {"code": code, "arguments": list(map(str, arguments)), "log": str(log)}
        request |= {"cwd": str(cwd), "variables": _texts(variables)}
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return Running(_Fork(log, self._process), log)


class _Fork:
    """As much of `Popen` as the tests use."""

    def __init__(self, log, nursery):
        self._log, self._nursery = log, nursery
        wait_for(lambda: self._noted("pid") or nursery.poll() is not None)
        assert self._noted("pid"), "forks.py has died"

    @property
    def pid(self):
        """On a machine it knows itself by another id, which Linux lists last."""
        for process in psutil.Process(self._nursery.pid).children(recursive=True):
            with suppress(OSError):
                lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
                ids = next(line for line in lines if line.startswith("NSpid")).split()
                if int(ids[-1]) == self._noted("pid"):
                    return process.pid
        raise psutil.NoSuchProcess(self._noted("pid"))

    def poll(self):
        return self._noted("status")

    def send_signal(self, number):
        psutil.Process(self.pid).send_signal(number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def _noted(self, kind):
        file = Path(f"{self._log}.{kind}")
        text = file.read_text() if file.exists() else ""
        return int(text) if text.endswith("\n") else None
