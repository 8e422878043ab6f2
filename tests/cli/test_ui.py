import json
import re
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from tests.commands import SIM, environment, run_sim


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    place = tmp_path_factory.mktemp("ui")
    grid = ["p=8", "m=[1,2]", "q=2", "methods=[rand,greedy]", "repeats=2"]
    run_sim("run", *grid, "cluster=inline", "out=trial", cwd=place)
    return place


@contextmanager
def serving(place):
    """The command's process, once it serves; the processes it started; and its links by title."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with psutil.Popen([*SIM, "ui", "--port", "0"], cwd=place, env=environment(), **pipes) as ui:
        children = []
        try:
            links = {}
            while "Ctrl-C" not in (line := ui.stdout.readline()):
                assert ": http://" in line, line
                title, link = line.strip().split(": ")
                links[title] = link
            children = ui.children(recursive=True)
            yield ui, children, links
        finally:
            for process in (*children, ui):
                with suppress(psutil.NoSuchProcess):
                    process.kill()


def fetch(address):
    with build_opener(ProxyHandler({})).open(address, timeout=60) as answer:
        return answer.read()


def assert_stops(ui, children, number):
    ui.send_signal(number)
    assert ui.wait(60) == 0
    assert children
    assert not [child for child in children if child.is_running()]


def test_it_serves_the_runs_and_the_report_on_loopback_until_terminated(place):
    with serving(place) as (ui, children, links):
        assert list(links) == ["trial", "runtime", "all runs", "report"]
        sockets = [own for child in children for own in child.net_connections()]
        assert {own.laddr.ip for own in sockets if own.status == "LISTEN"} == {"127.0.0.1"}
        server, number, run = re.match(r"(.*)/#/\w+/(\d+)/runs/(\w+)", links["report"]).groups()
        assert b"MLflow" in fetch(server)
        api = f"{server}/api/2.0/mlflow"
        experiment = json.loads(fetch(f"{api}/experiments/get?experiment_id={number}"))
        for title in ("trial", "runtime", "all runs"):
            view = re.search(r"viewStateShareKey=([\w-]+)", links[title])[1]
            tags = [tag["key"] for tag in experiment["experiment"]["tags"]]
            assert f"mlflow.sharedViewState.{view}" in tags
        curve = json.loads(fetch(f"{api}/metrics/get-history?run_id={run}&metric_key=eo"))
        assert [point["step"] for point in curve["metrics"]] == [1, 2]
        page = fetch(f"{server}/get-artifact?run_uuid={run}&path=report/index.html")
        assert page == (place / "trial" / "report" / "index.html").read_bytes()
        printed = run_sim("ui", "--uri", server, cwd=place).stdout
        assert links["trial"] in printed
        assert_stops(ui, children, signal.SIGTERM)


def test_an_interrupt_stops_it_while_a_request_is_open(place):
    with serving(place) as (ui, children, links):
        port = int(re.search(r":(\d+)/", links["trial"])[1])
        with socket.create_connection(("127.0.0.1", port)) as browser:
            browser.sendall(
                b"POST /api/2.0/mlflow/runs/search HTTP/1.1\r\nHost: localhost\r\n"
                b"Content-Type: application/json\r\nContent-Length: 99\r\n\r\n{"
            )
            fetch(f"http://127.0.0.1:{port}/health")
            assert_stops(ui, children, signal.SIGINT)


def test_a_taken_port_is_refused(place):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run_sim("ui", "--port", taken.getsockname()[1], cwd=place, status=2)
    assert "choose another --port" in done.stderr


def test_a_folder_without_a_store_is_refused_and_left_empty(tmp_path):
    assert "run a sweep here first" in run_sim("ui", cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())
