"""What Hydra offers and a sweep cannot do, and mistakes."""

from pathlib import Path

import pytest

from tests.commands import BARE
from tests.experiments.own_files import write


def test_settings_that_ask_for_what_happens_anyway_are_taken(shown):
    words = ["hydra/launcher=basic", "hydra.job.chdir=false", "hydra.output_subdir=null", "--run"]
    assert shown(*words) == shown()


MISTAKEN_FILES = {
    "own/experiment/slurm.yaml": "defaults:\n  - override /hydra/launcher: submitit_slurm",
    "own/experiment/chdir.yaml": "hydra:\n  job:\n    chdir: true",
    "own/experiment/folder.yaml": "hydra:\n  run:\n    dir: elsewhere",
    "own/experiment/hooks.yaml": "hydra:\n  callbacks:\n    mine:\n      _target_: a.B",
    "own/experiment/quiet.yaml": "defaults:\n  - override /hydra/job_logging: disabled",
    "own/experiment/path.yaml": "hydra:\n  searchpath: [own]",
    "own/experiment/typo.yaml": "repeets: 3",
    "own/experiment/broken.yaml": "p: [1",
    "own/experiment/loop.yaml": "defaults: [loop]",
    "own/experiment/list.yaml": "[1, 2]",
    "own/objective/worst.yaml": "_target_: my.Worst",
    "own/score/worst.yaml": "_target_: my.Worst",
    "own/size/big.yaml": "p: 90",
    "hiding/graph/er.yaml": "name: er",
}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-m hydra/launcher=joblib", "Ray runs the jobs; see the key cluster, or part=K/N"),
        ("hydra.launcher.n_jobs=2", "hydra.launcher.n_jobs is not supported"),
        ("-m hydra/sweeper=optuna", "sweep with lists"),
        ("hydra.verbose=true", "the log goes to standard error"),
        ("+hydra.job.env_set.A=1", "set the variable in the shell"),
        ("hydra.run.dir=there", "results go to out"),
        ("-m hydra.job.name=a,b", "cannot be swept"),
        ("hydra.mode=FAST", "hydra.mode"),
        ("--experimental-rerun x.pickle", "sim rerun"),
        ("-m p=interval(1,5)", "use range()"),
        ("-m p=range(3,3)", "has no values"),
        ("-m p=range(1,9999999999)", "over 100,000 jobs"),
        ("-m p=glob(*)", "matches no option"),
        ("-m p=rnage(1,4)", "rnage"),
        ("experiment=glob(e*)", "add --multirun"),
        ("graph=[]", "empty list"),
        ("method=[]", "empty list"),
        ("graph=[er,ring]", "unknown graph 'ring'"),
        ("graph=[er,tree] graph.stars=2", "unknown key 'graph.stars'"),
        ("graph=[er] graph.stars=2", "unknown key 'graph.stars'"),
        ("method=best", "unknown method 'best'"),
        ("method=dgc methods=[local]", "unknown method 'local'"),
        ("~method", "method"),
        ("out=${hydra:job.nothing}", "job.nothing"),
        ("--resolve", "need --cfg"),
        ("-c job -p nothing", "--package nothing"),
        ("-sc", "install=SHELL"),
        ("-cn absent", "no config folder has absent.yaml"),
        ("-cp absent", "--config-path absent is not a folder"),
        ("hydra.searchpath=[absent]", "absent is not a folder"),
        ("hydra.searchpath=own", "must be a list"),
        ("hydra.searchpath=[hiding]", "would lose to the built-in one"),
        ("-cd hiding", "would lose to the built-in one"),
        ("-cd own experiment=slurm", "hydra/launcher is not supported"),
        ("-cd own experiment=chdir", "hydra.job.chdir is not supported"),
        ("-cd own experiment=folder", "results go to out"),
        ("-cd own experiment=hooks", "call sim.run from Python"),
        ("-cd own experiment=quiet", "the log goes to standard error"),
        ("-cd own experiment=path", "only supported from the primary config"),
        (
            "-cd own experiment=typo",
            "experiment/typo.yaml: unknown key 'repeets'; nearest: repeats",
        ),
        ("-cd own experiment=broken", "broken.yaml"),
        ("-cd own experiment=wide", "experiment/wide.yaml is not in UTF-8"),
        ("-cd own experiment=loop", "among its own defaults"),
        ("-cd own experiment=list", "experiment/list"),
        ("-cd own objective=worst", "objectives.worst: cannot load my.Worst"),
        ("-cd own score=worst", "score/worst.yaml: only files in method, graph, learner"),
        ("-cd own size=small", "unknown size 'small'; choose from big"),
        ("part=0/4", "part must be K/N"),
        ("part=5/4", "part must be K/N"),
        ("part=2", "part must be K/N"),
    ],
)
def test_what_cannot_be_done_is_refused_in_one_line(cli, words, message):
    write(MISTAKEN_FILES)
    Path("own/experiment/wide.yaml").write_text("p: 7", encoding="utf-16")
    error = cli("run", *BARE, *words.split(), status=2).err
    assert message in error
    assert error.count("\n") == 1
    assert sorted(path.name for path in Path().iterdir()) == ["hiding", "own"]


@pytest.mark.parametrize(
    ("key", "choice"),
    [("learner.effort", "learner=bayes"), ("simulator.depth", "simulator=screen")],
)
def test_a_key_of_another_option_names_that_option(cli, key, choice):
    assert cli("run", f"{key}=1", "--show", status=2).err.endswith(f"it comes with {choice}\n")
