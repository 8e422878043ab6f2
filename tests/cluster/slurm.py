"""A real Slurm with a node on each of two machines."""

import os
import re
import shlex
import sys
from pathlib import Path
from time import sleep

from sim.cluster import switches
from sim.cluster.kernels import local_kernels
from tests.cluster.machines import LOCAL_DISK
from tests.cluster.processes import Command, wait_for
from tests.cluster.warm import copy_kernels

JOBS = Path(__file__).parents[2] / "jobs"
PROGRAMS = ("munged", "mungekey", "slurmctld", "slurmd", "sbatch", "srun")
# Nothing binds a job to its CPUs here, so keeping to them is up to the scripts.
CONFIG = """
ClusterName=test
SlurmctldHost={first.name}({first.host})
SlurmUser=root
AuthInfo=socket={folder}/socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
KillWait=120
ReturnToService=2
NodeName={first.name} NodeAddr={first.host} CPUs=4 RealMemory=8000
NodeName={second.name} NodeAddr={second.host} CPUs=4 RealMemory=8000
PartitionName=all Nodes=ALL Default=YES State=UP
"""


class Slurm:
    """Its daemons end with the machines."""

    def __init__(self, first, second, folder):
        self.machines, self._folder, self._daemons = (first, second), folder, []
        self.caches, config = folder / "caches", folder / "slurm.conf"
        config.write_text(CONFIG.format(first=first, second=second, folder=folder))
        self._configured = ["env", f"SLURM_CONF={config}"]
        cache = {"XDG_CACHE_HOME": str(self.caches), "NUMBA_CACHE_DIR": None}
        with switches.variables(cache), local_kernels():
            copy_kernels(os.environ["NUMBA_CACHE_DIR"])
        first.run("mungekey", "--create", "--keyfile", folder / "key")
        files = [f"--{name}-file={folder / name}" for name in ("key", "pid", "seed")]
        munge = self._start(first, "munged", "-F", "--force", f"--socket={folder}/socket", *files)
        munge.until((folder / "socket").exists)
        controller = self._start(first, "slurmctld", "-D")
        for machine in self.machines:
            self._start(machine, "slurmd", "-D", "-N", machine.name)
        controller.until(lambda: "Running as primary" in controller.output())
        controller.until(lambda: self.run("sinfo", "-hN", "-o", "%t").split() == ["idle"] * 2)

    def run(self, *command):
        return self.machines[0].run(*self._configured, *command)

    def submit(self, trial, script, options, *arguments, inside=None, **variables):
        """With `inside`, it is submitted by another job, which has those options."""
        path = f"PATH={Path(sys.executable).parent}:/usr/bin:/bin"
        variables |= {"TMPDIR": LOCAL_DISK, "XDG_CACHE_HOME": self.caches}
        given = [f"{name}={value}" for name, value in variables.items()]
        bare = ["env", "-i", f"--chdir={trial.home}", path, *given, *self._configured[1:]]
        log, answer = trial.folder / "job.log", trial.folder / "outer.log"
        sbatch = ["sbatch", "--parsable", f"--output={log}", *options, script]
        sbatch += trial.arguments(*arguments)
        if not inside:
            return Job(self, self.run(*bare, *sbatch).strip(), log)
        wrapped = shlex.join(map(str, sbatch))
        self.run(*bare, "sbatch", *inside, f"--output={answer}", f"--wrap={wrapped}")
        return Job(self, wait_for(lambda: answer.exists() and answer.read_text().strip()), log)

    def _start(self, machine, *command):
        log = self._folder / f"{command[0]}-{machine.name}.log"
        self._daemons.append(Command([*machine.enter, *self._configured, *command], log))
        return self._daemons[-1]


class Job:
    def __init__(self, slurm, number, log):
        self._slurm, self.number, self._log = slurm, number, log

    def output(self):
        return self._log.read_text() if self._log.exists() else ""

    def until(self, condition):
        return wait_for(condition, self.output)

    def requeue(self):
        """As on pre-emption: SIGTERM goes to all its processes, and it starts again."""
        self._slurm.run("scontrol", "requeue", self.number)
        self.until(lambda: "Stopped" in self.output())
        self.until(lambda: self._field("JobState") != {"COMPLETING"})

    def ends(self, status=0):
        """An array ends when all its tasks have."""

        def is_over():
            sleep(0.2)  # Each look starts a process.
            return self._field("JobState") <= {"COMPLETED", "FAILED"}

        self.until(is_over)
        assert self._field("ExitCode") == {f"{status}:0"}, self.output()
        return self.output()

    def _field(self, name):
        record = self._slurm.run("scontrol", "show", "job", self.number)
        return set(re.findall(rf"\b{name}=(\S+)", record))
