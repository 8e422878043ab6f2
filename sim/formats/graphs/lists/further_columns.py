"""The rows of an edge list, and its columns other than the two ends."""

from dataclasses import dataclass
from functools import cached_property

from sim.formats.common.table import Row
from sim.formats.graphs.lists import words
from sim.formats.graphs.lists.headers import Columns


@dataclass(frozen=True)
class Column:
    """`head` is its header as written, and empty if the list has none."""

    at: int
    head: str
    cells: tuple[str, ...]  # The distinct ones, in the file's order.

    @cached_property
    def word(self) -> str:
        return words.header_word(self.head)

    @property
    def label(self) -> str:
        return f"column {self.head[:40]!r}" if self.head else f"column {self.at + 1}"

    @cached_property
    def values(self) -> dict[str, float]:
        """The cells that are numbers, with true as 1."""
        found = ((cell, words.strength_in(cell)) for cell in self.cells)
        return {cell: number for cell, number in found if number is not None}

    @cached_property
    def numbers(self) -> set[float]:
        """Its values; none if it is a column of text. A stray word does not make it one."""
        filled = sum(cell not in words.MISSING and cell != "-" for cell in self.cells)
        is_named = words.SCORE.fullmatch(self.word) or words.FLAG.fullmatch(self.word)
        return set(self.values.values()) if is_named or 2 * len(self.values) >= filled else set()


@dataclass(frozen=True)
class EdgeRows:
    rows: list[Row]
    columns: Columns

    @cached_property
    def heads(self) -> list[str]:
        return self.columns.header.cells if self.columns.header else []

    @cached_property
    def further(self) -> list[Column]:
        rows = [row for row in self.rows if len(row.cells) > 1]
        cells: dict[int, dict[str, None]] = {}
        for row in rows:
            for at, cell in enumerate(row.cells):
                cells.setdefault(at, {})[cell] = None
        narrowest = min((len(row.cells) for row in rows), default=0)
        return [
            Column(
                at,
                self.heads[at] if at < len(self.heads) else "",
                tuple(own | {"": None} if at >= narrowest else own),
            )
            for at, own in cells.items()
            if at not in (self.columns.source, self.columns.target)
        ]

    def named(self, word: str) -> Column | None:
        return next((column for column in self.further if column.word == word), None)

    def ends(self, row: Row) -> tuple[str, str]:
        return row.cell(self.columns.source), row.cell(self.columns.target)

    @cached_property
    def is_bootstrap(self) -> bool:
        """bnlearn's boot.strength: how often a pair is linked, and how often that way round."""
        strength, direction = self.named("strength"), self.named("direction")
        if not strength or not direction or not strength.numbers or not direction.numbers:
            return False
        listed = set(map(self.ends, self.rows))
        return all(0 <= share <= 1 for share in strength.numbers | direction.numbers) and all(
            (words.strength_in(row.cell(direction.at)) or 0) >= 0.5
            or self.ends(row)[::-1] in listed
            for row in self.rows
        )
