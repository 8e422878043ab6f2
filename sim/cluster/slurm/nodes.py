"""A Ray that spans a job's nodes: a head on this one, and a step that joins the others."""

import os
import secrets
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from time import monotonic, sleep

from sim.cluster.signals import uninterrupted
from sim.cluster.slurm.environment import ask, number
from sim.cluster.switches import variables
from sim.errors import InputError, RunError

NODE = [sys.executable, "-P", "-m", "sim.cluster.node"]
# After this the sweep starts without the nodes that are missing, and takes them up if they come.
JOIN_SECONDS = 60.0
# Slurm usually kills a job 30 s after SIGTERM.
LEAVE_SECONDS = 25.0


@dataclass(frozen=True)
class JobRay:
    """`step` runs the nodes but the first, each of which writes a line to `joins`."""

    address: str
    nodes: int
    step: subprocess.Popen | None
    joins: Path

    def joined(self) -> int:
        return 1 + self.joins.read_text().count("Joined from")

    def is_whole(self) -> bool:
        return self.joined() == self.nodes and not self._has_step_ended()

    def wait_for_nodes(self) -> None:
        deadline = monotonic() + JOIN_SECONDS
        while self.joined() < self.nodes and not self._has_step_ended() and monotonic() < deadline:
            sleep(0.1)

    def _has_step_ended(self) -> bool:
        return self.step is not None and self.step.poll() is not None


@contextmanager
def job_ray(scratch: Path, submitted: Mapping[str, str]) -> Iterator[JobRay]:
    """The other nodes get the variables `submitted`, which name none of this node's folders."""
    nodes, joins = number("SLURM_JOB_NUM_NODES"), scratch / "joins"
    joins.touch()
    # srun hands the token on, so it is in no file and on no command line.
    token = {"RAY_AUTH_TOKEN": secrets.token_hex(32), "RAY_AUTH_MODE": "token"}
    with variables(token), ExitStack() as running:
        command = [*NODE, "head", "--host", _head_host() if nodes > 1 else "127.0.0.1"]
        steps: list[subprocess.Popen] = []
        with uninterrupted():
            head = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            running.callback(_stop, running.enter_context(head), steps)
        if not head.stdout or not (address := head.stdout.readline().strip()):
            raise (InputError if head.wait() == 2 else RunError)("Ray's head did not start")
        if nodes > 1:
            try:
                steps.append(_join(address, nodes - 1, joins, {**submitted, **token}))
            except OSError as error:
                raise RunError(f"cannot start srun: {error.strerror}") from None
        yield JobRay(address, nodes, steps[0] if steps else None, joins)


def _head_host() -> str:
    name = os.environ.get("SLURMD_NODENAME", "")
    host = os.environ.get("SIM_HEAD_HOST") or ask("sinfo", "--all", "-hN", "-n", name, "-o", "%o")
    if not host:
        raise RunError(f"sinfo gives no address for the node {name}; set SIM_HEAD_HOST")
    return host


def _join(address: str, count: int, joins: Path, exported: Mapping[str, str]) -> subprocess.Popen:
    srun = [
        *("srun", f"--nodes={count}", f"--ntasks={count}", "--ntasks-per-node=1", "--whole"),
        *(f"--exclude={os.environ.get('SLURMD_NODENAME')}", "--export=ALL", "--mpi=none"),
        *("--no-kill", "--kill-on-bad-exit=0", "--wait=0", "--label"),
    ]
    with joins.open("w") as lines:
        command = [*srun, *NODE, "join", address, "--local-cache"]
        return subprocess.Popen(command, stdout=lines, env=exported)


def _stop(head: subprocess.Popen, steps: list[subprocess.Popen]) -> None:
    """Nodes tidy up and leave once the head has gone. A signal to srun would kill them outright."""
    with uninterrupted():
        head.terminate()
        for step in steps:
            with suppress(subprocess.TimeoutExpired):
                step.wait(LEAVE_SECONDS)
            step.terminate()
            step.wait()
        head.wait()
