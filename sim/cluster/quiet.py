"""Ray, imported so that it listens on loopback and contacts nothing.

All use of Ray's private parts is here. Other modules take `ray` from this one, because some of the
switches are read when it is imported.
"""

import os

os.environ.update(
    {
        # Despite its name this works on Linux: the node is 127.0.0.1, and is not looked up.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "",
        # Under `uv run`, Ray would upload the working folder and build an environment from it.
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    }
)

import ray
from ray._private import node, ray_constants, services

__all__ = ["allow_joining_from", "ray", "without_dashboard"]


def without_dashboard() -> None:
    """A head always starts the dashboard process, which probes cloud metadata hosts. Skip it."""
    node.Node.start_api_server = lambda *_, **__: None  # type: ignore[method-assign]


def allow_joining_from(address: str) -> None:
    """Let this process add a node without finding its address by a connection to a public host."""
    ray_constants.ENABLE_RAY_CLUSTER = True
    services.node_ip_address_from_perspective = lambda *_, **__: address  # type: ignore[attr-defined]
