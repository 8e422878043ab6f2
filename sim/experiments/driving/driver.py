"""Run sweeps: find what is missing, have a pool compute it, and write it down."""

import logging
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from sim.cluster.needs import PLAIN, Needs
from sim.cluster.pools import Pool, open_pool
from sim.cluster.runner import Report
from sim.cluster.signals import tidy_before_signals
from sim.errors import InputError, counted
from sim.experiments.checking.sweep import Sweep
from sim.experiments.driving.grid import Grid
from sim.experiments.driving.meter import metered
from sim.experiments.driving.notices import say_what_is_not_split, warn_of_passing_folders
from sim.experiments.driving.redo import drop_rows, methods_to_redo, refuse_changed_settings
from sim.experiments.driving.rerun import rerun_command
from sim.results.comparing.loading import read_rows
from sim.results.comparing.summary import summarise
from sim.results.comparing.summary_text import closing_text
from sim.results.report import current_report, preload
from sim.results.storage.failures import FAILURES, Failure
from sim.results.storage.progress import Progress, beating, update_expected, write_progress
from sim.results.storage.writer import Writer, writing
from sim.results.tracking import Tracker

log = logging.getLogger(__name__)

FAILURES_SHOWN = 3  # Of each method, as they happen.


class Outcome(NamedTuple):
    """The rows that failed, and whether some of `cluster.nodes` were lost or never came."""

    failed: int
    lacked_nodes: bool


def run_sweeps(
    sweeps: Sequence[Sweep], folders: Sequence[Path] = (), redo: Sequence[str] = ()
) -> Outcome:
    """Run all sweeps on one pool.

    Users' modules lie in `folders`. The rows of the methods in `redo` are computed again.
    """
    if len({(sweep.cluster, sweep.time_limit) for sweep in sweeps}) > 1:
        raise InputError(
            "the jobs of a multirun share one pool, so cluster and time_limit cannot vary"
        )
    redone = methods_to_redo(redo, sweeps)
    by_out: dict[Path, list[Sweep]] = {}
    for sweep in sweeps:
        by_out.setdefault(sweep.out.resolve(), []).append(sweep)
    say_what_is_not_split(sweeps)
    warn_of_passing_folders(by_out)
    shortfall = None
    with tidy_before_signals(), ExitStack() as held:
        writers = [held.enter_context(writing(own[0].out)) for own in by_out.values()]
        tracker = held.enter_context(Tracker())
        runs = [
            _Run(own, writer, tracker, folders, redone)
            for own, writer in zip(by_out.values(), writers, strict=True)
        ]
        for run in runs:  # Only now is a folder changed, since none has been refused.
            run.prepare()
        if unfinished := [run for run in runs if run.jobs]:
            asked = {needs: name for run in unfinished for needs, name in run.needs.items()}
            opening = open_pool(sweeps[0].cluster, wants_gpus=any(own.gpus for own in asked))
            with ThreadPoolExecutor(1) as meanwhile, opening as pool:
                for needs, name in asked.items():
                    pool.check(needs, f"the method {name}")
                # While the actors start. Not inline, where its time would count as the methods'.
                if sweeps[0].cluster.kind != "inline" and any(own.report for own in sweeps):
                    meanwhile.submit(preload)
                for run in unfinished:
                    run.compute(pool)
                shortfall = pool.shortfall()
        for run in runs:
            run.conclude()
    if shortfall:
        log.warning("The sweep %s. The other nodes did the work, and no row was lost.", shortfall)
    return Outcome(sum(run.failed for run in runs), bool(shortfall and sweeps[0].cluster.nodes))


