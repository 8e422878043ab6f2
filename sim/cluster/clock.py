"""The CPU time that this process has used, and has had others use for it."""

import resource
from time import process_time

_by_shards = 0.0


def cpu_time() -> float:
    """Seconds of all its threads, of its shards, and of the child processes that it waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return process_time() + _by_shards + children.ru_utime + children.ru_stime


def add_shard_time(seconds: float) -> None:
    global _by_shards
    _by_shards += seconds
