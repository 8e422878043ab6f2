"""Whole commands on two cores, and what a second actor or shard brings."""

import os
from collections.abc import Iterator
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

import pyarrow.dataset

from jobs.benchmarks.measure import Figure, command

QUIET = ["tracking.enabled=false", "report=false"]


def figures() -> Iterator[Figure]:
    _sweep("cluster=inline", "experiment=finite40", "repeats=1", "m=1", *QUIET)  # Compiles.
    _sweep()  # The first run of all compiles more, and fills caches.
    yield from _compiling()
    demo = median(_sweep()[0] for _ in range(3))
    yield Figure("the demo, `sim run` in an empty folder", demo, "s", 7)
    elapsed, _ = _sweep("experiment=er40")
    yield Figure(
        "`experiment=er40`, seven methods, with Ray, a new MLflow store and the report",
        elapsed,
        "s",
        45,
    )
    elapsed, _ = _sweep("experiment=finite40", "repeats=8", "q=5", "m=[1,2]")
    yield Figure("`experiment=finite40 repeats=8 q=5 m=[1,2]`, the same", elapsed, "s", 60)

    long = ["experiment=er40", "repeats=1500", *QUIET]
    one, two = (_sweep(*long, f"cluster.actors={count}")[0] for count in (1, 2))
    yield Figure(
        "two actors over one, on er40 with 1,500 repeats", one / two, "times", at_least=1.7
    )

    big = ["graph=tree", "p=10000", "m=2", "q=10", "methods=[dgc]", "selection.draws=1000"]
    finite = ["experiment=finite40", "m=8", "q=5", "methods=[ssg_b]", "finite.samples=100"]
    for name, sweep in (
        ("`dgc`, a tree of 10,000 nodes, 1,000 DAGs", big),
        ("`ssg_b` on `mi`, 100 rows an experiment", finite),
    ):
        one, two = (
            _sweep(*sweep, "repeats=2", "cluster.actors=1", f"cluster.shards={count}", *QUIET)[1]
            for count in (1, 2)
        )
        yield Figure(f"two shards over one: {name}", one / two, "times", at_least=1.6)


def _compiling() -> Iterator[Figure]:
    with TemporaryDirectory() as kernels, patch.dict(os.environ, NUMBA_CACHE_DIR=kernels):
        for when in ("with no compiled kernel", "again"):
            elapsed, _ = _sweep("cluster=inline", *QUIET)
            yield Figure(f"the demo's rows alone, with `cluster=inline`, {when}", elapsed, "s")


def _sweep(*overrides: str) -> tuple[float, float]:
    """The command's seconds, and the median seconds of a selection."""
    with TemporaryDirectory() as folder:
        elapsed, _ = command(folder, "run", *overrides, "out=out")
        times = pyarrow.dataset.dataset(f"{folder}/out/results").to_table(["seconds"])
        return elapsed, median(times["seconds"].to_pylist())
