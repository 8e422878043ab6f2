from dataclasses import asdict
from pathlib import Path

import pytest

from sim import InputError
from sim.experiments.checking.config import sweep_of
from sim.experiments.composing.composition import compose_all
from sim.experiments.composing.config_files import CONF
from sim.experiments.studies.conditions import Conditions, Finite
from tests.commands import BARE
from tests.experiments.own_files import quick_sweep


def sweep(*overrides):
    return sweep_of(compose_all(overrides)[0])


def options(group):
    return sorted(file.stem for file in (CONF / group).glob("*.yaml"))


# These need files, or are campaigns, which running/test_files.py runs.
ELSEWHERE = ("dream3", "diffcbed_a", "diffcbed_b", "diffcbed_c", "robustness", "replay", "levels")


@pytest.mark.parametrize("name", [name for name in options("experiment") if name not in ELSEWHERE])
def test_every_experiment_runs(cli, name):
    small = ["repeats=1", "m=1", "q=2", "finite.resamples=3", "finite.dags=10"]
    assert "local" in cli("run", f"experiment={name}", *small, *BARE).out
    assert Path(f"results/{name}/config.yaml").exists()


@pytest.mark.parametrize(
    "name", [name for name in options("graph") if name not in ("file", "dream3")]
)
def test_every_family_gives_its_size(name):
    assert [len(study.draw(0).nodes) for study in sweep(f"graph={name}", "p=[4,9]").studies] == [
        4,
        9,
    ]


def test_the_yaml_has_the_defaults_that_rows_are_named_by():
    default = sweep("methods=[dgc,local,exact]")
    assert default.studies[0].conditions == Conditions()
    assert default.parameters == {"dgc": {}, "local": {}, "exact": {}}
    assert asdict(sweep("objective=mi").studies[0].conditions.finite) == asdict(Finite())


def test_lists_pairs_and_more_graphs():
    grid = sweep("graph.density=[0.1,0.2]", "+graph@more_graphs.t=tree", "p=5")
    assert [study.setting for study in grid.studies] == ["er density=0.1", "er density=0.2", "tree"]
    cells = sweep("methods=[ssg_b,dgc:eo]", "objective=mi_inf", "m=1", "q=1").cells
    assert cells == [("ssg_b", "mi_inf", 1, 1), ("dgc", "eo", 1, 1)]
    paper = sweep("protocol=paper")
    assert paper.methods["dgc"].gradient == "sampled"
    assert paper.studies[0].conditions.selection.draws == 40


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("q=0", "q must be a whole number of at least 1, not 0"),
        ("m=[1,two]", "m must be a whole number"),
        ("m=[]", "m must not be an empty list"),
        ("p=1,2", "add --multirun"),
        ("seed=abc", "seed must be a whole number"),
        ("sede=1", "unknown key 'sede'; nearest: seed"),
        ("+sede=1", "unknown key 'sede'"),
        ("+finite.rows=1", "unknown key 'finite.rows'"),
        ("~seed", "the config has no seed"),
        ("repeats", "repeats"),
        ("out=a=(", "cannot read"),
        ("out=${nothing}", "nothing"),
        ("graph=ring", "unknown graph 'ring'; choose from chain"),
        ("experiment=er41", "unknown experiment 'er41'"),
        ("graph.density=2", "graph.density must be a number from 0 to 1"),
        ("graph=tree graph.density=0.1", "unknown key 'graph.density'"),
        ("+graph.colour=red", "does not fit its keys"),
        ("graph=stars p=2", "graph.stars=3"),
        ("p=3 graph.min_class=20", "no graph of 3 nodes meets"),
        ("methods=[best]", "unknown method 'best'"),
        ("methods=[dgc] objective=mi_inf", "dgc cannot serve the objective mi_inf"),
        ("methods=[exact:mi]", "exact cannot serve the objective mi"),
        ("method.dgc.steps=0", "method.dgc.steps must be"),
        ("objective=mi soft=true", "hard interventions only"),
        ("learner=bays", "unknown learner 'bays'; choose from bayes, bootstrap"),
        ("metric=recall", "unknown metric 'recall'"),
        ("graph=file", "needs graph.path"),
        ("graph=file graph.path=absent.tsv", "absent.tsv"),
        ("graph=file graph.path=cyclic.tsv", "cycle: a -> b -> c -> a"),
        ("graph=dream3 graph.path=.", "lacks InSilicoSize50-Ecoli1"),
        ("cluster=existing", "needs cluster.address"),
        ("cluster.actors=0", "cluster.actors must be"),
        ("tracking.uri=file:runs", "no file store"),
        ("out=cyclic.tsv", "cannot use out=cyclic.tsv"),
    ],
)
def test_a_mistake_is_refused_before_any_work(cli, overrides, message):
    Path("cyclic.tsv").write_text("a\tb\nb\tc\nc\ta\n")
    error = cli("run", *overrides.split(), status=2).err
    assert message in error
    assert error.count("\n") == 1
    assert [path.name for path in Path().iterdir()] == ["cyclic.tsv"]


