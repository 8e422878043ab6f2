"""`sim jobs`, and `sim in-job`, which its scripts call.

The sweep is a child process, so that the job tidies up however that ends.
"""

import logging
import os
import subprocess
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path

from sim.cli import sweeps
from sim.cluster.kernels import local_kernels
from sim.cluster.scratch import scratch_folder
from sim.cluster.signals import Stopped, stoppable
from sim.cluster.slurm.environment import forget_outer_job
from sim.cluster.slurm.nodes import job_ray
from sim.cluster.slurm.scripts import write_scripts
from sim.cluster.switches import JOB_CONFIG, variables

log = logging.getLogger(__name__)


def jobs(arguments: Namespace) -> None:
    print(*write_scripts(arguments.folder.expanduser()), sep="\n")


def in_job(arguments: Namespace) -> int:
    sweeps.log_with_times()
    forget_outer_job()
    if "cluster=existing" not in arguments.words:  # A job works on what it was granted.
        for name in ("RAY_ADDRESS", JOB_CONFIG):
            os.environ.pop(name, None)
    submitted = dict(os.environ)
    try:
        with (
            stoppable(),
            scratch_folder() as scratch,
            local_kernels(),
            variables({"TMPDIR": str(scratch)}),
        ):
            if arguments.kind == "multi_node":
                return _on_nodes(arguments.words, scratch, submitted)
            return (
                _in_array(arguments.words) if arguments.kind == "array" else _run(arguments.words)
            )
    except Stopped as stop:
        return 128 + stop.number


def _run(words: Sequence[str]) -> int:
    with subprocess.Popen([sys.executable, "-P", "-m", "sim", "run", *words]) as sweep:
        try:
            status = sweep.wait()
        finally:
            sweep.terminate()  # If we were told to stop, it saves its rows first.
            sweep.wait()
    return status if status >= 0 else 128 - status


def _on_nodes(words: Sequence[str], scratch: Path, submitted: Mapping[str, str]) -> int:
    with job_ray(scratch, submitted) as ray:
        ray.wait_for_nodes()
        log.info("Ray runs on %d of the job's %d nodes.", ray.joined(), ray.nodes)
        cluster = ["cluster=existing", f"cluster.address='{ray.address}'"]
        status = _run([*cluster, f"++cluster.nodes={ray.nodes}", *words])
        # A sweep with nothing left to compute does not look at the nodes.
        if status or ray.is_whole():
            return status
        log.warning("The job did not have all of its %d nodes to the end.", ray.nodes)
        return sweeps.LACKED_NODES


def _in_array(words: Sequence[str]) -> int:
    from sim.cli.array_task import ArrayTask  # It loads numba and Hydra, which other jobs need not.

    task = ArrayTask(words)
    return task.conclude(_run([*words, *task.overrides]))
