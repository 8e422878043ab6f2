"""What a sweep tells its user before it starts, about settings that may not do as expected."""

import logging
import os
from collections.abc import Collection, Sequence
from pathlib import Path

from sim.cluster.needs import PLAIN
from sim.cluster.switches import JOB_CONFIG
from sim.errors import listed
from sim.experiments.checking.sweep import Sweep
from sim.results.names import base_name

log = logging.getLogger(__name__)


def warn_of_passing_folders(outs: Collection[Path]) -> None:
    """`ray job submit --working-dir` runs the command in a copy of that folder."""
    if '"working_dir"' in os.environ.get(JOB_CONFIG, ""):
        for out in (own for own in outs if own.is_relative_to(Path.cwd())):
            log.warning(
                "%s lies in the job's copy of its working folder, which Ray removes in time. "
                "To keep the results, give out an absolute path.",
                out,
            )


def say_what_is_not_split(sweeps: Sequence[Sweep]) -> None:
    if sweeps[0].cluster.shards == 1:
        return
    whole = {"small instances"}
    for sweep in sweeps:
        for cell in sweep.cells:
            if cell.objective not in ("eo", "mi"):
                whole.add(f"the objective {cell.objective}")
            if sweep.variants[cell.method].needs != PLAIN:
                whole.add("methods with _resources_")
            if base_name(cell.method) == "exact":
                whole.add("exact's solver")
            if sweep.parameters[cell.method].get("gradient") == "sampled":
                whole.add("the sampled gradient")
    log.info("These cannot be split among shards, and run in one actor: %s.", listed(sorted(whole)))
