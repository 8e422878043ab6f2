"""`sim example`."""

import os
from argparse import Namespace
from collections.abc import Iterable, Mapping
from pathlib import Path

from sim.errors import InputError, counted, refusing_unwritable
from sim.formats.common.text import is_standard_input, naming
from sim.formats.lab.batch_file import read_batch
from sim.simulation.example import GENES, Row, first_rows, rows_of, true_arcs

_TARGETS_COLUMN = "knockout"


def example(arguments: Namespace) -> None:
    folder = arguments.folder.expanduser()
    if os.access(folder, os.F_OK) and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder; a plan goes after --plan")
    if arguments.plan is None:
        _begin(folder)
    else:
        _carry_out(arguments.plan, folder)


def _begin(folder: Path) -> None:
    table, truth = folder / "cells.csv", folder / "true_network.csv"
    rows, arcs = first_rows(), true_arcs()
    lines = ["source,target,effect", *(f"{u},{v},{effect:.2f}" for u, v, effect in arcs)]
    _write_new({table: _table(rows), truth: lines}, "move it away, or name another folder")
    size = f"{len(rows)} simulated rows of {len(GENES)} genes"
    print(f"Wrote {table}: {size}, with their targets in the column {_TARGETS_COLUMN}.")
    print(f"Wrote {truth}: the {len(arcs)} arcs behind them.")


def _carry_out(plan: Path, folder: Path) -> None:
    batch, name = read_batch(plan), "plan" if is_standard_input(plan) else plan.stem
    with naming(plan):
        if not batch:
            raise InputError("it has no experiments")
        rows = rows_of(batch, name)
    table = folder / f"cells-{name}.csv"
    _write_new({table: _table(rows)}, "give this plan a file name of its own")
    print(f"Wrote {table}: {len(rows)} simulated rows from {counted(len(batch), 'experiment')}.")


def _table(rows: Iterable[Row]) -> list[str]:
    cells = ([";".join(aimed), *(f"{own:.2f}" for own in values)] for aimed, values in rows)
    return [",".join(own) for own in [[_TARGETS_COLUMN, *GENES], *cells]]


def _write_new(files: Mapping[Path, list[str]], remedy: str) -> None:
    """Nothing is written if any of the files is there with other content."""
    contents = {path: "\n".join([*lines, ""]).encode() for path, lines in files.items()}
    for path, content in contents.items():
        with refusing_unwritable(path):
            size = path.stat().st_size if path.exists() else None
            if size is not None and (size != len(content) or path.read_bytes() != content):
                raise InputError(f"{path} would be overwritten; {remedy}")
    for path, content in contents.items():
        with refusing_unwritable(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