BAYES = "learner._target_=sim.experiments.learners.Bayes"
SCREEN = "simulator._target_=sim.simulation.screen.CellScreen"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (f"objective=mi soft=true {BAYES}", "hard interventions only; use doubt"),
        (f"{BAYES} finite.enabled=false", "the learner bayes needs finite samples"),
        (f"{SCREEN} finite.enabled=false", "the simulator CellScreen needs finite"),
        (f"{BAYES} learner.effort=0", "learner.effort must be"),
        ("objective=cover", "unknown objective 'cover'"),
        ("finite.levels=[2,1]", "the high end of finite.levels"),
        ("finite.levels=3", "finite.levels must be a range"),
        ("finite.level_policy=random", "needs a range"),
        ("finite.levels=[0,1] finite.level_policy=[fixed,2]", "from 0 to 1, not 2"),
        (f"finite.levels=[0,1] {SCREEN}", "takes no levels"),
        ("method.local._resources_.gpus=1.5", "a share of one GPU"),
        ("method.local._resources_.tpus=1", "unknown key 'method.local._resources_.tpus'"),
        ("limits.costs=[2,3] limits.budget=1", "buys no experiment"),
        ("limits.until=2", "limits.until=2 is more than eo can be"),
        ("limits.until=2 objective=doubt methods=[local,dgc]", "more than eo can be"),
        ("limits.apart=[[X1,99]]", "limits: apart: unknown node '99'"),
        ("limits.budget=2 methods=[ssg_a]", "ssg_a does not honour costs and a budget"),
        (f"objective=eo_worst {BAYES}", "eo_worst needs a known class"),
    ],
)
def test_keys_that_do_not_go_together(keys, message):
    with pytest.raises(InputError, match=message):
        quick_sweep(*keys.split())


def test_limits_are_in_the_setting_and_choose_among_the_usual_methods():
    limited = quick_sweep("limits.costs=[1,2.0]", "limits.budget=3")
    assert limited.studies[0].setting == "er density=0.1 limits.costs=[1,2] limits.budget=3"
    assert {"rand", "local"} <= set(limited.methods) < set(quick_sweep().methods)


def test_the_spelling_of_a_setting_never_changes():
    """Stored rows are found again by it."""
    setting = (
        "er density=0.1 seed=1 protocol=paper soft=true rounds=2 always_mi_inf=true "
        "selection.list_limit=5 selection.draws=6 finite finite.observations=20 finite.samples=2 "
        "finite.level=1 finite.weight_low=0.5 finite.weight_high=2 finite.noise=3 "
        "finite.resamples=4 finite.dags=5 finite.weighting=ebic finite.true_class=false "
        "finite.repeats=6 finite.levels=[-1,1.5] limits.costs=[1,2] limits.budget=9 "
        'limits.apart=[["X1","X2"]] limits.candidates=[["X1"]] limits.success=0.5 limits.until=1 '
        "learner=bayes learner.effort=0.5 learner.soft=false simulator.weights=normal "
        "simulator.weight_mean=1 simulator.weight_deviation=2 simulator.strength=0.5 "
        "simulator.target_noise=1"
    )
    keys = [word for word in setting.split()[2:] if word not in ("finite", "learner=bayes")]
    linear = "simulator._target_=sim.simulation.linear.Linear"
    assert quick_sweep(*reversed(keys), BAYES, linear).studies[0].setting == setting
