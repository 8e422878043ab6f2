import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from sim.experiments.checking.dream3 import FILES
from tests.commands import BARE, stored

SWEEP = ["run", "experiment=dream3", *BARE, "m=1", "repeats=1", "methods=[greedy]"]


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    (tmp_path / "served").mkdir()
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        running.key = f"graph.url=http://127.0.0.1:{running.server_port}"
        yield running
        running.shutdown()


def test_the_files_are_downloaded_once(cli, server, data):
    for name in FILES:
        shutil.copyfile(data / "dream3" / name, f"served/{name}")
    assert cli(*SWEEP, server.key).err.count("Downloading") == 5
    assert {row["graph"] for row in stored(Path("results/dream3"))} == set(FILES)
    Path("cache/multiperturb/dream3", next(iter(FILES))).write_text("G1\tG2\t+\n")
    assert cli(*SWEEP, server.key).err.count("Downloading") == 1
    assert "has every row" in cli(*SWEEP, f"graph.path='{data / 'dream3'}'").err


def test_a_wrong_file_is_not_kept(cli, server):
    for name in FILES:
        Path("served", name).write_text("G1\tG2\t+\n")
    assert "SHA-256 is wrong" in cli(*SWEEP, server.key, status=2).err
    assert not list(Path("cache").rglob("*.tsv"))


def test_offline_it_says_which_files_to_put_where(cli, server):
    server.shutdown()
    server.server_close()
    error = cli(*SWEEP, server.key, status=2).err
    assert all(name in error for name in FILES)
    assert str(Path("cache/multiperturb/dream3").resolve()) in error
