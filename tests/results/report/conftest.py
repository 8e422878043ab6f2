"""A small real sweep, which the tests only read."""

import pytest

from sim.cli.main import main
from tests.commands import BARE


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    place = tmp_path_factory.mktemp("report")
    grid = ["graph=tree", "p=[8,12]", "m=[1,2]", "q=[1,2]", "methods=[rand,greedy,exact]"]
    assert not main(["run", *grid, "repeats=5", f"out={place}/out", *BARE])
    return place / "out"
