"""Trees, which are exact; and sampled classes: their bounds, and their plans on fresh DAGs."""

import resource
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations, count, islice
from multiprocessing import get_context
from statistics import median
from time import process_time

import numpy as np
from numpy.random import default_rng
from scipy.stats import binomtest

import sim
from jobs.benchmarks.intervals import mean_of
from jobs.benchmarks.measure import DATA, Figure
from sim.graphs import generators
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import positions_of
from sim.methods.exact import Exact
from sim.methods.proving.proofs import proved
from sim.objectives.dag_set import DagSet
from sim.objectives.edge_orientation import EdgeOrientation

FIRST_SEED = 1000  # The methods were developed on smaller ones.
RIVALS = ("greedy", "ssg_a", "ssg_b", "dgc")


def figures() -> Iterator[Figure]:
    yield from trees()
    if DATA:
        yield from gaps()
    yield from on_fresh_dags()
    yield from coverage()
    yield from knowledge()


def trees() -> Iterator[Figure]:
    small = [_tree(40, seed) for seed in range(FIRST_SEED, FIRST_SEED + 51)]
    for graph in (*small, _tree(3000, 0)):  # Load the kernels.
        sim.design(graph, 2, 3)
    large = [_timed(_tree(10_000, FIRST_SEED + number), 10, 10) for number in range(5)]
    ratio = max((1 - plan.value) / (1 - plan.upper_bound) for plan, _ in large)
    work = "`local` on a tree of 10,000 nodes, m=q=10"
    yield Figure(f"{work}: edges left over the bound on the fewest", ratio, "times", 1.01)
    yield Figure(work, median(seconds for _, seconds in large), "s", 0.3)
    seconds = median(_timed(graph, 2, 3)[1] for graph in small)
    yield Figure("`local` on a tree of 40 nodes, m=2, q=3", 1e3 * seconds, "ms", 3)
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        seconds, megabytes = fresh.submit(_million).result()
    yield Figure("a tree of a million nodes, m=q=10, from its list of edges", seconds, "s", 30)
    yield Figure("the same: the process's peak", megabytes, "MB", 1000)


def gaps() -> Iterator[Figure]:
    assert DATA
    for name in ("subtree_64", "peo_1024"):
        plan = sim.design(sim.read_graph(DATA / f"chordal/{name}.txt"), 2, 3, "exact")
        work = f"`exact` on {name}, m=2, q=3, 60 s"
        yield Figure(f"{work}: bound less value", plan.upper_bound - plan.value, "", 0.015)
        yield Figure(f"{work}: bound for the class less value", plan.class_bound - plan.value, "")


def on_fresh_dags(graphs: int = 8, seconds: float = 1.0) -> Iterator[Figure]:
    """Each plan of a graph is scored on the same 4,000 DAGs, which no method has seen."""
    families = {
        "chordal graphs of 60 nodes, m=2, q=3": (partial(generators.chordal, 60, attach=6), 2, 3),
        "tree-like graphs of 300 nodes, m=q=4": (partial(generators.tree_like, 300), 4, 4),
    }
    for family, (draw, m, q) in families.items():
        values = defaultdict(list)
        for seed in range(FIRST_SEED, FIRST_SEED + graphs):
            graph = sim.essential_graph(draw(default_rng(seed)))
            fresh = EdgeOrientation(DagSet.of_class(DagClass.of(graph), seed, draws=4000))
            for name in (*RIVALS, "local", "exact"):
                plan = sim.design(
                    graph, m, q, Exact(seconds) if name == "exact" else name, seed=seed
                )
                values[name].append(fresh.value(positions_of(graph.nodes, plan.interventions)))
        best_rival = np.max([values[name] for name in RIVALS], axis=0)
        for name in ("local", "exact"):
            leads = (values[name] - best_rival).tolist()
            work = f"`{name}` less each graph's best other method, on {family}"
            yield mean_of(work, leads, at_least=0)
            yield Figure("the same, on the worst graph", min(leads), "")


def coverage(graphs: int = 10, seeds: int = 10) -> Iterator[Figure]:
    """On classes that `design` samples, but that are small enough to list and solve here."""
    drawn = (generators.chordal(14, default_rng(seed), attach=5) for seed in count(FIRST_SEED))
    classes = (g for g in map(sim.essential_graph, drawn) if 1000 < sim.class_size(g) <= 10_000)
    plans = defaultdict(list)
    for graph in islice(classes, graphs):
        listed = EdgeOrientation(DagSet.of_class(DagClass.of(graph), 0, 10_000))
        best = listed.value(proved(listed, np.ones(14, np.bool_), 2, 1, (), 60).batch)
        for seed in range(seeds):
            for name in ("local", "exact"):
                plans[name].append((sim.design(graph, 2, 1, name, seed=seed, draws=1000), best))
    for name, own in plans.items():
        for field in ("upper_bound", "class_bound"):
            covered = sum(getattr(plan, field) >= best - 1e-9 for plan, best in own)
            low, high = binomtest(covered, len(own)).proportion_ci()
            yield Figure(
                f"`{name}`: how often `{field}` is at least the class's best value",
                covered / len(own),
                "",
                at_least=0.95 if field == "class_bound" else None,
                margin=(high - low) / 2,
            )
        excess = [plan.class_bound - best for plan, best in own]
        yield mean_of("by how much the latter is above it", excess)


def knowledge() -> Iterator[Figure]:
    rng, pairs = default_rng(FIRST_SEED), list(combinations(range(30), 2))
    known = [pairs[number] for number in rng.choice(len(pairs), 15, replace=False)]
    graph = sim.Graph(range(30), known, set(pairs) - set(known))
    yield Figure(
        "`local` on a clique of 30 with 15 known arcs, m=2, q=3", _timed(graph, 2, 3)[1], "s"
    )


def _tree(p: int, seed: int) -> sim.Graph:
    return sim.essential_graph(generators.tree(p, default_rng(seed)))


def _timed(graph: sim.Graph, m: int, q: int) -> tuple[sim.Plan, float]:
    start = process_time()
    return sim.design(graph, m, q), process_time() - start


def _million() -> tuple[float, float]:
    """Each node hangs on a random earlier one."""
    later = np.arange(1, 10**6)
    edges = list(zip(default_rng(FIRST_SEED).integers(later).tolist(), later.tolist(), strict=True))
    start = process_time()
    sim.design(sim.Graph(undirected=edges), 10, 10)
    return process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
