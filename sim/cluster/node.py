"""Run one node of a Ray cluster, with the token on and no outside connection, until stopped."""

import os
import re
import socket
import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, nullcontext
from time import monotonic, sleep
from typing import TYPE_CHECKING

import ray

from sim.cluster import access
from sim.cluster.allocation import (
    OBJECT_STORE_BYTES,
    available_cpus,
    check_gpus,
    granted_gpus,
    granted_memory,
)
from sim.cluster.census import OUR_HEAD
from sim.cluster.kernels import local_kernels
from sim.cluster.scratch import ray_folder
from sim.cluster.signals import Stopped, raise_if_stopped, stoppable, uninterrupted
from sim.cluster.versions import check_quiet_ray, installed
from sim.errors import InputError, RunError, whole_number

if TYPE_CHECKING:  # Another Ray may lack what that module imports, so the version is checked first.
    from sim.cluster.quiet import Node

WATCH_SECONDS = 1.0
# How long a stopping head waits for its sweeps. Slurm usually kills a job 30 s after SIGTERM.
FAREWELL_SECONDS = 15.0


def main() -> int:
    arguments = _parser().parse_args()
    os.environ["RAY_AUTH_MODE"] = "token"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # An actor has one CPU.
    try:
        check_quiet_ray(ray.__version__)
        from sim.cluster.quiet import quietly

        with stoppable(), quietly():
            _serve(arguments)
    except (InputError, RunError) as error:
        print(f"sim.cluster.node: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except Stopped:
        pass
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="python -m sim.cluster.node", description=__doc__)
    roles = parser.add_subparsers(dest="role", required=True)
    head = roles.add_parser("head", help="start a cluster, and print its address")
    head.add_argument("--host", default="127.0.0.1", help="this machine, as other nodes reach it")
    head.add_argument("--port", type=int, default=0, help="default: a free one")
    head.set_defaults(address=None)
    join = roles.add_parser("join", help="add this machine to a cluster, until its head stops")
    join.add_argument("address", metavar="HOST:PORT", help="what the head printed")
    join.set_defaults(port=None)
    for role in (head, join):
        role.add_argument("--cpus", type=int, help="actors to host; default: one per usable CPU")
        role.add_argument(
            "--gpus",
            type=int,
            default=granted_gpus(),
            help="GPUs for methods that ask for them; default: those of the Slurm job, else none",
        )
        role.add_argument(
            "--local-cache",
            action="store_true",
            help="work on a copy of the compiled kernels on this node's own disk",
        )
    return parser


def _serve(arguments: Namespace) -> None:
    cpus = available_cpus() if arguments.cpus is None else whole_number("--cpus", arguments.cpus, 0)
    check_gpus("--gpus", whole_number("--gpus", arguments.gpus, 0))
    if arguments.address:
        host = access.knock(arguments.address)
        _check_head(arguments.address)
    else:
        host = _listenable(arguments.host, arguments.port)
        access.tls_context()
        _ensure_token()
    kernels = local_kernels() if arguments.local_cache else nullcontext()
    with kernels, ray_folder() as folder, ExitStack() as running:
        with uninterrupted():
            node = _start(host, arguments, str(folder), cpus)
            running.callback(node.stop)
            if arguments.role == "head":
                running.callback(_let_drivers_leave, node)
        print(node.address if arguments.role == "head" else f"Joined from {host}.", flush=True)
        _watch(node, arguments.address)


def _check_head(address: str) -> None:
    """Refuse a head that does not take our token, or has another version of this package."""
    from sim.cluster.quiet import labels_of_nodes

    if address.startswith(access.CLIENT):
        raise InputError(f"a node joins the head's HOST:PORT, not its client server {address}")
    access.check_token()
    try:
        labels = labels_of_nodes(address)
    except ray.exceptions.AuthenticationError:
        raise access.refused_token(address) from None
    except ray.exceptions.RayError:
        raise access.no_head(address) from None
    version = next((node[OUR_HEAD] for node in labels if OUR_HEAD in node), None)
    if version and (own := _version_label()) not in ("", version):
        raise InputError(
            f"the head at {address} has multiperturb {version}, but this node has {own}; "
            "install the same on every node"
        )


def _version_label() -> str:
    return re.sub(r"[^\w.]", "-", installed().version or "")


def _start(host: str, arguments: Namespace, folder: str, cpus: int) -> "Node":
    from sim.cluster.quiet import Node

    try:
        return Node(
            *(host, arguments.port, arguments.address),
            temp_dir=folder,
            labels={} if arguments.address else {OUR_HEAD: _version_label()},
            num_cpus=cpus,
            num_gpus=arguments.gpus,
            memory=granted_memory(),
            object_store_memory=OBJECT_STORE_BYTES,
        )
    except Exception as error:  # Ray raises many kinds, the bare one too.
        raise RunError(f"Ray did not start: {' '.join(str(error).split())[:300]}") from None


def _watch(node: "Node", head: str | None) -> None:
    while not (dead := node.dead_processes()):
        sleep(WATCH_SECONDS)
        raise_if_stopped()
        if head and _has_stopped(head):
            return
    raise RunError(f"Ray's {dead[0]} has died")


def _let_drivers_leave(node: "Node") -> None:
    """They may have had the same signal as we, and would die with Ray before saving their rows."""
    deadline = monotonic() + FAREWELL_SECONDS
    while node.has_drivers() and monotonic() < deadline:
        sleep(0.1)


def _has_stopped(head: str) -> bool:
    """Ray would wait a minute for a head that has gone, and keep a Slurm job alive that long."""
    try:
        socket.create_connection(access.host_and_port(head), access.CONNECT_SECONDS).close()
    except OSError as error:  # Any other error may be a passing fault of the network.
        return isinstance(error, ConnectionRefusedError)
    return False


def _listenable(host: str, port: int) -> str:
    try:
        with socket.create_server((host, port)) as probe:
            found = probe.getsockname()[0]
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on {host}:{port} ({error})") from None
    if found == "0.0.0.0":
        raise InputError("--host must be one address of this machine, for other nodes to call")
    return found


def _ensure_token() -> None:
    path = access.token_file()
    if path is None or path.exists():
        access.check_token()
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        access.write_token(path)
    except OSError as error:
        raise InputError(f"cannot write the token to {path}: {error.strerror}") from None
    print(f"Wrote a new token to {path}. Every node and driver needs a copy.", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
