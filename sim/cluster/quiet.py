"""Make Ray listen on loopback, contact nothing, and stop only when we say.

All use of Ray's private parts is here, and serves only a Ray that we start: check its version with
`versions.check_quiet_ray` first. Each change lasts for one block, since the process may be a
notebook that uses Ray in its own way before and after.
"""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil
import ray
from ray._private import node, parameter, ray_constants, ray_logging, services, utils, worker

from sim.cluster.switches import JOB_CONFIG, SWITCHES, plain_log, variables
from sim.cluster.versions import has_namesake_here

log = logging.getLogger(__name__)

# These are meant for some other Ray, such as the one whose job we are.
FOREIGN = (
    *("RAY_ADDRESS", JOB_CONFIG, "RAY_RUNTIME_ENV_HOOK", "RAY_REDIS_ADDRESS"),
    *("RAY_GCS_SERVER_PORT", "RAY_AUTH_TOKEN", "RAY_ENABLE_K8S_TOKEN_AUTH", "RAY_USE_TLS"),
)
# A node insists on two agents, for metrics and for runtime environments, and dies if one does. This
# stands in for each, until the node closes its input. A port of -1 says that nothing listens.
IDLE = '''/bin/sh -c "trap '' INT TERM; read line"'''
NO_METRICS = [
    f"--dashboard_agent_command={IDLE}",
    *(f"--{own}_port=-1" for own in ("metrics_agent", "metrics_export", "dashboard_agent_listen")),
]
NO_AGENTS = [*NO_METRICS, f"--runtime_env_agent_command={IDLE}", "--runtime_env_agent_port=-1"]

_start_process, _kill_processes = services.start_ray_process, node.Node.kill_all_processes
_print = worker.print_to_stdstream


@contextmanager
def quietly(token: Path | None = None) -> Iterator[None]:
    """The block in which to start, use and stop a Ray. With a `token`, that is a private one."""
    changes: list[tuple[object, str, object]] = [
        # Ray has read these three of the switches already, when it was imported.
        (ray_constants, "ENABLE_RAY_CLUSTER", False),
        (ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
        (ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
        # A head always starts the dashboard process, which probes cloud metadata hosts.
        (node.Node, "start_api_server", _skip),
        # Ray's own handler exits at once, before finished rows are written.
        (utils, "set_sigterm_handler", _skip),
        # The agent for metrics wants fixed ports, which a second node on a machine cannot have.
        (services, "start_ray_process", partial(_start_with_flags, NO_METRICS)),
        (node.Node, "kill_all_processes", _kill_with_descendants),
        # What Ray passes on from its nodes and from users' methods should suit a plain log.
        (worker, "print_to_stdstream", _print_or_log),
        (ray_logging, "_color", str),
    ]
    values: dict[str, str | None] = dict(SWITCHES)
    if token:
        values |= dict.fromkeys(FOREIGN)
        values |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": str(token)}
        # It never grows, and serves one sweep. Each of these would take most of a second to start.
        changes += [
            (node.Node, "start_monitor", _skip),
            (services, "start_ray_process", partial(_start_with_flags, NO_AGENTS)),
        ]
    with plain_log(), ExitStack() as undo:
        undo.callback(_forget_token)
        undo.enter_context(variables(values))
        for owner, name, replacement in changes:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, replacement)
        _forget_token()
        yield


def _forget_token() -> None:
    """Ray reads its token, and whether it needs one, once in a process. The next Ray differs."""
    ray._config.initialize("")
    ray._raylet.AuthenticationTokenLoader.instance().reset_cache()  # type: ignore[attr-defined]


def _skip(*_: object, **__: object) -> None:
    return None


def _print_or_log(data: dict[str, Any], ignore_prefix: bool) -> None:
    if data.get("pid") != "raylet":
        _print(data, ignore_prefix)
        return
    for line in data["lines"]:
        if not line.startswith("A worker died"):  # The pool says so, and more briefly.
            log.warning("Ray: %s", line)


def _start_deaf_to_sigterm(*arguments: Any, **options: Any) -> Any:
    """Slurm signals every process of a job. If Ray went first, it would take the driver along."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    try:
        return _start_process(*arguments, **options)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_with_flags(flags: list[str], command: list[str], *arguments: Any, **options: Any) -> Any:
    if any(word.startswith("--dashboard_agent_command=") for word in command):
        command = [*command, *flags]  # The later of two flags holds.
    return _start_deaf_to_sigterm(command, *arguments, **options)


def _kill_with_descendants(own: node.Node, **_: object) -> None:
    """Ray ends only its children. Their agents would linger for a minute."""
    descendants = []
    for child in [child for started in own.all_processes.values() for child in started]:
        with suppress(psutil.Error):
            descendants += psutil.Process(child.process.pid).children(recursive=True)
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()  # It checks that the id has not been reused.
    _kill_processes(own, check_alive=False, allow_graceful=False, wait=True)


class Node:
    """The processes of a head, or of a node that joins the head at `address`.

    `ray start` is of no use here: to join, it finds its own address by way of a public host.
    """

    def __init__(self, host: str, port: int | None, address: str | None, **options: Any) -> None:
        settings = parameter.RayParams(
            node_ip_address=host,
            gcs_server_port=port,
            gcs_address=address,
            include_dashboard=False,
            no_monitor=True,
            **options,
        )
        self._node = node.Node(settings, head=address is None, shutdown_at_exit=False)
        self.address: str = self._node.gcs_address

    def dead_processes(self) -> list[str]:
        return [name for name, _ in self._node.dead_processes()]

    def has_drivers(self) -> bool:
        with suppress(ray.exceptions.RayError):
            client = self._node.get_gcs_client()
            jobs = client.get_all_job_info(skip_is_running_tasks_field=True, timeout=5)
            return not all(job.is_dead for job in jobs.values())
        return False

    def stop(self) -> None:
        """End the processes that this node started, and no others."""
        self._node.kill_all_processes()


class _Sealed(list[str]):
    def extend(self, _: object) -> None:
        return None


def job_config() -> Any:
    """It keeps the working folder off the actors' path, if that would hide our package."""
    config = ray.job_config.JobConfig()
    if has_namesake_here():
        config._py_driver_sys_path = _Sealed()
    return config


def labels_of_nodes(address: str) -> list[dict[str, str]]:
    """Ask a head once, with our token. Starting a node would keep trying for many minutes."""
    with _without_standard_error():
        client = ray._raylet.GcsClient(address=address)  # type: ignore[attr-defined]
        return [dict(own.labels) for own in client.get_all_node_info(timeout=60).values()]


@contextmanager
def _without_standard_error() -> Iterator[None]:
    """Ray's compiled code logs there until it has a session, which would bury our message."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
