"""Use a Ray that somebody else has started, through Ray's public interface alone."""

import os
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, chdir, contextmanager, nullcontext, suppress
from importlib.util import find_spec

import psutil
import ray

from sim.cluster import access
from sim.cluster.signals import STOPPING
from sim.cluster.switches import LOOKS_UP_HOST, plain_log, variables
from sim.cluster.versions import has_namesake_here
from sim.errors import InputError

# Older versions of Ray have no tokens.
REFUSALS = getattr(ray.exceptions, "AuthenticationError", ())
# How often Ray calls a head. Something has answered by then, so it may well be no head at all.
TRIES = "RAY_gcs_server_port_wait_time_s"
CLIENT_TRIES = 5
# A spelling of loopback that Ray takes as it stands.
LOOPBACK = "[::ffff:127.0.0.1]"


def callers_address() -> str | None:
    """The address of the Ray that this process is connected to already, if there is one."""
    return ray.get_runtime_context().gcs_address if ray.is_initialized() else None


def is_callers_own() -> bool:
    """Whether `ray.init` has started a Ray in this process. Such a one never gains nodes."""
    return _has_raylet(psutil.Process().children())


def check_address(address: str) -> None:
    """Refuse what can be seen to be wrong without the wait of joining."""
    if connected := callers_address():
        if not _may_be_same(address, connected):
            raise InputError(
                f"this process is connected to the Ray at {connected}, not {address}; "
                "give no address to use that one, or call ray.shutdown() first"
            )
        return
    address = _resolved(address)
    if address.startswith(access.CLIENT) and not find_spec("grpc"):
        raise InputError(f"{address} needs Ray's client: pip install 'ray[client]'")
    if address == "auto":
        access.tls_context()
    else:
        access.knock(address)
    if os.environ.get("RAY_AUTH_MODE", "").lower() == "token":
        access.check_token()
    if address != "auto" and "://" not in address and not _has_raylet(psutil.process_iter()):
        raise _no_node(address)


@contextmanager
def joined(address: str) -> Iterator[None]:
    """The Ray at HOST:PORT or `auto`, of which this machine is a node, or that at ray://HOST:PORT.

    A session that the process has already is used, and is left running.
    """
    check_address(address)
    if ray.is_initialized():
        yield
        return
    with plain_log(), ExitStack() as undo:
        undo.callback(_disconnect)
        with variables({TRIES: os.environ.get(TRIES, "2")}), _notes_unless_refused():
            _connect(_resolved(address))
        yield


def _connect(address: str) -> None:
    try:
        with _own_signal_handlers(), chdir("/") if has_namesake_here() else nullcontext():
            _init(_as_ray_needs(address))
    except REFUSALS:
        _check_for_a_token()
        raise access.refused_token(address) from None
    except (ConnectionError, RuntimeError, ValueError) as error:  # Such as another Python.
        if address == "auto" and "Could not find any running" in str(error):
            raise InputError("the address auto finds no Ray; give HOST:PORT") from None
        reason = " ".join(str(error.__cause__ or error).split())
        if "Failed to connect to GCS" in reason:
            raise InputError(f"{access.no_head(address)}; for its client, use ray://") from None
        if "No node info" in reason:
            raise _no_node(address) from None
        raise InputError(f"cannot use the Ray at {address}: {reason[:400]}") from None


def _init(address: str, tries: int = CLIENT_TRIES) -> None:
    """The head starts a server for each user of ray://, and now and then that dies at once."""
    try:
        ray.init(address, configure_logging=False)
    except ConnectionError as error:
        if "Initialization failure from server" not in str(error):
            raise
        if tries == 1:  # The text is the server's traceback.
            raise ConnectionError(str(error).strip().rpartition("\n")[2]) from None
        ray.shutdown()
        _init(address, tries - 1)


def _disconnect() -> None:
    with _own_signal_handlers():
        ray.shutdown()


def _check_for_a_token() -> None:
    try:
        access.check_token()
    except InputError as error:
        raise InputError(f"{error}, or set RAY_AUTH_MODE=disabled if it has none") from None


@contextmanager
def _own_signal_handlers() -> Iterator[None]:
    """Ray puts in its own, and on SIGTERM that would exit before finished rows are written."""
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in STOPPING if is_main}
    try:
        try:
            yield
        finally:
            for number, handler in handlers.items():
                if handler is not None:
                    signal.signal(number, handler)
    except SystemExit as stop:
        if stop.code == signal.SIGTERM:
            signal.raise_signal(signal.SIGTERM)
        raise


@contextmanager
def _notes_unless_refused() -> Iterator[None]:
    """Ray's compiled code logs to standard error until it has a session, and buries our message."""
    sys.stderr.flush()
    saved = os.dup(2)
    with tempfile.TemporaryFile() as notes:
        os.dup2(notes.fileno(), 2)
        try:
            yield
        except InputError:
            notes.truncate(0)
            raise
        finally:
            os.dup2(saved, 2)
            os.close(saved)
            notes.seek(0)
            os.write(2, notes.read())


def _resolved(address: str) -> str:
    return os.environ.get("RAY_ADDRESS") or address if address == "auto" else address


def _as_ray_needs(address: str) -> str:
    """Unless switched off, Ray looks up the machine's address and calls that in loopback's place.

    A head on loopback would never answer.
    """
    host, _, port = address.rpartition(":")
    is_swapped = host in ("localhost", "127.0.0.1") and os.environ.get(LOOKS_UP_HOST) != "0"
    if is_swapped and not access.uses_tls():  # A certificate would not name that spelling.
        return f"{LOOPBACK}:{port}"
    return address


def _may_be_same(asked: str, connected: str) -> bool:
    if asked in ("auto", os.environ.get("RAY_ADDRESS")) or asked.startswith(access.CLIENT):
        return True
    (host, port), (own_host, own_port) = map(access.host_and_port, (asked, connected))
    with suppress(OSError):
        host, own_host = socket.gethostbyname(host), socket.gethostbyname(own_host)
    return port == own_port and host in (own_host, "127.0.0.1")


def _has_raylet(processes: Iterable[psutil.Process]) -> bool:
    for process in processes:
        with suppress(psutil.Error):
            if process.name() == "raylet":
                return True
    return False


def _no_node(address: str) -> InputError:
    return InputError(
        f"this machine is no node of the Ray at {address}; run the command on one, use ray://, "
        f"or add it with: python -m sim.cluster.node join {address}"
    )
