"""Adaptive search: its study, and our baselines and families beside the originals'."""

import json
from collections.abc import Callable, Iterator, Sequence

import numpy as np

import sim
from jobs.benchmarks.intervals import mean_of
from jobs.benchmarks.measure import DATA, Figure, seconds
from jobs.benchmarks.studies import study
from sim.graphs.dag_class import DagClass
from sim.graphs.essential import essential_after
from sim.graphs.generators import random_chordal, tree_like
from sim.graphs.verification import verification_number
from sim.methods import METHODS
from sim.methods.base import choose
from sim.objectives.base import Batch
from sim.objectives.dag_set import DagSet
from sim.objectives.suite import Suite

FAMILIES: dict[str, tuple[Callable[..., sim.Graph], int]] = {
    "random_chordal": (random_chordal, 25),
    "tree_like": (tree_like, 100),
}
POLICIES = {
    "coloring": ("coloring", 1),
    "separator_q1": ("separator", 1),
    "separator_q3": ("separator", 3),
}
SEEDS, OWN_GRAPHS = range(100, 105), 1000


def figures() -> Iterator[Figure]:
    large = tree_like(10_000, np.random.default_rng(0))
    elapsed = seconds(lambda: verification_number(large), 3)
    yield Figure("the verification number of 10,000 nodes", 1e3 * elapsed, "ms")
    yield from _study()
    if DATA:
        records = list(map(json.loads, (DATA / "campaigns.jsonl").read_text().splitlines()))
        for family in FAMILIES:
            own = [record for record in records if record["family"] == family]
            dags = [sim.Graph(directed=record["arcs"]) for record in own]
            yield from _of_family(family, dags)
            for key, (method, q) in POLICIES.items():
                theirs = np.array([record[key] for record in own])
                ours = np.mean(
                    [[_spent(dag, method, q, seed) for dag in dags] for seed in SEEDS], 0
                )
                work = f"`{method}`, q={q}, on `{family}`, less the original's {theirs.mean():.2f}"
                yield mean_of(work, ours - theirs)


def _study() -> Iterator[Figure]:
    rows, _ = study("search")
    for (family, q), own in rows.groupby(["graph", "q"]):
        spent = own.pivot_table("experiments", "instance", "method", dropna=False)
        least = own.groupby("instance").verification.first()
        case = f"`{family}`, q={q}"
        for method in spent:
            yield mean_of(f"{case}: `{method}` over the verification number", spent[method] / least)
        for rival in ("separator", "coloring"):
            yield mean_of(
                f"{case}: experiments, `local` less `{rival}`", spent.local - spent[rival]
            )


def _spent(dag: sim.Graph, method: str, q: int, seed: int) -> int:
    """A campaign of one experiment a round. These methods ignore the DAGs, so two will do."""
    done: Batch = ()
    rng, allowed = (
        np.random.default_rng([seed, len(dag.directed)]),
        np.ones(len(dag.nodes), np.bool_),
    )
    while (graph := essential_after(dag, done)).undirected:
        dags = DagSet.of_class(DagClass.of(graph), seed, 0, 2)
        problem = sim.Problem(Suite(dags, dags), "eo", allowed)
        done += choose(METHODS[method](), problem, 1, q, rng).batch
    return len(done)


def _of_family(family: str, dags: Sequence[sim.Graph]) -> Iterator[Figure]:
    draw, p = FAMILIES[family]
    ours = [draw(p, np.random.default_rng(seed)) for seed in range(OWN_GRAPHS)]
    for name, measure in (
        ("edges", lambda dag: len(dag.directed)),
        ("largest degree", lambda dag: max(degree for _, degree in dag.to_networkx().degree)),
        ("verification number", verification_number),
    ):
        theirs = np.array([measure(dag) for dag in dags])
        work = f"`{family}`: {name}, less the public graphs' {theirs.mean():.2f}"
        yield mean_of(work, np.mean([measure(dag) for dag in ours]) - theirs)
