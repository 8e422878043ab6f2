"""`cluster=existing`, on nodes started by `python -m sim.cluster.node`, with TLS."""

import re
import shutil
import socket
import sys
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from sim import InputError
from sim.cluster.access import knock
from sim.cluster.versions import PACKAGE, check_same_install, checksums_in, installed
from sim.results.storage.status import status
from tests.cluster.certificates import tls_variables
from tests.cluster.machines import LOCAL_DISK
from tests.cluster.processes import Nursery, wait_for
from tests.cluster.trials import SMALL

# Or Ray takes a quarter of a minute to give up on a node.
WATCHFUL = {"RAY_health_check_initial_delay_ms": 0, "RAY_health_check_period_ms": 300}


class Cluster:
    """A head with one CPU on the first machine, where `nursery` forks."""

    def __init__(self, address, nursery, variables):
        self.address, self.nursery, self.variables = address, nursery, variables
        self.keys = ["cluster=existing", f"cluster.address={address}"]


@pytest.fixture(scope="module")
def cluster(two_machines, new_trial, tmp_path_factory):
    (first, second), folder = two_machines, tmp_path_factory.mktemp("cluster")
    token = folder / "token"
    variables = tls_variables(folder / "tls", first.host, second.host)
    variables |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN_PATH": token}
    with Nursery(first.within("/"), **variables) as nursery, new_trial(SMALL, nursery) as keeper:
        head = keeper.node("head", "--host", first.host, "--cpus", 1, **WATCHFUL)
        address = head.until(lambda: re.search(r"^[\d.]+:\d+$", head.output(), re.MULTILINE))[0]
        assert token.stat().st_mode & 0o777 == 0o600
        yield Cluster(address, nursery, variables)
        head.process.terminate()
        head.ends()
        assert not first.local_files()
        wait_for(lambda: not first.processes(f"{LOCAL_DISK}/sim-"))


@pytest.fixture
def trial(trial_of, cluster):
    return trial_of(SMALL, cluster.nursery)


def assert_both_refuse(trial, cluster, message, **variables):
    sweep, node = (
        trial.start(*cluster.keys, **variables),
        trial.node("join", cluster.address, **variables),
    )
    for command in (sweep, node):
        [line] = command.ends(2).splitlines()
        assert re.search(message, line)


def test_a_node_that_joins_late_works_without_our_files_and_may_die(
    trial_of, two_machines, cluster
):
    second, network = two_machines[1], trial_of(SMALL).home / "network.tsv"
    network.write_text("".join(f"n{node // 2}\tn{node}\n" for node in range(1, 12)))
    trial = trial_of([*SMALL, "graph=file", f"graph.path='{network}'"], cluster.nursery)
    for folder in (network.parent, trial.home):
        second.hide(folder)
    trial.order(0, "hold")
    trial.order(2, "outlast a slice")
    trial.order(3, "hold")
    sweep = trial.start(*cluster.keys)
    assert sweep.until(trial.hosts) == {"first"}

    join = [sys.executable, "-m", "sim.cluster.node", "join", cluster.address, "--cpus", 1]
    trial.launch(*second.within("/"), *join, **cluster.variables)
    sweep.until(lambda: trial.visits(3) and trial.finished() == {1, 2})
    assert trial.hosts(1, 2, 3) == {"second"}
    assert not trial.visits(3)[0]["sees_its_source"]

    second.kill()
    sweep.until(lambda: status(trial.out).shortfall)
    trial.release(0, 3)
    assert "The sweep lost 1 node (second)" in sweep.ends(0)  # It was promised none.
    assert trial.hosts(3) == {"first", "second"}
    assert "finished; it lost 1 node (second)" in status(trial.out).text()
    trial.assert_whole()


def test_a_wrong_or_missing_token_gets_a_short_message(trial, cluster):
    token = trial.folder / "token"
    assert_both_refuse(trial, cluster, "holds no token.*_TOKEN_PATH", RAY_AUTH_TOKEN_PATH=token)
    token.write_text("wrong")
    assert_both_refuse(trial, cluster, "refuses our token.*_TOKEN_PATH", RAY_AUTH_TOKEN_PATH=token)


def test_wrong_tls_gets_a_short_message(trial, cluster):
    assert_both_refuse(trial, cluster, "wants RAY_USE_TLS=1", RAY_USE_TLS=0)
    other = tls_variables(trial.folder / "tls")
    authority = {"RAY_TLS_CA_CERT": other.pop("RAY_TLS_CA_CERT")}
    cases = {
        "its certificate is not valid": authority,
        "refuses our certificate": other,
        "needs RAY_TLS_SERVER_KEY": {"RAY_TLS_SERVER_KEY": ""},
        "cannot use the files": {"RAY_TLS_CA_CERT": "missing"},
    }
    for message, variables in cases.items():
        assert message in trial.node("join", cluster.address, **variables).ends(2)


def test_another_version_of_the_package_is_refused(trial, cluster):
    older, ours = "import sim; sim.__version__ = '0.1'", installed()
    node = "import sim.cluster.node as node; exit(node.main())"
    output = trial.fork(f"{older}; {node}", "join", cluster.address).ends(2)
    assert f"has multiperturb {ours.version}, but this node has 0.1" in output
    output = trial.start(*cluster.keys, prelude=older).ends(2)
    assert f"the node first has multiperturb {ours.version}" in output
    assert "runs multiperturb 0.1" in output
    assert not trial.visits()


def test_other_code_is_refused_but_not_another_kind_of_install(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "sim", ignore=shutil.ignore_patterns("__pycache__"))

    def driver(**fields):
        return replace(installed(), checksums=checksums_in(copy), **fields)

    (copy / "seeds.py").write_bytes((copy / "seeds.py").read_bytes().replace(b"\n", b"\r\n"))
    (copy / "scratch.py").write_text("stray")
    (copy / "dangling.py").symlink_to("nothing")
    check_same_install(driver(host="another", folder=str(copy)))
    check_same_install(driver(host="another", version=None))
    (copy / "errors.py").write_text("edited")
    check_same_install(driver())  # The driver's own checkout.
    with pytest.raises(InputError, match=r"other code .*\(errors.py\)"):
        check_same_install(driver(host="another"))


def test_a_node_that_cannot_load_a_method_counts_as_lacking(trial, cluster):
    (trial.desk / "unloadable").touch()
    output = trial.start(*cluster.keys, "cluster.nodes=1").ends(3)
    assert "An actor did not start: ImportError" in output
    assert "The sweep had a node on which an actor could not start" in output
    trial.assert_whole()


def test_a_head_without_an_autoscaler_refuses_what_no_node_has(trial, cluster):
    sweep = trial.start(*cluster.keys, "+method.greedy._resources_={gpus:1}")
    assert "which no node has (one has 1 CPU)" in sweep.ends(2)


def test_a_wrong_address_gets_a_short_message():
    with socket.socket() as closed, HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as web:
        closed.bind(("127.0.0.1", 0))
        Thread(target=web.handle_request, daemon=True).start()
        messages = {
            "127.0.0.1": "is HOST:PORT",
            f"127.0.0.1:{closed.getsockname()[1]}": "no Ray answers",
            f"127.0.0.1:{web.server_port}": "something else listens",
            f"http://127.0.0.1:{web.server_port}": "use `ray job submit",
        }
        for address, message in messages.items():
            with pytest.raises(InputError, match=message):
                knock(address)
