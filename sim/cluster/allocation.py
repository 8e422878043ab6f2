"""What this process may use of its machine. Ray itself would claim all of it, even under Slurm."""

import os

from sim.errors import InputError

MEGABYTE = 2**20
# Ray's own processes, the object store and the driver; and an actor with a modest instance.
BASE_BYTES, ACTOR_BYTES = 1000 * MEGABYTE, 500 * MEGABYTE
# Results travel in small batches, so the object store needs little.
OBJECT_STORE_BYTES = 200 * MEGABYTE


def available_cpus() -> int:
    """The CPUs that we may use, but no more than the job's memory has room for actors."""
    cpus, memory = _granted_cpus(), granted_memory()
    return cpus if memory is None else max(1, min(cpus, (memory - BASE_BYTES) // ACTOR_BYTES))


def granted_memory() -> int | None:
    """The bytes that Slurm grants on this node, if it sets a limit."""
    per_cpu = _slurm("MEM_PER_CPU") * (_slurm("CPUS_ON_NODE") or _granted_cpus())
    # If both are set, one is from the job that submitted this one. The smaller is safe.
    return min(filter(None, (_slurm("MEM_PER_NODE"), per_cpu)), default=0) * MEGABYTE or None


def granted_gpus() -> int:
    """Those that Slurm grants on this node."""
    return _slurm("GPUS_ON_NODE")


def check_gpus(name: str, count: int | None) -> None:
    """Ray does not start with more GPUs than this process may see."""
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    if count and visible is not None and count > len([own for own in visible.split(",") if own]):
        raise InputError(f"{name} is {count}, but CUDA_VISIBLE_DEVICES={visible} shows fewer")


def _granted_cpus() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = (usable or 1, _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE"))
    return min(filter(None, limits))


def _slurm(name: str) -> int:
    text = os.environ.get(f"SLURM_{name}", "")
    return int(text) if text.isdecimal() else 0
