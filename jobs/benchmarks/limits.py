"""Designs under a lab's limits."""

from collections.abc import Iterator
from functools import partial
from tempfile import TemporaryDirectory

from numpy.random import default_rng

import sim
from jobs.benchmarks.measure import DATA, Figure, command, seconds
from sim.formats.graphs.graph_file import load_graph
from sim.graphs.generators import erdos_renyi, tree


def figures() -> Iterator[Figure]:
    small = sim.essential_graph(erdos_renyi(40, default_rng(0), 0.1, 20, 200))
    large = sim.essential_graph(tree(10_000, default_rng(0)))
    for name, graph, m, q in (
        ("ER(40, 0.1)", small, 5, 3),
        ("a tree of 10,000 nodes", large, 10, 10),
    ):
        costs = dict(
            zip(graph.nodes, default_rng(0).integers(1, 10, len(graph.nodes)), strict=True)
        )
        for limit, keywords in {
            "costs and a budget": {"costs": costs, "budget": m * q},
            "`success=0.8`": {"success": 0.8},
            "`eo_worst`": {"objective": "eo_worst"},
            "`until=0.9`": {"until": 0.9},
        }.items():
            work = partial(sim.design, graph, m, q, **keywords)
            work()
            yield Figure(f"`local` on {name}, m={m}, q={q}, with {limit}", seconds(work), "s")
    if DATA:
        yield from _identifying()


def _identifying() -> Iterator[Figure]:
    assert DATA
    path = next(DATA.glob("gnw/*.tsv"))
    yeast = sim.essential_graph(load_graph(path, break_cycles=True).graph)
    dense = sim.read_graph(DATA / "chordal/peo_1024.txt")
    for name, graph, target in (("the 4,441 yeast genes", yeast, 5), ("peo_1024", dense, None)):
        work = partial(sim.design, graph, 10_000, 5, until=1.0)
        plan = work()
        yield Figure(f"`until=1.0` on {name}, q=5", seconds(work), "s", target)
        assert plan.lower_bound is not None
        excess = len(plan.interventions) - plan.lower_bound
        yield Figure(
            f"its {len(plan.interventions)} experiments, less the lower bound", excess, "", 0
        )
    with TemporaryDirectory() as folder:
        flags = "--break-cycles", "-m", 10_000, "-q", 5, "--until", 1
        elapsed, _ = command(folder, "design", path, *flags)
    yield Figure("the command `sim design --until 1` on the yeast genes, q=5", elapsed, "s", 5)
