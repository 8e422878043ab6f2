"""`--redo`: take a method's rows out of a folder, so that the sweep computes them again."""

import logging
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from sim.compiled import Flags, Ints
from sim.errors import InputError, unknown
from sim.experiments.checking.sweep import Sweep
from sim.experiments.driving.grid import Grid
from sim.results.names import base_name
from sim.results.storage.schema import POINT
from sim.results.storage.writer import Writer

log = logging.getLogger(__name__)


def methods_to_redo(names: Sequence[str], sweeps: Sequence[Sweep]) -> set[str]:
    """A method's name stands for its variants too."""
    known = {name for sweep in sweeps for name in sweep.methods}
    choices = known | set(map(base_name, known))
    for name in names:
        if name not in choices:
            raise unknown("method for --redo", name, sorted(choices))
    return {own for own in known if own in names or base_name(own) in names}


def refuse_changed_settings(writer: Writer, grid: Grid, redone: Collection[str]) -> None:
    """A method's settings may change only if no row with the old ones stays in the folder."""
    before = writer.folder.manifest["methods"]
    changed = {
        (setting, name)
        for setting, methods in grid.parameters.items()
        for name, own in methods.items()
        if before.get(setting, {}).get(name, own) != own
    }
    for key, repeats in writer.finished("results", POINT) if changed else ():
        setting, name = key[0], key[2]
        if (setting, name) in changed and not (name in redone and grid.lacks(key, repeats).all()):
            old, new = before[setting][name], grid.parameters[setting][name]
            raise InputError(
                f"{writer.folder.path} has rows of {name} with {old or 'its defaults'}, not "
                f"{new or 'its defaults'}; choose another out, or replace them with --redo "
                "in a sweep that asks for them all"
            )


def drop_rows(writer: Writer, grid: Grid, redone: Collection[str]) -> None:
    """Only the rows that the sweep asks for go, since no others would be computed again."""
    kept = 0

    def is_dropped(key: Sequence[Any], repeats: Ints) -> Flags:
        nonlocal kept
        if key[2] not in redone:
            return np.zeros(len(repeats), np.bool_)
        dropped = grid.lacks(key, repeats)
        kept += int((~dropped).sum())
        return dropped

    count, names = writer.drop(is_dropped), ", ".join(sorted(redone))
    log.info("Computing %s again: %s of its rows were taken out.", names, f"{count:,}")
    if kept:
        log.warning("%s rows of %s stay, since this sweep does not ask for them.", kept, names)
