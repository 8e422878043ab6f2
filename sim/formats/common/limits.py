"""How large a file may be. Each limit is far above real use, and stops a file that is a bomb."""

from dataclasses import dataclass

from sim.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str

    def check(self, amount: int) -> None:
        if amount > self.most:
            raise InputError(
                f"it is past the limit of {self.most:,} {self.unit}; use a smaller part of it"
            )


# Sizes hold for the file and for what it unpacks to.
FILE_BYTES = Limit(64 * 2**20, "bytes, packed or unpacked")
SAMPLE_FILE_BYTES = Limit(256 * 2**20, "bytes, packed or unpacked")
WORKBOOK_BYTES = Limit(512 * 2**20, "bytes, unpacked")
LINES = Limit(2_000_000, "lines")
LINE_LENGTH = Limit(4_000_000, "characters in a row")
ROW_CELLS = Limit(200_000, "cells in a row")
NAME_LENGTH = Limit(1_000, "characters in a name")
LABEL_LENGTH = Limit(20_000, "characters in a label")
NODES = Limit(100_000, "nodes")
EDGES = Limit(1_000_000, "edges")
NESTING = Limit(100, "levels of nesting")
SAMPLE_COLUMNS = Limit(5_000, "columns")
SAMPLE_CELLS = Limit(20_000_000, "cells")
LISTED_TARGETS = Limit(5_000_000, "names in lists")
JSON_ITEMS = Limit(1_000_000, "items")
JSON_GRAPH_ITEMS = Limit(5_000_000, "items")
