"""One table as its file or frame holds it, before anything is known of its columns' roles."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.formats.common import limits
from sim.formats.common.node_names import checked_name
from sim.formats.tables.faults import Fault
from sim.names import folded


@dataclass(frozen=True, eq=False)
class Column:
    """`numbers` has NaN where a cell holds none. `labels` has the cells, if they were asked for."""

    numbers: NDArray[np.float64]
    labels: Sequence[str] | None = None
    text: str = ""  # What shows that the column is not numeric, such as "line 2 has 'x'".
    is_category: bool = False  # Declared so by its type.

    def is_binary(self) -> bool:
        """Whether it holds only 0 and 1, or 1 and more empty cells than an oversight leaves."""
        ones, zeros, blanks = self.numbers == 1, self.numbers == 0, np.isnan(self.numbers)
        is_ticked = (ones | blanks).all() and 0.1 <= blanks.mean() < 1
        return not self.text and bool((ones | zeros).all() or is_ticked)


@dataclass(frozen=True, eq=False)
class Sheet:
    """`header` names all columns, and `columns` has those that were read."""

    header: list[str]
    columns: dict[str, Column]
    rows: int
    faults: list[Fault]
    notes: list[str]
    lines: Sequence[int] | None = None  # Of each row, in a text file.

    def place(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"


class Use(Enum):
    NUMBERS = auto()
    LABELS = auto()
    BOTH = auto()  # A covariate may be either.
    IF_BINARY = auto()  # Ignored, unless it turns out to be a reagent's 0/1 column.

    @property
    def keeps_labels(self) -> bool:
        return self in (Use.LABELS, Use.BOTH)


class Pick(NamedTuple):
    position: int
    name: str
    use: Use


@dataclass(frozen=True)
class Wanted:
    """The columns to read, in any letter case. `numbers` of None stands for all."""

    numbers: Collection[str] | None
    covariates: Collection[str]
    targets: str | None

    def names(self) -> set[str]:
        """The folded names of all columns that were asked for by name."""
        return set(self._uses())

    def pick(self, header: Sequence[str]) -> tuple[list[Pick], list[Fault]]:
        """What to do with each column, and what is wrong with the names of those that count."""
        uses = self._uses()
        otherwise = Use.NUMBERS if self.numbers is None else Use.IF_BINARY
        counts = Counter(header)
        picks: dict[str, Pick] = {}
        faults = []
        for position, name in enumerate(header):
            use = uses.get(folded(name), otherwise)
            if use is Use.IF_BINARY:
                if name.strip() and counts[name] == 1 and len(header) <= limits.SAMPLE_COLUMNS.most:
                    picks[name] = Pick(position, name, use)
            elif not name.strip():
                faults.append(Fault(position + 1, "column {} has no name", "name it or remove it"))
            elif name in picks:
                faults.append(Fault(name, f"the column {name} is repeated", "rename or remove one"))
            else:
                picks[name] = Pick(position, checked_name(name), use)
        limits.SAMPLE_COLUMNS.check(len(picks))
        return list(picks.values()), faults

    def _uses(self) -> dict[str, Use]:
        uses = {folded(name): Use.NUMBERS for name in self.numbers or ()}
        uses |= {folded(name): Use.BOTH for name in self.covariates}
        return uses if self.targets is None else uses | {folded(self.targets): Use.LABELS}
