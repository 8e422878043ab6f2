"""Carry compiled kernels from job to job, without letting numba write to a shared disk.

numba's cache is many small files without locks, which suits no network file system. A job unpacks
one archive onto its node's disk, works there, and puts back a new one if it has compiled more. That
takes one step, so of jobs that end together the last wins, and the archive is always whole.
"""

import hashlib
import logging
import os
import platform
import re
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from sim.cluster.scratch import scratch_folder
from sim.cluster.signals import uninterrupted
from sim.cluster.switches import variables
from sim.cluster.versions import installed

log = logging.getLogger(__name__)

KEY_LENGTH = 24
UNUSED_SECONDS = 30 * 24 * 3600  # An archive that no job has used for this long is removed.
CPU_FIELDS = ("model name", "flags", "CPU part", "Features", "cpu")


@contextmanager
def local_kernels() -> Iterator[None]:
    """Point numba, in the processes that start within the block, to this node's copy."""
    if os.environ.get("NUMBA_CACHE_DIR"):
        yield
        return
    with scratch_folder() as scratch, variables({"NUMBA_CACHE_DIR": str(scratch / "kernels")}):
        folder, archive = scratch / "kernels", _archive()
        if archive:
            _unpack(archive, folder)
        before = _stamps(folder)
        try:
            yield
        finally:
            if archive and _stamps(folder) != before:
                with uninterrupted():
                    _pack(folder, archive)


def _archive() -> Path | None:
    """Where the kernels of this install and this kind of CPU are kept, if that place is safe."""
    try:
        caches = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        store = Path(caches) / "multiperturb" / "kernels"
        store.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = store.stat()
    except (OSError, RuntimeError) as error:
        log.warning("Kernels are not kept for later jobs: %s. Set XDG_CACHE_HOME.", error)
        return None
    if not _is_ours_alone(status):
        log.warning("Kernels are not kept for later jobs: others can write to %s.", store)
        return None
    return store / f"{_key()}.zip"


def _is_ours_alone(status: os.stat_result) -> bool:
    """Kernels are code, which jobs run."""
    return status.st_uid == os.getuid() and not status.st_mode & 0o022


def _key() -> str:
    own = installed()
    parts = [str(own.checksums), own.folder, sys.version]
    parts += map(version, ("numba", "llvmlite", "numpy"))
    # numba's settings can change the code without changing its own key.
    parts += sorted(f"{name}={text}" for name, text in os.environ.items() if _is_setting(name))
    return hashlib.sha256("\n".join([*parts, *_cpu()]).encode()).hexdigest()[:KEY_LENGTH]


def _is_setting(name: str) -> bool:
    return name.startswith("NUMBA_") and name not in ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")


def _cpu() -> list[str]:
    lines = []
    with suppress(OSError):
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
    return [platform.machine(), *(own for own in lines if own.split(":")[0].strip() in CPU_FIELDS)]


def _unpack(archive: Path, folder: Path) -> None:
    try:
        with archive.open("rb") as file:
            if not _is_ours_alone(os.fstat(file.fileno())):
                raise PermissionError("others can write to it")
            ZipFile(file).extractall(folder)  # This checks each file's CRC.
    except (OSError, BadZipFile, EOFError, RuntimeError, ValueError, zlib.error) as error:
        shutil.rmtree(folder, ignore_errors=True)
        if not isinstance(error, FileNotFoundError):
            log.warning("The kernels in %s are compiled again: %s.", archive, error)
    with suppress(OSError):
        os.utime(archive)


def _stamps(folder: Path) -> dict[Path, int]:
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*.nb[ci]")}


def _pack(folder: Path, archive: Path) -> None:
    draft = archive.with_suffix(f".{secrets.token_hex(8)}.draft")
    try:
        draft.touch(0o600, exist_ok=False)
        with ZipFile(draft, "w", strict_timestamps=False) as packed:
            for file in _stamps(folder):
                packed.write(file, file.relative_to(folder))
        draft.replace(archive)
    except OSError as error:
        log.warning("Kernels are not kept for later jobs: %s.", error)
    with suppress(OSError):
        draft.unlink(missing_ok=True)
        for old in archive.parent.iterdir():
            is_ours = re.fullmatch(rf"[\da-f]{{{KEY_LENGTH}}}\.(zip|\w+\.draft)", old.name)
            if is_ours and old.stat().st_mtime < time.time() - UNUSED_SECONDS:
                old.unlink()
