import os
import sys
from pathlib import Path

import pytest

from sim.cli.main import main

TESTS = Path(__file__).parent
SERVICE_FOLDERS = [TESTS / "cluster", TESTS / "results" / "tracking"]


def pytest_configure(config):
    config.addinivalue_line("markers", "services: it uses Ray, MLflow, Slurm or a browser")


def pytest_itemcollected(item):
    if any(item.path.is_relative_to(folder) for folder in SERVICE_FOLDERS):
        item.add_marker("services")


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs and right answers."""
    folder = os.environ.get("SIM_TEST_DATA")
    if not folder:
        pytest.skip("SIM_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder, and return what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*arguments, status=0):
        try:
            returned = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            returned = stop.code
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run
