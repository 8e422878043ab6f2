"""Stores that are down. Each sweep must end by itself, with its rows and one warning."""

import os
import shutil
import signal
import socket
import socketserver
import sqlite3
import subprocess
import tempfile
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from select import select

import pytest

from sim.errors import RunError
from sim.results.tracking.store import Store
from tests.commands import stored
from tests.results.tracking.sweeps import free_port, wait_for

HELD = "methods=[steered]", "repeats=8"


class Relay(socketserver.ThreadingTCPServer):
    """Passes connections on to a port of ours. While `is_open` is clear, they hang."""

    daemon_threads = True

    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), None)
        self.target, self.port, self.is_open = port, self.server_address[1], threading.Event()
        self.is_open.set()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, request, _):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as far:
            while True:
                source = select([request, far], [], [])[0][0]
                self.is_open.wait()
                if not (data := source.recv(65536)):
                    return
                (far if source is request else request).sendall(data)

    def __exit__(self, *_):
        self.is_open.set()
        self.shutdown()
        self.server_close()


@pytest.fixture(scope="module")
def postgresql():
    """The port of a new server."""
    pytest.importorskip("psycopg2")
    programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    if not programs:
        pytest.skip("PostgreSQL is not installed")
    user, port = "nobody" if os.geteuid() == 0 else None, free_port()  # It refuses root.
    with tempfile.TemporaryDirectory() as data:
        if user:
            shutil.chown(data, user)
        options = {"user": user, "cwd": data, "stdout": subprocess.DEVNULL}
        subprocess.run([programs[-1] / "initdb", "-NU", "me", "-A", "trust", data], **options)
        listening = ["-h", "127.0.0.1", "-p", str(port), "-k", ""]
        process = subprocess.Popen([programs[-1] / "postgres", "-FD", data, *listening], **options)
        try:
            ready = [programs[-1] / "pg_isready", "-q", *listening[:4]]
            wait_for(lambda: subprocess.run(ready).returncode == 0)
            yield port
        finally:
            process.send_signal(signal.SIGQUIT)
            process.wait()


def postgresql_at(port):
    return f"postgresql+psycopg2://me:secret@127.0.0.1:{port}/postgres"


def test_stores_that_refuse_hang_or_are_locked(sweep_into, tmp_path):
    pytest.importorskip("psycopg2")
    with ExitStack() as stack:
        refusing, hanging = (
            stack.enter_context(socket.socket()),
            stack.enter_context(socket.socket()),
        )
        for own in (refusing, hanging):
            own.bind(("127.0.0.1", 0))
        hanging.listen()
        ports = [own.getsockname()[1] for own in (refusing, hanging)]
        uris = [f"http://me:secret@127.0.0.1:{port}" for port in ports]
        uris += [*map(postgresql_at, ports), f"sqlite:///{tmp_path}/locked.db"]
        Store(uris[-1])
        lock = stack.enter_context(closing(sqlite3.connect(tmp_path / "locked.db")))
        lock.execute("BEGIN EXCLUSIVE")
        sweeps = []
        for number, uri in enumerate(uris):  # Side by side, since they mostly wait.
            (tmp_path / str(number)).mkdir()
            sweeps.append(sweep_into(uri, tmp_path / str(number)))
        for sweep, command in [(sweep, sweep.start()) for sweep in sweeps]:
            output = command.ends()
            assert output.count("cannot be used") == 1
            assert f"sim sync {sweep.out}" in output
            assert "secret" not in output
            assert len(stored(sweep.out)) == 12
        with pytest.raises(RunError, match="refused"):
            sweeps[2].sync()
    assert sweeps[-1].log() == 2


def test_sweeps_that_start_together_share_a_new_postgresql_store(sweep_into, postgresql):
    sweep = sweep_into(postgresql_at(postgresql))
    outs = [sweep.home / name / sweep.home.name for name in "ab"]
    for command in [sweep.start(f"out={out}") for out in outs]:
        assert "cannot be used" not in command.ends()
    sweep.run(f"out={outs[0]}", "repeats=4")
    for out in outs:
        sweep.assert_runs_match_the_rows(sweep.runs(f"tags.out = '{out}'"), out)


def test_a_store_that_hangs_mid_sweep_is_left_and_sync_fills_in(sweep_into, postgresql):
    sweep = sweep_into(postgresql_at(postgresql))
    with Relay(postgresql) as relay:
        sweep.allow(4)
        sweep.client.search_experiments()
        command = sweep.start(*HELD, f"tracking.uri='{postgresql_at(relay.port)}'")
        command.until(lambda: sweep.states() == {"steered": "RUNNING"})
        relay.is_open.clear()
        sweep.allow(99)
        assert "cannot be used: it does not answer" in command.ends()
    assert sweep.log() == 1
    sweep.assert_runs_match_the_rows()


def test_a_server_that_comes_back_mid_sweep_catches_up(sweep_into, server):
    sweep = sweep_into(server.address)
    with Relay(free_port()) as relay:
        sweep.allow(4)
        command = sweep.start(*HELD, f"tracking.uri=http://127.0.0.1:{relay.port}")
        command.until(lambda: "cannot be used" in command.output())
        relay.target = server.port
        command.until(lambda: "MLflow answers again" in command.output())
        sweep.allow(99)
        assert command.ends().count("cannot be used") == 1
    sweep.assert_runs_match_the_rows()


def test_a_damaged_cache_of_the_empty_store_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    Store(f"sqlite:///{tmp_path}/first/mlflow.db")
    [cached] = (tmp_path / "cache" / "multiperturb").iterdir()
    size = cached.stat().st_size
    cached.write_bytes(cached.read_bytes()[: size // 2])
    for name in ("rebuilt", "copied"):
        client = Store(f"sqlite:///{tmp_path}/{name}/mlflow.db").client
        assert client.create_run("0").info.artifact_uri.startswith(f"{tmp_path}/{name}/mlruns/0")
        assert cached.stat().st_size == size
