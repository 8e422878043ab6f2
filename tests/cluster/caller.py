"""A user's program, which has a Ray and a token of its own after a sweep on a private one."""

import logging
import operator
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import ray

import sim
from sim.cluster.mapping import on_ray

GRID = [
    "p=8",
    "m=1",
    "q=2",
    "repeats=2",
    "methods=[greedy]",
    "tracking.enabled=false",
    "report=false",
]


def state():
    loggers = map(logging.getLogger, (None, "sim", "ray"))
    return {
        "variables": dict(os.environ),
        "path": list(sys.path),
        "signals": list(map(signal.getsignal, (signal.SIGINT, signal.SIGTERM, signal.SIGALRM))),
        "logging": [(own.level, list(own.handlers), own.propagate) for own in loggers],
        "ray": ray.is_initialized() and ray.get_runtime_context().get_job_id(),
        "patches": [
            ray._private.node.Node.start_api_server,
            ray._private.services.start_ray_process,
        ],
    }


def sweep(out, *more):
    before = state()
    assert len(sim.run(*GRID, f"out={out}", *(more or ["cluster.cpus=1"]))) == 2
    assert state() == before, {key: own for key, own in state().items() if own != before[key]}


@ray.remote(num_cpus=0)
class Keeper:
    def pid(self):
        return os.getpid()


def main():
    with ThreadPoolExecutor(1) as thread:
        thread.submit(sweep, "first").result()
    ray.init(address="local", num_cpus=1, include_dashboard=False, object_store_memory=80 * 2**20)
    keeper = Keeper.remote()
    pid = ray.get(keeper.pid.remote())
    sweep("second")
    assert ray.get(keeper.pid.remote()) == pid
    # The sweep's actor ran here, and has given the only CPU back.
    assert len(ray._private.state.actors()) == 2
    with on_ray("auto") as each:  # As for `sim learn --ray`.
        assert list(each(operator.add, 1, [1])) == [2]
    # This Ray cannot gain nodes, so none is waited for.
    with pytest.raises(sim.InputError, match="which no node has"):
        sweep("third", "+method.greedy._resources_={gpus:1}")
    with pytest.raises(sim.InputError, match="is connected to the Ray at"):
        sweep("third", "cluster=existing", "cluster.address=127.0.0.1:1")
    assert ray.get(keeper.pid.remote()) == pid
    print("All is as it was.")


if __name__ == "__main__":
    main()
