"""Map a function over a few long pieces of work, on a Ray that is running already."""

import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import Any

import ray

from sim.cluster.joining import joined
from sim.cluster.versions import Install, check_same_install, installed
from sim.errors import InputError, RunError
from sim.learning.workers import Each

log = logging.getLogger(__name__)

NODE_WAIT_SECONDS = 600.0


@contextmanager
def on_ray(address: str) -> Iterator[Each]:
    """`each(function, shared, items)` yields `function(shared, item)` for the items, in order.

    `shared` goes to each node once. A piece whose process dies is run again, so it must depend on
    nothing but its arguments.
    """
    with joined(address):
        if not _has_cpus():
            log.warning("The Ray at %s has no CPUs yet; waiting for a node to join.", address)
        yield _each


def _each(function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> Iterator[Any]:
    calls = []
    try:
        packed = ray.put(pickle.dumps((function, shared)))
        task, install = ray.remote(num_cpus=1)(_apply), ray.put(installed())
        calls = [task.remote(install, packed, pickle.dumps(item)) for item in items]
        while calls:
            answer = _awaited(calls[0])
            del calls[0]  # Which frees its room in the cluster's memory.
            yield pickle.loads(answer)
    except ray.exceptions.RayError as error:
        cause = getattr(error, "cause", None) or error
        if isinstance(cause, InputError):
            raise InputError(str(cause)) from None
        reason = str(cause).strip().rpartition("\n")[2][:200]
        raise RunError(f"the work on Ray failed: {type(cause).__name__}: {reason}") from None
    finally:
        for call in calls if ray.is_initialized() else ():
            ray.cancel(call, force=True)


def _awaited(call: Any) -> bytes:
    """Calls that wait are what makes an autoscaler start nodes, so they are given time for that."""
    had_cpus = monotonic()
    while not ray.wait([call], timeout=5)[0]:
        if _has_cpus():
            had_cpus = monotonic()
        elif monotonic() - had_cpus > NODE_WAIT_SECONDS:
            raise RunError(f"the cluster has had no CPU for {NODE_WAIT_SECONDS:g} seconds")
    return ray.get(call)


def _has_cpus() -> bool:
    return bool(ray.cluster_resources().get("CPU"))


def _apply(driver: Install, packed: bytes, packed_item: bytes) -> bytes:
    """All travels as pickled bytes, since arrays that Ray unpacks are read-only."""
    check_same_install(driver)
    function, shared = pickle.loads(packed)
    return pickle.dumps(function(shared, pickle.loads(packed_item)))
