"""Tests share one database and one server, and each has an experiment of its own."""

import socket
import subprocess
import sys

import pytest

from tests.commands import environment
from tests.results.tracking.sweeps import Sweep, free_port, wait_for


@pytest.fixture(scope="session")
def uri(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('store')}/mlflow.db"


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The address of `sim ui`, which takes runs over HTTP too, and its database's URI."""
    home, port = tmp_path_factory.mktemp("server"), free_port()
    with Sweep(f"sqlite:///{home}/mlflow.db", home) as first:
        first.client.search_experiments()
        command = [sys.executable, "-m", "sim", "ui", "--port", str(port)]
        process = subprocess.Popen(command, cwd=home, env=environment())
        try:
            wait_for(lambda: _is_listening(port) or process.poll() is not None)
            assert process.poll() is None
            yield f"http://127.0.0.1:{port}", first.uri
        finally:
            process.terminate()
            process.wait()


@pytest.fixture
def sweep_into(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    sweeps = []

    def make(uri):
        sweeps.append(Sweep(uri, tmp_path))
        return sweeps[-1]

    yield make
    for sweep in sweeps:
        sweep.__exit__()


@pytest.fixture
def sweep(sweep_into, uri):
    return sweep_into(uri)


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
