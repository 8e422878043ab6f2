"""`cluster=existing`, on nodes started by `python -m sim.cluster.node`."""

import re
import socket
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from tests.cluster.machines import Machine, require
from tests.cluster.trials import LARGE, SMALL, Trial, frozen_in_a_step, wait_for

NODE = [sys.executable, "-m", "sim.cluster.node"]


def start_head(trial, machine, token, cpus):
    """The head's command, and its address."""
    options = ["--host", machine.host, "--cpus", cpus]
    head = trial.launch(*machine.within("/"), *NODE, "head", *options, RAY_AUTH_TOKEN_PATH=token)
    address = head.until(lambda: re.search(r"^[\d.]+:\d+$", head.output(), re.MULTILINE))[0]
    return head, address


def start_sweep(trial, machine, address, token, *more):
    existing = ["cluster=existing", f"cluster.address={address}"]
    within = machine.within(trial.home)
    return trial.start(*existing, *more, within=within, RAY_AUTH_TOKEN_PATH=token)


def hosts(visits):
    return {visit["host"] for visit in visits}


def test_a_node_that_joins_late_works_without_our_files_and_may_die(trial_of, two_machines):
    (first, second), network = two_machines, trial_of(SMALL).home / "network.tsv"
    network.write_text("".join(f"n{node // 2}\tn{node}\n" for node in range(1, 12)))
    trial = trial_of([*SMALL, "graph=file", f"graph.path='{network}'"])
    token = trial.folder / "token"
    for folder in (network.parent, trial.home):
        second.hide(folder)
    _, address = start_head(trial, first, token, cpus=1)
    trial.order(0, "hold")
    trial.order(2, "outlast a slice")
    trial.order(3, "hold")
    sweep = start_sweep(trial, first, address, token)
    assert hosts(sweep.until(trial.visits)) == {"first"}

    join = [*NODE, "join", address, "--cpus", 1]
    trial.launch(*second.within("/"), *join, RAY_AUTH_TOKEN_PATH=token)
    sweep.until(lambda: trial.visits(3) and trial.finished() == {1, 2})
    assert hosts(trial.visits(1) + trial.visits(2) + trial.visits(3)) == {"second"}
    assert not trial.visits(3)[0]["sees_its_source"]

    second.kill()
    trial.release(0, 3)
    assert "An actor died" in sweep.ends()
    assert hosts(trial.visits(3)) == {"first", "second"}
    trial.assert_whole()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A head with two CPUs: its machine, its address and its token."""
    require()
    with Trial(tmp_path_factory.mktemp("cluster"), []) as keeper, Machine("alone") as machine:
        token = keeper.folder / "token"
        head, address = start_head(keeper, machine, token, cpus=2)
        assert token.stat().st_mode & 0o777 == 0o600
        yield machine, address, token
        machine.processes(" ".join(NODE))[0].terminate()
        head.ends()
        assert not machine.local_files()
        wait_for(lambda: not machine.processes("ray"))


def test_shards_make_do_while_other_work_holds_a_cpu_and_then_take_it(trial_of, cluster):
    machine = cluster[0]
    other, trial = trial_of(SMALL), trial_of(LARGE)
    other.order(0, "hold")
    holder = start_sweep(other, *cluster, "cluster.actors=1")
    holder.until(other.visits)
    trial.order(0, "hold")
    trial.order(1, "keep asking")
    sweep = start_sweep(trial, *cluster, "cluster.shards=2")
    sweep.until(trial.visits)
    assert "fewer shards" in sweep.output()
    other.release(0)
    holder.ends()
    sweep.until(lambda: "more shards" in sweep.output())
    trial.release(0)
    frozen_in_a_step(sweep, machine.processes).resume()
    trial.release(1)
    sweep.ends()
    other.assert_whole()
    trial.assert_whole()
    wait_for(lambda: not machine.processes("ray::Worker"))


@pytest.mark.parametrize(
    ("text", "message"), [("wrong", "refuses our token"), (None, "holds no token")]
)
def test_a_wrong_token_gets_a_short_message(trial, cluster, text, message):
    machine, address, token = *cluster[:2], trial.folder / "token"
    if text:
        token.write_text(text)
    join = [*machine.within("/"), *NODE, "join", address]
    commands = [
        start_sweep(trial, machine, address, token),
        trial.launch(*join, RAY_AUTH_TOKEN_PATH=token),
    ]
    for command in commands:
        [line] = command.ends(2).splitlines()
        assert message in line
        assert "RAY_AUTH_TOKEN_PATH" in line


def test_a_wrong_address_gets_a_short_message(trial_of):
    with socket.socket() as closed, HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as web:
        closed.bind(("127.0.0.1", 0))
        Thread(target=web.handle_request, daemon=True).start()
        messages = {
            "127.0.0.1": "is HOST:PORT",
            f"127.0.0.1:{closed.getsockname()[1]}": "no Ray answers",
            f"127.0.0.1:{web.server_port}": "something else listens",
        }
        for address, message in messages.items():
            sweep = trial_of(SMALL).start("cluster=existing", f"cluster.address={address}")
            [line] = sweep.ends(2).splitlines()
            assert message in line
