"""Users' own learners, simulators, metrics and objectives, beginning with those of the manual."""

import json
import re
import shlex
import sys
from pathlib import Path

import pytest

import sim
from sim.experiments.driving.driver import run_sweeps
from tests.commands import BARE, run_sim
from tests.experiments.own_files import quick_sweep, write

PAGE = (Path(__file__).parents[3] / "docs/extending.md").read_text()
FILES = dict(re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)^```", PAGE, re.M | re.S))
COMMANDS = {
    line.rpartition("/")[2]: shlex.split(line)[2:]
    for line in re.findall(r"^```sh\n(sim run -cd .*)$", PAGE, re.M)
}
TINY = ["graph=chain", "p=4", "m=2", "q=1", "repeats=1", "finite.observations=100"]
OWN = ["-cd", "my_conf", *TINY, *BARE]
FOUND = ["metric.found._target_=my_metric.found", "metric.found.least=0.9"]


def forget_modules():
    for name in [name for name in sys.modules if name.startswith("my_")]:
        del sys.modules[name]


@pytest.fixture(autouse=True)
def lab(cli, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # An edit may keep the size and second.
    write(FILES)
    forget_modules()
    yield
    forget_modules()


def quick_run(*keys, redo=()):
    run_sweeps([quick_sweep(*TINY[1:], "graph.density=1", "methods=[greedy]", *keys)], redo=redo)
    return sim.read_results("results/demo").to_pylist()


def example(name):
    quick = ["learner.effort=0.004"] if "learner=bayes" in COMMANDS[name] else []
    rows = sim.run(*COMMANDS[name], *TINY, *BARE, *quick).to_pylist()
    assert not Path(f"results/{name}/failures.jsonl").exists()
    return {row["method"]: row for row in rows}


def test_a_method_that_chooses_levels():
    assert example("unsure")["unsure"]["levels"] == [[8], [8]]


def test_a_learner_from_pypi():
    row = example("gies")["local"]
    assert row["objective"] == "doubt"
    assert "learner=gies(my_learner.greedy_search)" in row["setting"]
    assert row["shd"] < row["start"]["shd"]


def test_a_simulator():
    row = example("switches")["local"]
    assert row["setting"].endswith("simulator=switches(my_simulator.Switches) simulator.step=2")
    assert row["auprc"] > row["start"]["auprc"]


def test_a_metric_is_a_column_also_beside_rows_without_it():
    row = example("found")["local"]
    assert row["start"]["found"] < row["rounds"][-1]["found"] == row["found"]
    (unlimited,) = quick_run(*FOUND, "m=3")
    assert unlimited["found"] == 6
    quick_run()
    rows = sim.read_results("results/demo", "results/found").to_pylist()
    (plain,) = (own for own in rows if own["setting"] == "er density=1")
    assert plain["found"] is plain["rounds"] is plain["start"] is None
    assert row in rows


def test_an_objective():
    rows = example("thrifty")
    assert rows["dgc"]["thrifty"] is rows["local"]["upper_bound"] is None
    for row in (rows["greedy"], rows["local"]):
        assert row["thrifty"] == pytest.approx(row["eo"] - 0.1 * len(row["interventions"]))


def test_changed_settings_make_new_rows_and_changed_code_a_warning(caplog):
    quick_run(*FOUND, "m=3")
    assert len(quick_run(*FOUND, "m=3", "metric.found.least=0.5")) == 2
    write({"my_metric.py": "def found(truth, known, least): return -1"})
    forget_modules()
    quick_run(*FOUND, "m=3")
    assert "The code of the metric found has changed since 1 rows" in caplog.text
    assert sorted(row["found"] for row in quick_run(*FOUND, "m=3", redo=["greedy"])) == [-1, 6]


@pytest.mark.parametrize(
    ("role", "code", "message"),
    [
        ("metric", "def bad(truth, known): return 'x'", "it must return a number, not 'x'"),
        ("objective", "def bad(problem, batch): return float('nan')", "a finite number"),
        ("learner", "def bad(samples, rng): raise SystemExit(3)", "SystemExit: 3"),
        (
            "simulator",
            "from my_simulator import Switches\n"
            "class bad(Switches):\n    __init__ = lambda self: None",
            "no attribute 'step'",
        ),
    ],
)
def test_a_failure_names_the_plugin(role, code, message):
    write({"my_bad.py": code})
    key = {"metric": "metric.bad", "objective": "objectives.bad"}.get(role, role)
    assert not quick_run(f"{key}._target_=my_bad.bad", *["objective=bad"] * (role == "objective"))
    error = json.loads(Path("results/demo/failures.jsonl").read_text())["error"]
    assert error.startswith(f"RuntimeError: the {role} bad (my_bad.bad): ")
    assert message in error


@pytest.mark.parametrize(
    ("key", "target", "message"),
    [
        ("learner", "my_metric.absent", "learner: cannot load my_metric.absent"),
        ("simulator", "my_metric.found", "is no subclass of sim.Simulator"),
        ("metric.odd", "my_metric.found", "metric.odd: my_metric.found does not fit"),
        ("metric.shd", "my_metric.found", "has the name of a built-in column"),
    ],
)
def test_a_plugin_that_cannot_work_is_refused(key, target, message):
    with pytest.raises(sim.InputError, match=message):
        quick_sweep(f"{key}._target_={target}")


def test_files_that_only_set_keys_and_experiments_that_choose_plugins(cli):
    groups = {"objective": "objective: mi_inf", "learner": "seed: 4", "metric": "rounds: 2"}
    write({f"my_conf/{group}/old.yaml": text for group, text in groups.items()})
    (row,) = sim.run(*OWN, "method=local", *(f"{group}=old" for group in groups)).to_pylist()
    assert (row["objective"], row["setting"]) == ("mi_inf", "chain seed=4 rounds=2")
    write({"my_conf/learner/older.yaml": "rounds: 3"})
    (row,) = sim.run(*OWN, "method=local", "learner=[old,older]", "out=both").to_pylist()
    assert row["setting"] == "chain seed=4 rounds=3"
    defaults = "[{/metric: [found]}, {/objective: thrifty}, {override /learner: gies}]"
    write({"my_conf/experiment/all.yaml": f"defaults: {defaults}"})
    shown = cli("run", *OWN, "experiment=all", "objectives.thrifty.price=2", "--show").out
    assert all(own in shown for own in ("- thrifty", "price: 2", "my_metric.found", "my_learner."))


@pytest.mark.services
def test_all_run_on_actors_and_a_method_gets_what_it_asks_of_ray(tmp_path):
    write(
        {
            # This keeps the working folder off the actors' path, so the modules must be sent.
            "sim.py": "raise ImportError",
            "my_hungry.py": """
                import os
                import ray
                import sim

                class Hungry(sim.Method):
                    def select(self, problem, m, q, rng):
                        assert ray.get_runtime_context().get_assigned_resources() == {
                            "CPU": 2, "GPU": 1
                        }
                        assert os.environ["CUDA_VISIBLE_DEVICES"] == "0"
                        return [[0]]
            """,
            "my_conf/method/hungry.yaml": """
                _target_: my_hungry.Hungry
                _resources_: {gpus: 1, cpus: 2}
            """,
        }
    )
    plugins = ["learner=gies", "simulator=switches", "metric=found", "objective=thrifty"]
    run = ["run", "-cd", "my_conf", *TINY[1:], *BARE[1:], *plugins, "methods=[hungry,hubs]"]
    run += ["graph=cascade", "finite.samples=30", "cluster.cpus=2"]
    where = {"cwd": tmp_path, "PYTHONSAFEPATH": "1", "CUDA_VISIBLE_DEVICES": "0"}
    run_sim(*run, "cluster.gpus=1", **where)
    first, second = sim.read_results("results/demo").to_pylist()
    assert first["start"]["shd"] == second["start"]["shd"]
    assert None not in (first["found"], first["thrifty"])


@pytest.mark.services
def test_a_request_that_no_node_can_meet_is_refused():
    with pytest.raises(sim.InputError, match="greedy asks for 3 CPUs, which no node has"):
        quick_run("cluster.kind=local", "cluster.cpus=1", "method.greedy._resources_.cpus=3")
