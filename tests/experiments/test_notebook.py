"""`sim.run` from a program that has state of its own."""

import logging
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hydra
import pytest
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from omegaconf import OmegaConf

import sim
from tests.commands import BARE, environment, stored
from tests.experiments.own_files import write

SMALL = ["graph=tree", "p=[5,6]", "m=1", "q=1", "repeats=2", *BARE]


def test_it_returns_the_folders_rows(cli):
    table = sim.run(*SMALL, "methods=[rand,dgc]", "out=trees")
    assert table.num_rows == 8
    assert table.to_pylist() == stored(Path("trees"))
    assert sim.read_results("trees").equals(table)


def test_the_jobs_of_a_multirun_come_in_one_table(cli):
    out = "out=s${method.dgc.steps}"
    with ThreadPoolExecutor() as thread:
        running = thread.submit(sim.run, "-m", "method.dgc.steps=2,3", "method=dgc", out, *SMALL)
    assert set(running.result()["method"].to_pylist()) == {"dgc[steps=2]", "dgc[steps=3]"}


def test_the_caller_is_left_as_it_was(cli, monkeypatch):
    write(
        {
            "theirs/app.yaml": "where: ${hydra:job.name} ${now:}",
            "own/noted.py": "from sim.methods.rand import Rand\nclass Mine(Rand): ...",
            "own/method/mine.yaml": "_target_: noted.Mine",
        }
    )
    store = ConfigStore.instance()
    monkeypatch.setattr(store, "repo", dict(store.repo))
    store.store(name="config", node={"learning_rate": 1})
    monkeypatch.setattr(HydraConfig.instance(), "cfg", None)

    def state():
        loggers = [logging.getLogger(name) for name in ("", "sim")]
        return (
            [(list(own.handlers), own.level, own.propagate) for own in loggers],
            (dict(os.environ), Path.cwd(), list(sys.path), signal.getsignal(signal.SIGTERM)),
            (hydra.compose("app").where, sorted(store.repo)),
        )

    with hydra.initialize_config_dir(str(Path("theirs").resolve()), "app", version_base="1.2"):
        HydraConfig.instance().set_config(hydra.compose("app", return_hydra_config=True))
        OmegaConf.register_new_resolver("now", lambda *_: "never", replace=True)
        before = state()
        assert before[2][0] == "app never"
        assert sim.run("--config-dir", "own", "method=mine", *SMALL).num_rows == 4
        with pytest.raises(sim.InputError, match="unknown graph"):
            sim.run("graph=ring")
        assert state() == before


@pytest.mark.services
def test_a_method_of_the_notebook_runs_on_a_private_ray_and_on_the_callers(tmp_path):
    notebook = """if True:
        import os
        import sim

        class Mine(sim.Method):
            def select(self, problem, m, q, rng):
                return [problem.targets[:q]]

        words = ["+method.mine._target_=__main__.Mine", "methods=[mine]", "p=6", "m=1", "q=2"]
        words += ["tracking.enabled=false", "report=false"]
        before = dict(os.environ)
        first = sim.run(*words, "cluster.cpus=1", "out=private")
        assert dict(os.environ) == before

        import ray
        assert not ray.is_initialized()
        ray._private.node.Node.start_api_server = lambda *_, **__: None  # It would probe the cloud.
        ray.init("local", num_cpus=1, num_gpus=0, object_store_memory=100 * 2**20)
        kept = ray.put("kept")
        second = sim.run(*words, "out=shared")
        assert ray.get(kept) == "kept"
        assert first.num_rows == 10
        assert first.sort_by("repeat")["eo"].equals(second.sort_by("repeat")["eo"])
        ray.shutdown()
    """
    quiet = {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": os.urandom(32).hex(),
    }
    command = [sys.executable, "-c", notebook]
    subprocess.run(command, cwd=tmp_path, env=environment(**quiet), check=True, timeout=300)


@pytest.mark.parametrize("words", [["p=0"], ["--show"], [["p=3"]], [3], ["p=1,2"], ["--redo"]])
def test_a_mistake_raises_an_input_error(cli, words):
    with pytest.raises(sim.InputError):
        sim.run(*words)
    assert not list(Path().iterdir())
