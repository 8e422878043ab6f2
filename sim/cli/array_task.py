"""One task of a Slurm array: which part of the sweep it computes, and the merge by the last one."""

import logging
import re
from collections.abc import Sequence

from sim.cli.arguments import parse
from sim.cli.sweeps import LACKED_NODES
from sim.cluster.slurm.environment import array_part, number
from sim.cluster.slurm.finishers import is_last
from sim.errors import InputError, RunError
from sim.experiments.composing.composition import compose_sweeps
from sim.experiments.composing.flags import Search, redone
from sim.experiments.composing.showing import configs_text
from sim.experiments.driving.grid import Grid
from sim.experiments.driving.redo import drop_rows, methods_to_redo, refuse_changed_settings
from sim.results.joining.merging import merge
from sim.results.report import current_report
from sim.results.storage.folder import MANIFEST, Folder
from sim.results.storage.status import status
from sim.results.storage.writer import writing
from sim.results.tracking import sync_folder

log = logging.getLogger(__name__)

FROM_THE_CLOCK = re.compile(r"\$\{(now:|hydra:runtime\.output_dir)[^}]*\}")


class ArrayTask:
    """`words` are the arguments of `sim run` for the whole sweep; `overrides` pick this part."""

    def __init__(self, words: Sequence[str]) -> None:
        self._part, count = array_part()
        asked = parse(["run", *words])
        config = asked.overrides, asked.multirun, Search.of(asked)
        self._sweeps = compose_sweeps(*config)[0]
        self._redone = methods_to_redo(redone(asked), self._sweeps)
        self._whole = whole = self._sweeps[-1]
        if any(own.part or own.out != whole.out for own in self._sweeps):
            raise InputError("an array splits one sweep by itself: leave out part, give one out")
        if clock := FROM_THE_CLOCK.search(configs_text(*config, "job", None, resolve=False)):
            raise InputError(f"{clock[0]} differs between an array's tasks; give a fixed value")

        self._home = whole.out.resolve().with_name(f"{whole.out.resolve().name}-parts")
        self._folders = [self._home / f"{own}-of-{count}" for own in range(1, count + 1)]
        self._own = self._folders[self._part - 1]
        if not self._own.exists() and set(self._home.glob("*-of-*")) - set(self._folders):
            log.warning(
                "%s has parts from an array of another size, which this one computes again. "
                "To carry on with those, submit that whole array.",
                self._home,
            )
        quoted = str(self._own).replace("'", r"\'")
        bare = ["tracking.enabled=false", "report=false"]
        self.overrides = [f"part={self._part}/{count}", f"out='{quoted}'", *bare]

    def conclude(self, code: int) -> int:
        """The task's exit status, given that of its part."""
        if not self._is_finished(code):
            return code
        finishers = self._home / f".job-{number('SLURM_ARRAY_JOB_ID')}"
        if not is_last(finishers, self._part, len(self._folders)):
            log.info("The last task to finish merges the parts into %s.", self._whole.out)
            return code
        return self._merge() or code

    def _is_finished(self, code: int) -> bool:
        if code == 1:  # That stands both for rows that failed and for a sweep that could not go on.
            return (self._own / MANIFEST).exists() and status(self._own).is_finished
        return code in (0, LACKED_NODES)

    def _merge(self) -> int:
        whole, out = self._whole, self._whole.out
        if self._redone and (out / MANIFEST).exists():
            self._drop_redone()
        merged = merge(self._folders, out)
        print(merged.text(), flush=True)
        folder, page = Folder.open(out), None
        if whole.report and (merged.rows or merged.failed):
            log.info("Report: %s", page := current_report(folder))
        try:
            if whole.tracking_uri:
                sync_folder(whole.tracking_uri, folder, page)
        except (InputError, RunError) as error:
            log.warning("MLflow is not filled in (%s). To do that later: sim sync %s", error, out)
        return 1 if merged.failed else 0

    def _drop_redone(self) -> None:
        """A merge keeps the rows that `out` has, and would leave out those computed again."""
        grid, out = Grid(self._sweeps), self._whole.out
        with writing(out) as writer:
            refuse_changed_settings(writer, grid, self._redone)
            drop_rows(writer, grid, self._redone)
            writer.register(grid.parameters)
            experiment = writer.folder.manifest.get("experiment") or out.resolve().name
            writer.record([own.text for own in self._sweeps], experiment)
