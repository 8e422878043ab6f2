"""What to tell the user of the files and rows that were read."""

import numpy as np
from numpy.typing import NDArray

from sim.errors import listed
from sim.formats.tables.stack import Stack
from sim.samples import LEAST_ROWS, Samples, groups_of


def file_notes(stack: Stack) -> list[str]:
    """What was noted of all files, and of which if only of some."""
    holders: dict[str, list[str]] = {}
    for source, sheet in zip(stack.sources, stack.sheets, strict=True):
        for note in sheet.notes:
            holders.setdefault(note, []).append(source.name)
    return [
        note if len(names) == len(stack.sources) else f"{note} ({listed(names, most=3)})"
        for note, names in holders.items()
    ]


def summary(samples: Samples) -> list[str]:
    """The numbers of nodes, rows and conditions, and which are taken as controls."""
    aimed = int(samples.perturbed.any(axis=1).sum())
    notes = [
        f"{len(samples.nodes)} nodes; {len(samples.values)} rows, {aimed} of them with targets"
    ]
    groups = groups_of(samples)
    if len(groups.names) > 1:
        controls = listed(np.array(groups.names, dtype=object)[groups.is_control], most=4)
        control = "the control" if controls == "control" else f"{controls} as control"
        notes.append(
            f"{len(groups.names)} conditions, with {control if controls else 'no control'}"
        )
    return notes


def row_warnings(stack: Stack, values: NDArray[np.float64]) -> list[str]:
    """On rows that are no samples of their own: a copied file, or a spreadsheet's line of sums."""
    firsts: dict[int, str] = {}
    copies, totals = [], []
    blocks = np.split(values, stack.starts[1:])
    for source, start, block in zip(stack.sources, stack.starts, blocks, strict=True):
        if (first := firsts.setdefault(hash(block.tobytes()), source.name)) != source.name:
            copies.append(f"{first} and {source.name}")
        if _ends_in_total(block):
            totals.append(stack.place(start + len(block) - 1))
    said = {
        "These files hold the same rows, which count twice": copies,
        "Remove what looks like the sum or the mean of the rows above it": totals,
    }
    return [f"{text}: {listed(cases, '; ')}." for text, cases in said.items() if cases]


def _ends_in_total(block: NDArray[np.float64]) -> bool:
    if len(block) < LEAST_ROWS or block.shape[1] < 2:
        return False
    above, last = block[:-1], block[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        rounding = 0.002 * np.ptp(above, axis=0)
        totals = above.sum(axis=0), above.mean(axis=0)
        return any((np.abs(total - last) < rounding).all() for total in totals)
