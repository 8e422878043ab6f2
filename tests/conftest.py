import gc
import os
import shutil
import sys
from pathlib import Path

import pytest

from sim.cli.main import main

TESTS = Path(__file__).parent
TRACKING = TESTS / "results" / "tracking"
SERVICE_FOLDERS = [TRACKING, TESTS / "cluster"]
# These start whole clusters, servers and browsers, mostly to break them.
DRILLS = {
    *(TESTS / "cluster" / f"test_{own}.py" for own in ("slurm", "nodes", "others_ray", "callers")),
    *(TESTS / "cluster" / f"test_{own}.py" for own in ("faults", "storage_faults", "shards")),
    *(TESTS / "cluster" / "test_quiet.py", TRACKING / "test_ui.py"),
    *(TRACKING / f"test_{own}.py" for own in ("browser", "live", "outages")),
}


def pytest_configure(config):
    config.addinivalue_line("markers", "services: it uses Ray, MLflow, Slurm or a browser")
    config.addinivalue_line("markers", "drills: only `make test ALL=1` runs it")
    # As in the command: numba, Hydra and imports make many objects, and few are garbage.
    gc.set_threshold(100_000)


def pytest_itemcollected(item):
    if "browser" in item.fixturenames or any(map(item.path.is_relative_to, SERVICE_FOLDERS)):
        item.add_marker("services")
    if item.path in DRILLS:
        item.add_marker("drills")
    if item.config.pluginmanager.hasplugin("xdist"):
        # A file's tests share fixtures, and so a worker. Those of tracking all share a server.
        group = TRACKING if item.path.is_relative_to(TRACKING) else item.path
        item.add_marker(pytest.mark.xdist_group(os.path.relpath(group, TESTS.parent)))


def pytest_collection_modifyitems(items):
    """The longest go first, so that the workers end together."""
    items.sort(key=lambda item: [not item.path.is_relative_to(own) for own in SERVICE_FOLDERS])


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
    loaded = set(sys.modules)

    def run(*arguments, status=0):
        try:
            returned = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            returned = stop.code
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    yield run
    # Another test's folder may have a module of the same name.
    for name in sys.modules.keys() - loaded:
        if str(getattr(sys.modules[name], "__dict__", {}).get("__file__")).startswith(
            str(tmp_path)
        ):
            del sys.modules[name]


@pytest.fixture
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (program and (driver := shutil.which("chromedriver"))):
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in ("--headless=new", "--window-size=1700,1100", "--disable-dev-shm-usage"):
        options.add_argument(flag)
    # Without a GPU, one would be emulated, and draw each frame of MLflow's spinners.
    for flag in ("--disable-gpu", "--disable-software-rasterizer", "--disable-gpu-compositing"):
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if os.geteuid() == 0:  # Its sandbox refuses root.
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        opened.get("about:blank")  # Its start page keeps a core busy.
        yield opened
