"""What Slurm's variables say of the job that we run in."""

import os
import re
import subprocess
from collections.abc import Mapping

from sim.errors import InputError

MEMORY = ("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_MEM_PER_GPU")
# Slurm sets these for a step, and never for a job's script. So they are some other job's.
OF_A_STEP = ("SLURM_CPU_BIND", "SLURM_MEM_BIND", "SLURM_DISTRIBUTION")
ASK_SECONDS = 60


def forget_outer_job() -> None:
    """A job that is submitted from another inherits the variables that it does not set itself.

    They would size our Ray wrongly, and `srun` aborts when they contradict each other.
    """
    if job := os.environ.get("SLURM_JOB_ID"):
        for name in inherited(os.environ, ask("scontrol", "--oneliner", "show", "job", job)):
            del os.environ[name]


def inherited(variables: Mapping[str, str], record: str) -> set[str]:
    """The variables that `record`, from `scontrol show job`, does not bear out."""
    stale = {name for name in variables if name.startswith(OF_A_STEP)}
    if memory := re.search(r"\bMinMemory(Node|CPU)=(\S+)", record):
        own = "GPU" if "MemPerTres=" in record else memory[1].upper()
        is_limited = own == "GPU" or memory[2] != "0"
        stale |= set(MEMORY) - ({f"SLURM_MEM_PER_{own}"} if is_limited else set())
    elif len(given := [name for name in MEMORY if name in variables]) > 1:
        stale |= set(given)  # Without any, a step gets all of the job's memory.
    cpus = re.search(r"\bCPUs/Task=(\d+)", record)
    if cpus and variables.get("SLURM_CPUS_PER_TASK", cpus[1]) != cpus[1]:
        stale |= {"SLURM_CPUS_PER_TASK", "SLURM_TRES_PER_TASK"}
    if record and not re.search(r"gres[/:]gpu|=gpu\b", record):
        stale.add("SLURM_GPUS_ON_NODE")
    return stale & set(variables)


def array_part() -> tuple[int, int]:
    """(K, N): this task is the K-th of the array's N, from K = 1."""
    names = ("ID", "MIN", "MAX", "STEP", "COUNT")
    own, first, last, step, count = (number(f"SLURM_ARRAY_TASK_{name}") for name in names)
    step = max(step, 1)
    if (last - first) // step + 1 != count:
        raise InputError("the array's indices must be a range, such as --array=1-8")
    return (own - first) // step + 1, count


def number(name: str) -> int:
    if not (text := os.environ.get(name, "")).isdecimal():
        raise InputError(f"{name} is not set; submit this script with sbatch")
    return int(text)


def ask(*command: str) -> str:
    """The first line that one of Slurm's commands prints, or nothing if it fails."""
    try:
        done = subprocess.run(command, capture_output=True, check=True, timeout=ASK_SECONDS)
    except (OSError, subprocess.SubprocessError):
        return ""
    return done.stdout.decode(errors="replace").partition("\n")[0].strip()
