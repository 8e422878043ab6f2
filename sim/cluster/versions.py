"""Which Ray we may start, and whether two machines have the same multiperturb."""

import hashlib
import socket
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import sim
from sim.errors import InputError

PACKAGE = Path(sim.__file__).resolve().parent
# quiet.py changes private parts of Ray. To add a version, run tests/cluster on it.
OLDEST_QUIET, NEWEST_QUIET = (2, 55), (2, 61)


def check_quiet_ray(version: str) -> None:
    """Refuse to start a Ray that might listen openly or call out."""
    if not OLDEST_QUIET <= tuple(map(int, version.split(".")[:2])) <= NEWEST_QUIET:
        oldest, newest = (".".join(map(str, own)) for own in (OLDEST_QUIET, NEWEST_QUIET))
        raise InputError(
            f"Ray {version} is not started here, since only {oldest} to {newest} are known to make "
            f"no outside connection; pip install 'ray=={newest}.*', or use cluster=inline, or "
            "start it yourself with `ray start` and use cluster=existing"
        )


class OtherInstallError(InputError):
    """A node has another multiperturb than the driver."""


@dataclass(frozen=True)
class Install:
    """The multiperturb of a process. `digest` tells apart two commits of one version."""

    version: str
    digest: str
    host: str
    folder: str

    def __str__(self) -> str:
        return f"multiperturb {self.version} (source {self.digest[:8]})"


@cache
def installed() -> Install:
    digest = hashlib.sha256()
    for file in sorted(PACKAGE.rglob("[!.]*.py")):
        digest.update(file.read_bytes())
    return Install(sim.__version__, digest.hexdigest(), socket.gethostname(), str(PACKAGE))


def check_same_install(driver: Install) -> None:
    """On a node. Its rows could otherwise differ from the others' without a sign."""
    own = installed()
    # The driver's own checkout may be edited while a sweep runs.
    is_drivers = (own.host, own.folder) == (driver.host, driver.folder)
    if own.version != driver.version or not (is_drivers or own.digest == driver.digest):
        raise OtherInstallError(
            f"the node {own.host} has {own} in {own.folder}, but this command runs {driver}; "
            "install the same on every node"
        )


def has_namesake_here() -> bool:
    """Ray puts the working folder first on the actors' path, where another `sim` hides ours."""
    others = [Path("sim.py"), Path("sim/__init__.py")]
    return any(path.exists() and path.resolve().parent != PACKAGE for path in others)
