"""The table that a lab orders a plan from. It is also a batch, which `read_batch` opens."""

import csv
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sim.errors import refusing_unwritable
from sim.formats.common.headed import rows_under
from sim.formats.common.spreadsheet_cells import text_cell
from sim.formats.common.text import Text
from sim.formats.lab.batch_file import BATCH_FORMAT_VERSION


class Item(NamedTuple):
    """One guide or target of an experiment. A control has no target."""

    experiment: int
    target: str
    direction: str
    cells: int  # Of the whole experiment.
    guide: str
    sequence: str
    construct: str
    purpose: str
    note: str


def write_order(path: Path, items: Iterable[Mapping[str, Any]]) -> None:
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    with refusing_unwritable(path), path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerow([*Item._fields, "format_version"])
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        for item in items:
            cells = (text_cell(own) if isinstance(own, str) else own for own in Item(**item))
            writer.writerow([*cells, BATCH_FORMAT_VERSION])


def ordered_as(text: Text) -> tuple[str | None, int | None]:
    """The direction and the cells that all experiments of a batch's file share, if it has any."""
    headers = {name: [name] for name in ("target", "direction", "cells")}
    rows = [row.cells for row in rows_under(text, headers) or ()]
    directions, sizes = ({row[at] for row in rows if row[0]} for at in (1, 2))
    direction, cells = (own.pop() if len(own) == 1 else "" for own in (directions, sizes))
    return direction or None, int(cells) if re.fullmatch("[1-9][0-9]{0,8}", cells) else None
