"""Temporary folders on the node's own disk."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sim.errors import InputError

# Ray adds up to 68 bytes to its folder for a socket's path, which may have 107 on Linux.
LONGEST_ROOT = 22


@contextmanager
def scratch_folder(*preferred: str) -> Iterator[Path]:
    """A private folder in the first usable of `preferred`, SLURM_TMPDIR and the usual place."""
    roots = (*preferred, os.environ.get("SLURM_TMPDIR", ""), tempfile.gettempdir())
    with _folder_in(next(filter(_is_usable, roots))) as folder:
        yield Path(folder)


@contextmanager
def ray_folder() -> Iterator[Path]:
    """A new folder for Ray, by a path that is short enough for its sockets.

    Ray makes its folder writable by everyone, so that lies inside a private one.
    """
    with scratch_folder(os.environ.get("RAY_TMPDIR", "")) as private:
        (real := private / "r").mkdir()
        if _is_short(str(private.parent)):
            yield real
            return
        roots = filter(_is_usable, (tempfile.gettempdir(), "/tmp", "/var/tmp", "/dev/shm"))
        if not (root := next(filter(_is_short, roots), None)):
            raise InputError(f"set RAY_TMPDIR to a writable path of at most {LONGEST_ROOT} bytes")
        with _folder_in(root) as short:
            (link := Path(short) / "r").symlink_to(real)
            yield link


def _folder_in(root: str) -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(
        "", "sim-", Path(root).absolute(), ignore_cleanup_errors=True
    )


def _is_usable(root: str) -> bool:
    return os.access(root, os.W_OK) and Path(root).is_dir()


def _is_short(root: str) -> bool:
    return len(os.fsencode(root)) <= LONGEST_ROOT
