import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest

from tests.cluster.machines import Machine, require
from tests.cluster.processes import Nursery
from tests.cluster.trials import SMALL, Trial


@pytest.fixture(scope="session")
def nursery():
    with Nursery() as own:
        yield own


@pytest.fixture(scope="session")
def new_trial(nursery, tmp_path_factory):
    """Makes a trial of a grid, which is first run in one process, once."""

    @cache
    def unbroken(*grid):
        with Trial(tmp_path_factory.mktemp("unbroken"), grid, nursery) as trial:
            trial.run_inline()
        return trial

    def make(grid=SMALL, nursery=nursery):
        return Trial(tmp_path_factory.mktemp("trial"), grid, nursery, unbroken(*grid))

    return make


@pytest.fixture
def trial_of(new_trial):
    with ExitStack() as trials:
        yield lambda *arguments: trials.enter_context(new_trial(*arguments))


@pytest.fixture
def trial(trial_of):
    return trial_of(SMALL)


@pytest.fixture
def short_folder():
    """A place for Ray's sockets, whose paths must be short."""
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@pytest.fixture
def machine():
    require()
    with Machine("alone") as own:
        yield own


@pytest.fixture(scope="module")
def two_machines():
    require()
    with Machine("first") as first, Machine("second") as second:
        first.link(second)
        yield first, second
