"""Stand-ins for separate machines: namespaces whose only network is loopback, or a private link."""

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import psutil
import pytest

from tests.cluster.processes import is_alive, title, wait_for

SPACES = ["--net", "--uts", "--mount", "--pid"]
UNSHARE = ["unshare", *SPACES, "--fork", "--mount-proc", "--kill-child"]
# Each machine has a disk of its own here.
LOCAL_DISK = "/run"


def require(*programs):
    """Skip the test unless it can make machines, and has these programs."""
    needed = ("unshare", "nsenter", "ip", *programs)
    if missing := [name for name in needed if not shutil.which(name)]:
        pytest.skip(f"not installed: {', '.join(missing)}")
    if not _may_unshare():
        pytest.skip("making namespaces needs root")


@cache
def _may_unshare():
    return not os.geteuid() and not subprocess.run([*UNSHARE, "true"]).returncode


class Machine:
    """Commands run on it when they start with `enter`. All of them end with it."""

    def __init__(self, name):
        self.name, self.host = name, "127.0.0.1"
        # The shell stays as process 1, which has to reap orphans.
        self._holder = subprocess.Popen([*UNSHARE, "bash", "-c", "sleep infinity; exit"])
        holder = psutil.Process(self._holder.pid)
        wait_for(lambda: len(holder.children(recursive=True)) == 2)
        self._init = holder.children()[0]
        self.enter = ["nsenter", "--target", str(self._init.pid), *SPACES]
        self.run("ip", "link", "set", "lo", "up")
        self.run("sh", "-c", f"echo {name} > /proc/sys/kernel/hostname")
        self.hide(LOCAL_DISK)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def within(self, folder):
        return [*self.enter, "env", f"--chdir={folder}", f"TMPDIR={LOCAL_DISK}"]

    def run(self, *command):
        done = subprocess.run([*self.enter, *map(str, command)], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def hide(self, folder, size="1g"):
        """Put an empty disk in the folder's place."""
        self.run("mount", "-n", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", folder)

    def protect(self, folder):
        self.run("mount", "-n", "--bind", "-o", "ro", folder, folder)

    def link(self, other):
        """Join two machines with a cable."""
        peer = ["peer", "name", "cable", "netns", other._init.pid]
        add = ["ip", "link", "add", "cable", "type", "veth", *map(str, peer)]
        subprocess.run(["nsenter", "--target", str(self._init.pid), "--net", *add], check=True)
        for number, machine in enumerate((self, other), start=1):
            machine.host = f"10.77.0.{number}"
            machine.run("ip", "address", "add", f"{machine.host}/24", "dev", "cable")
            machine.run("ip", "link", "set", "cable", "up")
            # The cable goes when either machine does, and the other must keep its address.
            machine.run("ip", "address", "add", f"{machine.host}/32", "dev", "lo")

    def processes(self, word=""):
        """Those that run on this machine, with the word in their command line."""
        own = _pid_space(self._init)
        found = [process for process in psutil.process_iter() if _pid_space(process) == own]
        return [process for process in found if is_alive(process) and word in title(process)]

    def local_files(self):
        return self.run("ls", LOCAL_DISK).split()

    def kill(self):
        self._holder.kill()
        self._holder.wait()
        wait_for(lambda: not is_alive(self._init))


def _pid_space(process):
    try:
        return Path(f"/proc/{process.pid}/ns/pid").stat().st_ino
    except OSError:
        return None
