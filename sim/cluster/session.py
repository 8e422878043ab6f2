"""Start a private Ray on this machine, or join a running one."""

import logging
import os
import secrets
import signal
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sim.cluster.quiet import ray, without_dashboard
from sim.errors import InputError

# Results travel in small batches, so the object store needs little.
OBJECT_STORE_BYTES = 200 * 2**20
# Ray adds up to 68 bytes to its folder for a socket's path, which may have 103 on any system.
LONGEST_TEMPORARY_ROOT = 22


@contextmanager
def embedded(cpus: int) -> Iterator[None]:
    """A Ray with a token and a temporary folder of its own."""
    with tempfile.TemporaryDirectory(
        prefix="sim-", dir=_short_temporary_root(), ignore_cleanup_errors=True
    ) as folder:
        token = Path(folder) / "token"
        token.touch(mode=0o600)
        token.write_text(secrets.token_hex(32))
        os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN_PATH=str(token))
        os.environ.pop("RAY_AUTH_TOKEN", None)
        without_dashboard()
        with _connected(
            address="local",
            num_cpus=cpus,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=OBJECT_STORE_BYTES,
            _temp_dir=folder,
        ):
            yield


@contextmanager
def joined(address: str) -> Iterator[None]:
    """A running Ray, of which this machine must be a node."""
    host, _, port = address.rpartition(":")
    if address != "auto":
        try:  # Ray itself would keep trying for many minutes.
            socket.create_connection((host.strip("[]"), int(port)), timeout=5).close()
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"no Ray answers at cluster.address={address} ({error})") from None
    with _connected(address=address):
        yield


@contextmanager
def _connected(**options: Any) -> Iterator[None]:
    ours = signal.getsignal(signal.SIGTERM)
    try:
        try:
            ray.init(logging_level=logging.ERROR, **options)
        except (ConnectionError, ray.exceptions.AuthenticationError) as error:
            reason = str(error).strip().splitlines()[0]
            raise InputError(f"cannot use Ray at {options['address']}: {reason}") from None
        signal.signal(signal.SIGTERM, ours)  # Ray has put in its own, which exits at once.
        yield
    finally:
        ray.shutdown()


def _short_temporary_root() -> str:
    roots = [
        os.environ.get("RAY_TMPDIR", ""),
        tempfile.gettempdir(),
        "/tmp",
        "/var/tmp",
        "/dev/shm",
    ]
    for root in roots:
        if 0 < len(os.fsencode(root)) <= LONGEST_TEMPORARY_ROOT and os.access(root, os.W_OK):
            return root
    raise InputError(f"set RAY_TMPDIR to a writable path of at most {LONGEST_TEMPORARY_ROOT} bytes")
