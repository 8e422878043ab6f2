"""Ray as others start it, kept from looking for a cloud or for its own address."""

import secrets

from sim.cluster.switches import SWITCHES

RUN_RAY = "from ray.scripts.scripts import main; main()"
# Each part of the dashboard is a process that is slow to start, and jobs need only two.
SMALL_DASHBOARD = """
from ray._private import services

def start(command, kind, *more, start=services.start_ray_process, **options):
    only_jobs = ["--modules-to-load=JobHead,NodeHead"] if kind == "dashboard" else []
    return start([*command, *only_jobs], kind, *more, **options)

services.start_ray_process = start
"""


def quiet_variables(home):
    (home / "ray_bootstrap_config.yaml").write_text("{}")  # With it, Ray asks no metadata host.
    (token := home / "token").write_text(secrets.token_hex(32))
    return {**SWITCHES, "HOME": home, "RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": token}
