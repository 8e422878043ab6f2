"""Run sweeps: find what is missing, have a pool compute it, and write it down."""

import logging
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from time import monotonic

import pyarrow as pa
from tqdm import tqdm

from sim.cluster.pools import Pool, open_pool
from sim.errors import InputError, listed
from sim.experiments.config import Sweep
from sim.experiments.grid import Grid
from sim.experiments.work import Job, unpack
from sim.results.failures import FAILURES, Failure
from sim.results.report import current_report
from sim.results.summary import summarise, table_by_method
from sim.results.tracker import Tracker
from sim.results.writer import Writer, writing

log = logging.getLogger(__name__)

PUBLISH_SECONDS = 20.0
FAILURES_SHOWN = 5


def run_sweeps(sweeps: Sequence[Sweep], folders: Sequence[Path] = ()) -> int:
    """Run all sweeps on one pool, and return the number of instances that failed."""
    if len({(sweep.cluster, sweep.time_limit) for sweep in sweeps}) > 1:
        raise InputError(
            "the jobs of a multirun share one pool, so cluster and time_limit cannot vary"
        )
    by_out: dict[Path, list[Sweep]] = {}
    for sweep in sweeps:
        by_out.setdefault(sweep.out.resolve(), []).append(sweep)
    _say_what_is_not_split(sweeps)
    with ExitStack() as locks:
        runs = [_Run(own, locks.enter_context(writing(own[0].out))) for own in by_out.values()]
        with ExitStack() as session:
            # Ray starts only if there is something to compute.
            pool = cache(lambda: session.enter_context(open_pool(sweeps[0].cluster)))
            for run in runs:
                run.compute(pool, folders)
        for run in runs:
            run.conclude()
    return sum(run.failed for run in runs)


class _Run:
    """The sweeps that share one output folder."""

    def __init__(self, sweeps: Sequence[Sweep], writer: Writer) -> None:
        self._sweeps, self._sweep, self._writer = sweeps, sweeps[-1], writer
        self._grid, self.failed = Grid(sweeps), 0
        self._tracker: Tracker | None = None
        writer.register(self._grid.parameters)

    def compute(self, pool: Callable[[], Pool], folders: Sequence[Path]) -> None:
        sweep, writer, grid = self._sweep, self._writer, self._grid
        experiment = sweep.experiment or writer.folder.manifest.get("experiment")
        writer.record([own.text for own in self._sweeps], experiment or sweep.out.resolve().name)
        grid.strike_out(writer)
        writer.forget_failures(grid.covers)
        if sweep.tracking_uri:
            self._tracker = Tracker(sweep.tracking_uri, writer.folder)
        if count := grid.job_count():
            self._collect(pool(), count, folders)
        else:
            log.info("%s has every row already.", sweep.out)
        if self._tracker:
            self._tracker.publish()

    def conclude(self) -> None:
        folder = self._writer.folder
        points = summarise(folder)
        print(table_by_method(filter(self._grid.asks_for, points)), flush=True)
        report = current_report(folder) if self._sweep.report and points else None
        if self._tracker:
            self._tracker.finish(report)
        log.info("Results: %s", folder.path / "results")
        if report:
            log.info("Report: %s", report)
        if self.failed:
            log.warning(
                "%d instances failed; see %s. Running the command again retries them.",
                *(self.failed, folder.path / FAILURES),
            )

    def _collect(self, pool: Pool, count: int, folders: Sequence[Path]) -> None:
        grid, writer = self._grid, self._writer
        keys = [(study.setting, study.p) for study in grid.studies]
        missing = Counter(dict(zip(keys, grid.missing_rows(), strict=True)))
        unpublished, published_at = set(+missing), monotonic()
        pace = 0.5 if sys.stderr.isatty() else 10  # A job's log should not fill up with bars.
        with tqdm(total=missing.total(), unit="row", mininterval=pace, maxinterval=60) as bar:
            try:
                for report in pool.run(grid.work(folders), grid.jobs(), count):
                    batches = unpack(report.payload)
                    writer.add(batches)
                    for job, error in report.failures:
                        self._record_failure(job, error)
                    if "results" in batches:
                        bar.update(batches["results"].num_rows)
                        missing.subtract(rows_by_study(batches["results"]))
                    if self._tracker and monotonic() - published_at > PUBLISH_SECONDS:
                        published_at = monotonic()
                        if finished := {key for key in unpublished if not missing[key]}:
                            writer.flush()
                            self._tracker.publish(finished)
                            unpublished -= finished
            finally:
                writer.flush()  # Before Ray is stopped, which a scheduler may not wait for.

    def _record_failure(self, job: Job, error: str) -> None:
        study, repeat = self._grid.studies[job[0]], job[1]
        name, reason = study.instance(repeat), error.strip().splitlines()[-1]
        place = {"instance": name, "setting": study.setting, "p": study.p, "repeat": repeat}
        self._writer.add_failures([Failure(**place, error=reason, traceback=error)])
        self.failed += 1
        if self.failed <= FAILURES_SHOWN:
            log.warning("%s failed: %s", name, reason[:300])


def rows_by_study(batch: pa.RecordBatch) -> dict[tuple[str, int], int]:
    settings, sizes = batch["setting"], batch["p"]
    if len(sizes.unique()) == len(settings.unique()) == 1:  # The usual case, and much faster.
        return {(settings[0].as_py(), sizes[0].as_py()): batch.num_rows}
    return Counter(zip(settings.to_pylist(), sizes.to_pylist(), strict=True))


def _say_what_is_not_split(sweeps: Sequence[Sweep]) -> None:
    if sweeps[0].cluster.shards == 1:
        return
    whole = {"small instances"}
    for sweep in sweeps:
        for cell in sweep.cells:
            if cell.objective == "mi_inf":
                whole.add("the objective mi_inf")
            if cell.method == "exact":
                whole.add("exact's solver")
            if sweep.parameters[cell.method].get("gradient") == "sampled":
                whole.add("the sampled gradient")
    log.info("These cannot be split among shards, and run in one actor: %s.", listed(sorted(whole)))
