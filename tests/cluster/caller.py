"""A user's program, which has a Ray of its own between two sweeps on private ones."""

import logging
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import ray

import sim

GRID = ["p=8", "m=1", "q=2", "repeats=2", "methods=[greedy]", "cluster.cpus=1"]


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


def sweep(out):
    before = state()
    assert len(sim.run(*GRID, f"out={out}", "tracking.enabled=false", "report=false")) == 2
    assert state() == before, {key: own for key, own in state().items() if own != before[key]}


@ray.remote(num_cpus=0)
class Keeper:
    def pid(self):
        return os.getpid()


def main():
    sweep("first")
    ray.init(address="local", num_cpus=1, include_dashboard=False, object_store_memory=80 * 2**20)
    keeper = Keeper.remote()
    pid = ray.get(keeper.pid.remote())
    sweep("second")
    assert ray.get(keeper.pid.remote()) == pid
    # The sweep's actor ran here, and has given the only CPU back.
    assert len(ray._private.state.actors()) == 2
    assert ray.get(ray.remote(lambda: 1).remote(), timeout=200) == 1
    ray.shutdown()
    with ThreadPoolExecutor(1) as thread:
        thread.submit(sweep, "third").result()
    print("All is as it was.")


if __name__ == "__main__":
    main()
