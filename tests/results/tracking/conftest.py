"""Tests share one database and one server, and each has an experiment of its own."""

import sys
from contextlib import ExitStack

import pytest

from tests.cluster.processes import Nursery
from tests.results.tracking.server import Server
from tests.results.tracking.sweeps import Sweep


@pytest.fixture(scope="session")
def uri(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('store')}/mlflow.db"


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    """A function that gives the running server, and starts another if a test has stopped it."""
    started = []

    def running():
        if not started or started[-1].process.poll() is not None:
            place = tmp_path_factory.mktemp("server") / "trial"
            place.mkdir()
            Sweep(f"sqlite:///{place}/mlflow.db", place).track("report=true")
            started.append(stack.enter_context(Server(place)).wait_until_it_serves())
        return started[-1]

    with ExitStack() as stack:
        yield running


@pytest.fixture
def server(servers):
    """`sim ui`, on a store that has the experiment `trial` and its report."""
    return servers()


@pytest.fixture(scope="session")
def sweep_nursery():
    with Nursery() as nursery:
        yield nursery


@pytest.fixture
def sweep_into(tmp_path, monkeypatch, sweep_nursery):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    sweeps = []

    def make(uri, home=tmp_path):
        sweeps.append(Sweep(uri, home, sweep_nursery))
        return sweeps[-1]

    yield make
    for sweep in sweeps:
        sweep.__exit__()


@pytest.fixture
def sweep(sweep_into, uri):
    return sweep_into(uri)
