"""The commands that made the stored files, and the means to compare two releases."""

import json
from pathlib import Path

import pyarrow.dataset

RELEASE = Path(__file__).parent / "release_1"
STORED = RELEASE / "stored"

PLANS = {
    "plan.json": "network.tsv -m 2 -q 1 --method exact",
    "plan.csv": "network.tsv -m 2 -q 1 --method exact",
    "soft.json": "network.tsv -m 1 -q 2 --method greedy --soft --objective mi_inf",
    "names.json": "names.txt -m 1 -q 3 --method exact --exclude 007",
    "names.csv": "names.txt -m 1 -q 3 --method exact --exclude 007",
}

COMMON = "cluster=inline tracking.enabled=false report=false p=6 m=2 q=2 repeats=1"
# Between them, they give each key that shapes a row a value that is not its default.
SWEEPS = {
    "built_in": [
        """
        graph=er graph.density=[0.4,0.6] graph.min_class=2 graph.max_class=200
        +graph@more_graphs.a=tree +graph@more_graphs.b=chain +graph@more_graphs.c=complete
        +graph@more_graphs.d=stars more_graphs.d.stars=2
        +graph@more_graphs.e=chordal more_graphs.e.attach=2
        +graph@more_graphs.f=scale_free more_graphs.f.attach=1
        methods=[rand,greedy,ssg_a,ssg_b,dgc,local,exact,greedy:mi_inf] time_limit=600
        method.dgc.steps=3 method.dgc.roundings=2 method.dgc.gradient=sampled
        method.dgc.gradient_samples=2 method.local.steps=5 method.exact.time_limit=500
        cluster.actors=1 cluster.shards=1
        """,
        """
        graph=file graph.path=network.tsv graph.format=edges graph.transpose=true
        graph.break_cycles=true graph.encoding=cp1252 objective=[eo,mi_inf] methods=[greedy]
        seed=3 soft=true rounds=2 always_mi_inf=true protocol=paper
        selection.list_limit=1 selection.draws=20
        """,
        """
        graph=chain objective=mi methods=[greedy,dgc:eo] finite.enabled=true
        finite.observations=60 finite.samples=2 finite.level=4 finite.weight_low=0.5
        finite.weight_high=0.9 finite.noise=1.5 finite.resamples=2 finite.dags=5
        finite.weighting=ebic finite.true_class=false finite.repeats=2
        """,
    ],
    "own": [
        """
        --config-dir my_conf graph=cascade graph.children=3 methods=[hubs,thorough]
        method.thorough.least=0.02
        """,
        "--config-dir my_conf experiment=search",
    ],
}


def run_sweeps(cli, name, *more):
    for words in SWEEPS[name]:
        cli("run", *COMMON.split(), *words.split(), f"out={name}", *more)


def table(folder, name="results"):
    """As the manual reads it, in a fixed order."""
    rows = pyarrow.dataset.dataset(Path(folder, name)).to_table()
    keys = [key for key in ("instance", "method", "objective") if key in rows.column_names]
    return rows.sort_by([(key, "ascending") for key in keys])


def recorded(part):
    return json.loads((RELEASE / "interface.json").read_text())[part]


def cut_to(old, new):
    """`new` without the keys that `old` lacks, at any depth."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: cut_to(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(cut_to, old, new))
    return new
