"""A million rows, and how many actors one driver can feed."""

import pickle
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from time import process_time

import pyarrow.dataset

from jobs.benchmarks.measure import Figure, command
from sim.cluster import session
from sim.cluster.backlog import LONGEST_SLICE, Backlog, Hand
from sim.cluster.quiet import ray
from sim.cluster.runner import Report, Runner
from sim.experiments.checking.config import sweep_of
from sim.experiments.composing.composition import compose_all
from sim.experiments.driving.grid import Grid
from sim.objectives.base import in_this_process
from sim.results.storage.writer import writing

GRID = ["p=20", "m=[1,2,3,4,5]", "q=[1,2,3,4,5]", "methods=[rand,greedy,ssg_a,ssg_b]"]
CALLS, AT_ONCE = 500, 5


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
    with session.embedded(2):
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

    def hang(self) -> None:
        Event().wait()


def _driver_cost(overrides: list[str]) -> tuple[float, float, int]:
    """An actor's seconds, the driver's CPU seconds and the instances, for one call.

    One real slice is computed, of the length that 500 actors are given. An actor then replays it
    as fast as the driver takes it in, while the driver waits on 500 calls.
    """
    grid = Grid([sweep_of(compose_all([*overrides, "repeats=20000"])[0])])
    work = grid.work([])
    work.warm()
    jobs = list(grid.jobs())
    report = Runner(work, in_this_process).advance([(job, 0) for job in jobs], LONGEST_SLICE)
    actor = _Replay.remote(pickle.dumps(report))
    ray.get(actor.advance.remote(b""))
    repeats = CALLS * (2 * report.ended + 2)
    wide = Grid([sweep_of(compose_all([*overrides, f"repeats={repeats}"])[0])])
    backlog, blocked = Backlog(wide.jobs(), 10**9, work.owners), _Replay.remote(pickle.dumps(None))
    never = [blocked.hang.remote() for _ in range(CALLS - AT_ONCE)]
    with TemporaryDirectory() as folder, writing(Path(folder)) as writer:
        start = process_time()
        for _ in range(CALLS // AT_ONCE):
            hands = [Hand(size=int(1.2 * report.ended) + 2) for _ in range(AT_ONCE)]
            busy = {
                actor.advance.remote(pickle.dumps(backlog.deal(own, CALLS))): own for own in hands
            }
            for call in ray.wait([*never, *busy], num_returns=AT_ONCE)[0]:
                answer = ray.get(call)
                backlog.settle(busy[call], answer)
                writer.deliver(answer.payload)
        writer.flush()
        return report.seconds, (process_time() - start) / CALLS, report.ended
