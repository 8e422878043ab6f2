"""`sim ui`: MLflow's server on loopback, and links that open the runs."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from argparse import Namespace

from sim.cluster.signals import Stopped, stoppable
from sim.errors import InputError, RunError
from sim.results.tracking.addresses import database_file, failure_of, resolve_uri, without_password
from sim.results.tracking.experiment import experiment_links

HOST, USUAL_PORT = "127.0.0.1", 5000
START_SECONDS, STOP_SECONDS = 120, 3


def ui(arguments: Namespace) -> int:
    uri = resolve_uri(arguments.uri)
    database = database_file(uri)
    if database and not database.is_file():
        raise InputError(f"there is no {database}; run a sweep here first, or give --uri")
    is_served = uri.startswith(("http://", "https://"))
    port = 0 if is_served else _free_port(arguments.port)
    if sys.stderr.isatty() and not is_served:
        print("Starting MLflow, which takes some seconds.", file=sys.stderr)
    try:
        links = experiment_links(uri)
    except Exception as error:  # MLflow passes on the errors of many libraries.
        raise RunError(failure_of(uri, error)) from None
    if is_served:
        _show(without_password(uri).rstrip("/"), links)
        return 0
    try:
        with stoppable():
            return _serve(uri, port, links)
    except Stopped:
        return 0


def _serve(uri: str, port: int, links: list[tuple[str, str]]) -> int:
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port)]
    # A browser's open connection must not keep the server from stopping.
    command += ["--uvicorn-opts", f"--timeout-graceful-shutdown {STOP_SECONDS}"]
    # One worker and no job runners: a quarter of the start-up time and a sixth of the memory.
    settings = {"MLFLOW_BACKEND_STORE_URI": uri, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with tempfile.TemporaryFile("w+") as output:
        server = subprocess.Popen(
            [*command, "--workers", "1"], env=os.environ | settings, stdout=output, stderr=output
        )
        try:
            deadline = time.monotonic() + START_SECONDS
            while server.poll() is None and time.monotonic() < deadline:
                if _is_listening(port):
                    _show(f"http://{HOST}:{port}", links)
                    print("Press Ctrl-C to stop.", file=sys.stderr)
                    server.wait()
                time.sleep(0.2)
        finally:
            server.terminate()
            server.wait()
        output.seek(0)
        last = (output.read().strip().splitlines() or ["it said nothing"])[-1]
        raise RunError(f"MLflow's server stopped: {without_password(last)}")


def _show(address: str, links: list[tuple[str, str]]) -> None:
    for title, link in links or [("MLflow", "")]:
        print(f"{title}: {address}/{link}", flush=True)


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _free_port(wanted: int | None) -> int:
    for port in (USUAL_PORT, 0) if wanted is None else (wanted,):
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((HOST, port))
            except (OSError, OverflowError):
                continue
            return probe.getsockname()[1]
    raise InputError(f"cannot listen on port {wanted}; choose another --port")
