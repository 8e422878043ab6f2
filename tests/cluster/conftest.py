import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest

from tests.cluster.machines import Machine, require
from tests.cluster.trials import SMALL, Trial


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """Runs a grid in one process, once."""

    @cache
    def run(*grid):
        with Trial(tmp_path_factory.mktemp("unbroken"), grid) as trial:
            trial.run_inline()
        return trial

    return run


@pytest.fixture
def trial_of(unbroken, tmp_path_factory):
    with ExitStack() as trials:
        yield lambda grid: trials.enter_context(
            Trial(tmp_path_factory.mktemp("trial"), grid, unbroken(*grid))
        )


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


@pytest.fixture
def two_machines():
    require()
    with Machine("first") as first, Machine("second") as second:
        first.link(second)
        yield first, second
