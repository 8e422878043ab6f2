"""`sim ui`. A test here stops the shared server, so this file is best run last."""

import json
import re
import signal
import socket
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from tests.results.tracking.server import Server
from tests.results.tracking.sweeps import wait_for


def fetch(address):
    with build_opener(ProxyHandler({})).open(address, timeout=60) as answer:
        return answer.read()


def test_it_serves_the_runs_and_the_report_on_loopback(cli, server):
    links = server.links
    assert list(links) == ["trial", "runtime", "all runs", "report"]
    sockets = [own for child in server.children for own in child.net_connections()]
    assert {own.laddr.ip for own in sockets if own.status == "LISTEN"} == {"127.0.0.1"}
    address, number, run = re.match(r"(.*)/#/\w+/(\d+)/runs/(\w+)", links["report"]).groups()
    assert b"MLflow" in fetch(address)
    api = f"{address}/api/2.0/mlflow"
    experiment = json.loads(fetch(f"{api}/experiments/get?experiment_id={number}"))
    for title in ("trial", "runtime", "all runs"):
        view = re.search(r"viewStateShareKey=([\w-]+)", links[title])[1]
        tags = [tag["key"] for tag in experiment["experiment"]["tags"]]
        assert f"mlflow.sharedViewState.{view}" in tags
    curve = json.loads(fetch(f"{api}/metrics/get-history?run_id={run}&metric_key=eo"))
    assert [point["step"] for point in curve["metrics"]] == [1, 2]
    page = fetch(f"{address}/get-artifact?run_uuid={run}&path=report/index.html")
    assert page == (server.place / "trial" / "report" / "index.html").read_bytes()
    assert links["trial"] in cli("ui", "--uri", address).out


def test_a_taken_port_is_refused(cli, server):
    refusal = cli("ui", "--uri", server.uri, "--port", server.port, status=2)
    assert "choose another --port" in refusal.err


def test_a_folder_without_a_store_is_refused_and_left_empty(cli):
    assert "run a sweep here first" in cli("ui", status=2).err
    assert not list(Path().iterdir())


def test_it_can_be_terminated_while_mlflow_starts(server):
    with Server(server.place) as second:
        second.children = wait_for(
            lambda: [own for own in second.process.children() if own.cpu_times().user > 0.3]
        )
        second.assert_stops(signal.SIGTERM)


def test_an_interrupt_stops_it_while_a_request_is_open(server):
    with socket.create_connection(("127.0.0.1", server.port)) as browser:
        browser.sendall(
            b"POST /api/2.0/mlflow/runs/search HTTP/1.1\r\nHost: localhost\r\n"
            b"Content-Type: application/json\r\nContent-Length: 99\r\n\r\n{"
        )
        fetch(f"{server.address}/health")
        server.assert_stops(signal.SIGINT)
