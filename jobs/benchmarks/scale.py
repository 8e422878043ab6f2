"""Large graphs. Those that are no trees have 200 sampled DAGs."""

import resource
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import cliquepicking
import networkx as nx
from numpy.random import default_rng

import sim
from jobs.benchmarks.measure import DATA, Figure, seconds
from sim.graphs import generators
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import edges_of
from sim.methods import METHODS
from sim.objectives.suite import Suite, dag_sets
from sim.planning.request import Measure, Request
from sim.planning.selection import plan_on


def figures() -> Iterator[Figure]:
    cases = [
        (
            f"a {family.__name__} of 10,000 nodes",
            sim.essential_graph(family(10_000, default_rng(0))),
            10,
            20,
        )
        for family in (generators.tree, generators.chain)
    ]
    if DATA:
        chordal = sim.read_graph(DATA / "chordal/peo_1024.txt")
        yield from _counting(chordal)
        cases.insert(0, ("peo_1024", chordal, 5, 10))
        pathfinder = sim.essential_graph(sim.read_graph(DATA / "edges/pathfinder.tsv"))
        yield Figure(
            "`local` on Pathfinder, m=3, q=5", _design(pathfinder, 3, 5, "local")[0], "s", 1
        )
    peak = 0.0
    for name, graph, m, target in cases:
        for method in ("local", "dgc", "ssg_b"):
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                elapsed, megabytes = fresh.submit(_design, graph, m, 10, method).result()
            peak = max(peak, megabytes)
            yield Figure(f"`{method}` on {name}, m={m}, q=10", elapsed, "s", target)
    yield Figure("the largest process among those", peak, "MB", 1000)

    arcs = nx.gnm_random_graph(5000, 15_000, seed=0).edges
    dag = sim.Graph(range(5000), map(sorted, arcs))
    elapsed = seconds(partial(sim.essential_graph, dag), 9)
    yield Figure("essential graph of 5,000 nodes and 15,000 edges", 1e3 * elapsed, "ms", 50)
    yield from _growth("a tree", lambda p: generators.tree(p, default_rng(0)))
    yield from _growth("ER(p, 3/p)", lambda p: generators.erdos_renyi(p, default_rng(0), 3 / p))


def _counting(graph: sim.Graph) -> Iterator[Figure]:
    yield Figure(
        "count peo_1024 (10^180 DAGs)", seconds(partial(sim.class_size, graph), 5), "s", 0.5
    )
    arcs = [(u, v) for edge in edges_of(graph).tolist() for u, v in (edge, edge[::-1])]
    ours = seconds(partial(sim.sample_dags, graph, 200), 5)
    theirs = seconds(partial(_their_sample, arcs), 5)
    yield Figure("sample 200 DAGs of it, with set-up", ours, "s")
    yield Figure("the same, over `cliquepicking`'s time", ours / theirs, "times", 3)


def _their_sample(arcs: list[tuple[int, int]]) -> list:
    sampler = cliquepicking.MecSampler(arcs)
    return [sampler.sample_dag() for _ in range(200)]


def _design(graph: sim.Graph, m: int, q: int, method: str) -> tuple[float, float]:
    sim.design(nx.complete_graph(8), 1, 2, method)
    elapsed = seconds(partial(sim.design, graph, m, q, method, draws=200))
    return elapsed, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _growth(name: str, draw: Callable[[int], sim.Graph]) -> Iterator[Figure]:
    """From the DAG to a scored plan. Every component is sampled, so both sizes hold 200 DAGs."""

    def work(dag: sim.Graph, method: str) -> None:
        suite = Suite(*dag_sets(DagClass.of(sim.essential_graph(dag)), 0, 0, 200))
        suite.scoring = suite.selection.redrawn()
        measure = Measure.checked(dag.nodes, "eo", 0, False, None)
        plan_on(suite, Request.checked(measure, 5, 5, METHODS[method](), ()))

    for method in ("local", "dgc"):
        times, peaks = [], []
        for dag in (draw(1000), draw(10_000)):
            times.append(seconds(partial(work, dag, method), 3))
            tracemalloc.start()
            work(dag, method)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        for kind, (small, large) in (("time", times), ("memory", peaks)):
            yield Figure(
                f"`{method}` on {name}, 10,000 over 1,000 nodes: {kind}", large / small, "times", 15
            )
