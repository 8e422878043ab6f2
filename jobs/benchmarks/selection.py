"""`sim.design` on the paper's graphs, with validation, the DAG set, the score and the bound."""

import csv
from collections.abc import Iterator
from functools import partial
from math import isclose
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from numpy.random import default_rng

import sim
from jobs.benchmarks.baselines import greedy_by_closure, plain_closure, pyagrum_closure
from jobs.benchmarks.measure import DATA, Figure, command, seconds
from sim.graphs.generators import erdos_renyi

TARGETS = {"greedy": 3, "ssg_b": 3, "ssg_a": 5, "dgc": 10, "local": None, "exact": None}


def figures() -> Iterator[Figure]:
    graphs = [sim.essential_graph(erdos_renyi(40, default_rng(i), 0.1, 20, 200)) for i in range(51)]
    for method, target in TARGETS.items():
        sim.design(graphs[0], 1, 2, method)
        times = [seconds(partial(sim.design, graph, 5, 3, method), 3) for graph in graphs]
        yield Figure(f"`{method}` on ER(40, 0.1), m=5, q=3", 1e3 * median(times), "ms", target)

    for name, closure in (("our plain", plain_closure), ("pyAgrum's", pyagrum_closure)):
        times = []
        for graph in graphs[:11]:
            start = perf_counter()
            value = greedy_by_closure(graph, 5, closure)
            times.append(perf_counter() - start)
            assert isclose(value, sim.design(graph, 5, 1, "greedy").value)
        yield Figure(f"baseline: `greedy` rerunning {name} closure", 1e3 * median(times), "ms")
    if DATA:
        yield from _on_public_graphs()


def _on_public_graphs() -> Iterator[Figure]:
    assert DATA
    slowest = 0.0
    for row in csv.DictReader((DATA / "optima.csv").read_text().splitlines()):
        graph = sim.essential_graph(sim.read_graph(DATA / row["file"]))
        start = perf_counter()
        assert sim.design(graph, int(row["m"]), int(row["q"]), "exact").optimal
        slowest = max(slowest, perf_counter() - start)
    yield Figure(
        "`exact`, the slowest proof on the DREAM3, Sachs and Child graphs", slowest, "s", 1
    )
    with TemporaryDirectory() as folder:
        small = ["design", DATA / "dream3/InSilicoSize100-Ecoli1.tsv", "-m", 3, "-q", 2]
        elapsed = median(command(folder, *small)[0] for _ in range(3))
        yield Figure("the command `sim design` on 100 genes", elapsed, "s", 2)
        yeast = ["design", next(DATA.glob("gnw/*.tsv")), "-m", 10, "-q", 10, "--break-cycles"]
        yield Figure(
            "the same on 4,441 yeast genes, m=10, q=10", command(folder, *yeast)[0], "s", 10
        )
