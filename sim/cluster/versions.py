"""Which Ray we may start, and whether two machines have the same multiperturb."""

import socket
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError
from pathlib import Path
from zlib import crc32

import sim
from sim.errors import InputError, listed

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
    """The multiperturb of a process. `checksums`, by file, tell apart two commits of one version.

    A copy that was never installed, as from Ray's `py_modules`, has no `version`.
    """

    version: str | None
    checksums: dict[str, int]
    host: str
    folder: str

    def __str__(self) -> str:
        return f"multiperturb {self.version or 'of an unknown version'}"


@cache
def installed() -> Install:
    version = None
    with suppress(PackageNotFoundError):
        version = sim.__version__
    return Install(version, checksums_in(PACKAGE), socket.gethostname(), str(PACKAGE))


def checksums_in(package: Path) -> dict[str, int]:
    """Of each file that Python could import, whatever its line endings."""
    checksums = {}
    for file in sorted(package.rglob("*.py")):
        name = file.relative_to(package)
        if all(part.isidentifier() for part in name.with_suffix("").parts):
            with suppress(OSError):
                checksums[str(name)] = crc32(file.read_bytes().replace(b"\r\n", b"\n"))
    return checksums


def check_same_install(driver: Install) -> None:
    """On a node. Its rows could otherwise differ from the others' without a sign."""
    own = installed()
    # A file that only one side has is a stray, unless a file that both have differs to import it.
    files = [name for name, crc in own.checksums.items() if driver.checksums.get(name, crc) != crc]
    if own.version and driver.version and own.version != driver.version:
        difference = f"{own} in {own.folder}, but this command runs {driver}"
    # The driver's own checkout may be edited while a sweep runs.
    elif files and (own.host, own.folder) != (driver.host, driver.folder):
        difference = f"other code in {own.folder} than this command started with ({listed(files)})"
    else:
        return
    raise OtherInstallError(f"the node {own.host} has {difference}; install the same on every node")


def has_namesake_here() -> bool:
    """Ray puts the working folder first on the actors' path, where another `sim` hides ours."""
    others = [Path("sim.py"), Path("sim/__init__.py")]
    return any(path.exists() and path.resolve().parent != PACKAGE for path in others)
