"""docs/tutorial-researcher.md, on a real Ray, MLflow and Slurm."""

import re
import signal
import sys
from pathlib import Path
from time import sleep
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.cluster.machines import LOCAL_DISK, Machine, require
from tests.cluster.processes import Command, wait_for
from tests.cluster.slurm import PROGRAMS, Job, Slurm
from tests.commands import BARE, SIM, run_sim, timeless
from tests.tutorials.pages import (
    DOCS,
    IS_REFRESHING,
    assert_pictured,
    steps,
    unmatched,
    write_files,
)

pytestmark = pytest.mark.services

PAGE = (DOCS / "tutorial-researcher.md").read_text()
AT_HOME, ON_SLURM = re.split(r"^## .*Slurm$", PAGE, flags=re.M)


def assert_answers(step, printed):
    """Counts are exact. A tie that falls the other way moves a mean, and maybe a sign or a star."""

    def plain(text):
        return text.replace("$-$", "-").replace("{*}", "")

    shown = map(plain, step.shown)
    assert not unmatched(shown, plain(printed), lambda number: 0.015 * ("." in number)), printed


def browse(step, request):
    """What `sim ui` has printed by the time that it is stopped."""
    server = Command([*SIM, *step.words()[1:]], Path("ui.log"))
    try:
        server.until(lambda: "Ctrl-C" in server.output())
        link = re.search(r"http\S+", server.output())[0]
        with build_opener(ProxyHandler({})).open(link, timeout=60) as answer:
            assert b"MLflow" in answer.read()
        if IS_REFRESHING:
            photograph(link, request.getfixturevalue("browser"))
        server.process.send_signal(signal.SIGINT)
        return server.ends()
    finally:
        server.kill()


def photograph(link, browser):
    browser.set_window_size(1300, 900)
    browser.get(link)
    closer = '[data-component-id="mlflow.assistant.chat_panel.close"]'
    wait_for(lambda: browser.find_elements("css selector", closer))[0].click()
    wait_for(lambda: len(browser.find_elements("css selector", ".scatterlayer .trace")) >= 8)
    sleep(2)  # For the legends.
    browser.save_screenshot("mlflow.png")
    assert_pictured(PAGE, "mlflow.png", "researcher-mlflow.png")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("researcher")


@pytest.fixture
def cli(cli, home, monkeypatch):
    monkeypatch.chdir(home)
    write_files(PAGE)
    yield cli
    sys.modules.pop("best_of", None)


@pytest.fixture
def slurm(tmp_path_factory):
    require(*PROGRAMS)
    with Machine("first") as first, Machine("second") as second:
        first.link(second)
        yield Slurm(first, second, tmp_path_factory.mktemp("slurm"))


def test_up_to_the_figure_and_the_browser(cli, home, request):
    for step in steps(AT_HOME):
        if step.starts("sim ui"):
            printed = browse(step, request)
        elif step.starts("sim run") and "cluster=inline" not in step.command:
            printed = run_sim(*step.words()[1:], cwd=home).stdout
        else:
            printed = step.run(cli)
        assert_answers(step, printed)

    [table], [figure] = (
        Path().glob(f"paper/*-eo-{end}") for end in ("differences.tex", "vs-m.png")
    )
    cells = [line.split(" & ") for line in table.read_text().splitlines() if line[:1].isdigit()]
    *_, local, best_of = zip(*cells, strict=True)
    assert any(cell.startswith("+") and "*" in cell for cell in local)
    assert sum("*" in cell for cell in best_of) <= 1
    assert_pictured(PAGE, figure, "researcher-eo-vs-m.png")


def test_the_same_on_slurm(cli, home, slurm):
    path = f"PATH={Path(sys.executable).parent}:/usr/bin:/bin"
    shell = ["env", "-u", "NUMBA_CACHE_DIR", f"--chdir={home}", path, f"TMPDIR={LOCAL_DISK}"]
    shell += [f"XDG_CACHE_HOME={slurm.caches}"]
    for step in steps(ON_SLURM):
        if step.starts("sbatch"):
            printed = slurm.run(*shell, "bash", "-c", step.command)
            number = printed.split()[-1]
            Job(slurm, number, home / f"slurm-{number}_1.out").ends()
        else:
            printed = step.run(cli)
        assert_answers(step, printed)

    logs = "".join(log.read_text() for log in home.glob("slurm-*.out"))
    assert (logs.count("Computing 160 rows"), logs.count("320 added")) == (2, 1)
    if not (home / "results/study").exists():  # The test above was left out.
        cli("run", "--config-dir", "my_conf", "experiment=study", *BARE)
    assert timeless(home / "results/slurm") == timeless(home / "results/study")
    assert (home / "results/slurm/report/index.html").exists()
