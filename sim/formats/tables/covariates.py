"""Columns to adjust for: numbers as they are, and categories as 0/1 columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.errors import listed
from sim.formats.common import limits
from sim.formats.common.table import number_in
from sim.formats.tables.cells import BLANK
from sim.formats.tables.faults import Fault
from sim.formats.tables.sheet import Column
from sim.formats.tables.stack import Stack
from sim.formats.tables.suspects import names_a_category
from sim.names import folded
from sim.samples import number_distinct


@dataclass(frozen=True, eq=False)
class Covariates:
    matrix: NDArray[np.float64]
    faults: list[Fault]
    notes: list[str]
    warnings: list[str]


def expand_covariates(stack: Stack, names: Sequence[str]) -> Covariates:
    blocks = [np.zeros((stack.rows, 0))]
    faults, taken, constant = [], [], []
    for name in names:
        column = stack.column(name)
        is_category = _is_category(name, column)
        if is_category:
            column = Column(_codes(column.labels or ()), column.labels)
        fault = stack.absence(name) or stack.gap(name, column)
        if fault := fault or (_category_fault(name, column) if is_category else None):
            faults.append(fault)
        elif column.numbers.min() == column.numbers.max():
            constant.append(name)
        elif is_category:
            count = int(column.numbers.max()) + 1
            limits.SAMPLE_CELLS.check(stack.rows * count)
            # The first category is the one that the others are compared with.
            blocks.append((column.numbers[:, None] == np.arange(1, count)).astype(np.float64))
            taken.append(f"{name} ({count} categories)")
        else:
            blocks.append(column.numbers[:, None])
            taken.append(f"{name} (a number)")
    notes = [f"adjusted for {listed(taken)}"] if taken else []
    warnings = [f"Left out covariates that are constant: {listed(constant)}."] if constant else []
    return Covariates(np.hstack(blocks), faults, notes, warnings)


def _is_category(name: str, column: Column) -> bool:
    if column.text or column.is_category:
        return True
    return names_a_category(name) and bool((column.numbers == np.rint(column.numbers)).all())


def _codes(labels: Sequence[str]) -> NDArray[np.float64]:
    """A number for each category, and NaN for a blank."""
    codes, firsts = number_distinct(folded(label).removesuffix(".0") for label in labels)
    is_blank = np.array([labels[row].casefold() in BLANK for row in firsts])
    return np.where(is_blank[codes], np.nan, codes)


def _category_fault(name: str, column: Column) -> Fault | None:
    labels = list(dict.fromkeys(column.labels or ()))
    texts = [label for label in labels if number_in(label) is None]
    if texts and len(labels) > 10 * len(texts):
        return Fault(name, f"the covariate {{}} has {texts[0][:40]!r} among its numbers", "mend it")
    if 2 * len(labels) > len(column.numbers):
        problem = (
            f"the covariate {{}} has {len(labels):,} categories in {len(column.numbers):,} rows"
        )
        return Fault(name, problem, "leave it out")
    return None
