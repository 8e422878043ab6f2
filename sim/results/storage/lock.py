"""The lock that a folder's one writer holds. The system releases it however that process ends."""

import errno
import fcntl
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic, sleep

from sim.errors import InputError
from sim.results.storage.files import naming

log = logging.getLogger(__name__)

LOCK = ".lock"
# `is_locked` holds the lock for an instant, which must not turn a sweep away.
PATIENCE_SECONDS = 0.5


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Make the folder if need be, and keep other writers out."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock = (path / LOCK).open("a")
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            with naming(path):
                raise
        raise InputError(f"cannot use out={path}: {error.strerror}") from None
    with lock:
        _acquire(lock.fileno(), path)
        yield


def is_locked(path: Path) -> bool | None:
    """Whether a writer holds the lock, or None if the file system cannot say."""
    try:
        with (path / LOCK).open("rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        return False
    except OSError:
        return None
    return False


def _acquire(descriptor: int, path: Path) -> None:
    deadline = monotonic() + PATIENCE_SECONDS
    while monotonic() < deadline:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            sleep(0.02)
            continue
        except OSError:
            log.warning("%s cannot be locked; make sure that no other sweep writes to it.", path)
        return
    raise InputError(f"another sweep is writing to {path}; wait for it, or choose another out")
