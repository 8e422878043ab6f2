"""A million rows, and how many actors one driver can feed."""

import pickle
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import pyarrow.dataset

from jobs.benchmarks.measure import Figure, command
from sim.cluster import session
from sim.cluster.backlog import Backlog, Hand
from sim.cluster.quiet import ray
from sim.cluster.runner import Report, Runner
from sim.experiments.composition import compose_all
from sim.experiments.config import sweep_of
from sim.experiments.grid import Grid
from sim.objectives.base import in_this_process
from sim.results.writer import writing

GRID = ["p=20", "m=[1,2,3,4,5]", "q=[1,2,3,4,5]", "methods=[rand,greedy,ssg_a,ssg_b]"]
CALLS = 500


def figures() -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        sweep = ["run", *GRID, "repeats=10000", "out=out"]
        elapsed, megabytes = command(folder, *sweep)
        rows = pyarrow.dataset.dataset(f"{folder}/out/results").count_rows()
        yield Figure(f"a sweep of {rows:,} rows", elapsed, "s")
        yield Figure("its driver's peak memory", megabytes, "MB", 1000)
        yield Figure("its Parquet files", len(list(Path(folder).rglob("*.parquet"))), "")
        yield Figure("running it again when it is complete", command(folder, *sweep)[0], "s", 15)
    cases = {
        "er40": ["experiment=er40"],
        "that sweep": GRID,
        "instances of one row": ["p=10", "m=1", "q=1", "methods=[greedy]"],
    }
    with session.embedded(1):
        for name, overrides in cases.items():
            busy, cost, instances = _driver_cost(overrides)
            yield Figure(f"the driver's time per instance, {name}", 1e6 * cost / instances, "µs")
            yield Figure(f"actors that it can feed, {name}", busy / cost, "", at_least=500)


@ray.remote
class _Replay:
    def __init__(self, report: bytes) -> None:
        self._report = pickle.loads(report)

    def advance(self, jobs: bytes) -> Report:
        return self._report


def _driver_cost(overrides: list[str]) -> tuple[float, float, int]:
    """An actor's seconds, the driver's CPU seconds and the instances, for one call.

    One real slice is computed. An actor then replays it as fast as the driver takes it in, with
    as many calls in flight as 500 actors would have.
    """
    grid = Grid([sweep_of(compose_all([*overrides, "repeats=5000"])[0])])
    work = grid.work([])
    work.warm()
    jobs = list(grid.jobs())
    report = Runner(work, in_this_process).advance([(job, 0) for job in jobs])
    actor = _Replay.remote(pickle.dumps(report))
    ray.get(actor.advance.remote(b""))
    wide = Grid(
        [sweep_of(compose_all([*overrides, f"repeats={2 * CALLS * (report.ended + 2)}"])[0])]
    )
    backlog = Backlog(wide.jobs(), 10**9)
    with TemporaryDirectory() as folder, writing(Path(folder)) as writer:
        start = process_time()
        hands = [Hand(size=int(1.2 * report.ended) + 2) for _ in range(CALLS)]
        busy = {
            actor.advance.remote(pickle.dumps(backlog.deal(hand, CALLS))): hand for hand in hands
        }
        while busy:
            for call in ray.wait(list(busy), num_returns=min(len(busy), 10))[0]:
                answer = ray.get(call)
                backlog.settle(busy.pop(call), answer)
                writer.add(answer.payload)
        writer.flush()
        return report.seconds, (process_time() - start) / CALLS, report.ended