class _Run:
    """The sweeps that share one output folder."""

    def __init__(
        self,
        sweeps: Sequence[Sweep],
        writer: Writer,
        tracker: Tracker,
        folders: Sequence[Path],
        redone: Collection[str],
    ) -> None:
        self._sweeps, self._sweep, self._folders = sweeps, sweeps[-1], folders
        self._writer, self._folder, self._tracker = writer, writer.folder, tracker
        self._grid = Grid(sweeps)
        self._redone = {name for own in sweeps for name in own.methods if name in redone}
        refuse_changed_settings(writer, self._grid, self._redone)
        self.jobs = self.failed = self._rows = self._missing = self._expected = 0
        self.needs: dict[Needs, str] = {}
        self._failures_by_method: Counter[str | None] = Counter()

    def prepare(self) -> None:
        """Bring the folder to where only the missing rows have to be added."""
        sweep, writer, grid, folder = self._sweep, self._writer, self._grid, self._folder
        if self._redone:
            drop_rows(writer, grid, self._redone)
        writer.register(grid.parameters)
        experiment = sweep.experiment or folder.manifest.get("experiment")
        texts, name = [own.text for own in self._sweeps], experiment or sweep.out.resolve().name
        writer.record(texts, name, self._folders if grid.needs_own_files() else ())
        writer.forget_failures(grid.covers)
        is_empty = not grid.job_count()
        grid.strike_out(writer)
        self.jobs, self._missing = grid.job_count(), grid.missing_rows().total()
        self.needs = grid.special_needs()
        self._expected, by_series = grid.stored_rows() + self._missing, grid.expected_rows()
        write_progress(folder.path, Progress(self._expected))
        update_expected(folder.path, by_series)
        if sweep.tracking_uri:
            self._tracker.follow(sweep.tracking_uri, folder, by_series)
        if self.jobs:
            return
        self._tracker.conclude(folder)
        if is_empty:
            log.warning("There are more parts than instances, and %s gets none.", sweep.out)
        else:
            log.info("%s has every row already.", sweep.out)

    def compute(self, pool: Pool) -> None:
        """Have the pool compute the missing rows, and store them as they come."""
        grid, writer = self._grid, self._writer
        log.info("Computing %s into %s.", counted(self._missing, "row"), self._sweep.out)
        self._grid.outdated.warn()
        with (
            beating(
                self._folder.path, self._expected, lambda: self._rows + self.failed, pool.shortfall
            ),
            metered(self._missing) as meter,
        ):
            try:
                for report in self._reports(pool):
                    parcels = report.payload or {}
                    writer.deliver(parcels)
                    if self._sweep.cluster.kind == "inline":
                        writer.flush()  # The next report may be a long call away.
                    self._rows += parcels["results"].rows if "results" in parcels else 0
                    self._record([own for loss in report.losses for own in grid.failures_of(loss)])
                    meter(self._rows, self.failed)
            finally:
                writer.flush()  # Before Ray is stopped, which a scheduler may not wait for.
        self._tracker.conclude(self._folder)

    def conclude(self) -> None:
        """Print the summary and write the report, both from one reading of the rows."""
        folder = self._folder
        results = read_rows([folder])
        points = summarise(folder, results)
        print(closing_text(filter(self._grid.asks_for, points), results.failures), flush=True)
        log.info("Results: %s", folder.path / "results")
        if self._sweep.report and (points or results.failures):
            report = current_report(folder, results)
            self._tracker.attach(folder, report)
            log.info("Report: %s", report)
        self._grid.outdated.warn()
        if self.failed:
            log.warning(
                "%s failed; see %s. Running the command again retries what failed.",
                *(counted(self.failed, "row"), folder.path / FAILURES),
            )

    def _reports(self, pool: Pool) -> Iterator[Report]:
        """One kind of actor runs at a time, so that none waits for what another kind holds."""
        work = self._grid.work(self._folders)
        for needs in (PLAIN, *sorted(self.needs)):
            if count := self._grid.job_count(needs):
                yield from pool.run(work, self._grid.jobs(needs), count, needs)

    def _record(self, failures: list[Failure]) -> None:
        self._writer.add_failures(failures)
        for failure in failures:
            self.failed += failure.rows or 1
            self._failures_by_method[failure.method] += 1
            if (count := self._failures_by_method[failure.method]) <= FAILURES_SHOWN:
                log.warning("%s failed: %s", failure.what, failure.short_error)
            if count == 1 and failure.method:
                command = rerun_command(self._folder.path, failure)
                log.warning("To debug it: %s", command)
