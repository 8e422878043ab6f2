"""The Ray actor. It owns an instance and its DAG set, or holds a shard of another actor's."""

import gc
import os
import pickle
import signal
import sys
import weakref
from collections.abc import Sequence
from itertools import count
from time import process_time
from typing import Any

import pyarrow as pa
import ray

from sim.cluster.clock import add_shard_time
from sim.cluster.runner import Report, Runner, ShardLostError
from sim.cluster.versions import Install, check_same_install
from sim.compiled import Ints
from sim.objectives.base import Ask, Build, in_this_process

THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Worker:
    """Arguments come as pickled bytes, since arrays that Ray unpacks are read-only."""

    def __init__(self, cpus: int = 1) -> None:
        if cpus > 1:  # For the libraries that a method has yet to load.
            os.environ.update(dict.fromkeys(THREAD_COUNTS, str(cpus)))
        # Ray's processes start with it blocked, which those of a user's method must not inherit.
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
        self._helpers: list[Any] = []
        self._shards: dict[int, Any] = {}
        self._keys = count()
        self._unused: list[int] = []

    def load(self, packed_work: bytes, driver: Install) -> None:
        check_same_install(driver)
        gc.disable()  # What is loaded here stays, so looking through it would only cost time.
        try:
            work = pickle.loads(packed_work)
            if not work.modules:
                _keep_arrow_from_pandas()
            work.warm()
        finally:
            gc.freeze()
            gc.enable()
        self.leave_team()
        self._runner = Runner(work, self._spread)

    def leave_team(self) -> None:
        self._helpers = []
        self._shards.clear()

    def advance(self, packed_jobs: bytes, seconds: float, helpers: list[Any] | None) -> Report:
        """One slice of work. `helpers`, if they have changed, are to hold the other shards."""
        if helpers is not None:
            self._helpers = helpers
        return self._runner.advance(pickle.loads(packed_jobs), seconds)

    def build(self, key: int, packed: bytes, index: int, shards: int, unused: list[int]) -> None:
        for old in unused:
            self._shards.pop(old, None)
        self._shards[key] = pickle.loads(packed)(index, shards)

    def answer(self, key: int, packed_step: bytes) -> tuple[bytes, float]:
        """A shard's part of a step, and the CPU seconds that it took."""
        start = process_time()
        step, arguments = pickle.loads(packed_step)
        answer = pickle.dumps(getattr(self._shards[key], step)(*arguments))
        return answer, process_time() - start

    def _spread(self, build: Build) -> Ask:
        helpers = self._helpers  # The team may grow later; these shards stay where they are.
        if not helpers:
            return in_this_process(build)
        key, shards, packed = next(self._keys), len(helpers) + 1, pickle.dumps(build)
        unused = [self._unused.pop() for _ in range(len(self._unused))]
        building = [
            helper.build.remote(key, packed, index, shards, unused)
            for index, helper in enumerate(helpers, start=1)
        ]
        own = build(0, shards)
        _gather(building)

        def ask(step: str, *arguments: Any) -> Ints:
            request = pickle.dumps((step, arguments))
            asked = [helper.answer.remote(key, request) for helper in helpers]
            total = getattr(own, step)(*arguments)
            answers, seconds = zip(*_gather(asked), strict=True)
            add_shard_time(sum(seconds))
            return sum(map(pickle.loads, answers), total)

        weakref.finalize(ask, self._unused.append, key)
        return ask


def _keep_arrow_from_pandas() -> None:
    """Arrow's first array imports pandas if it can, which takes longer than a small sweep."""
    finder = _NoPandas()
    sys.meta_path.insert(0, finder)
    try:
        pa.array([])
    finally:
        sys.meta_path.remove(finder)


class _NoPandas:
    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def _gather(calls: Sequence[Any]) -> list[Any]:
    try:
        return ray.get(list(calls))
    except ray.exceptions.RayTaskError:
        raise
    except ray.exceptions.RayError as error:
        raise ShardLostError(str(error)) from None


# No restarts: the pool replaces actors, and retries whole jobs.
Actor: Any = ray.remote(num_cpus=1)(Worker)
