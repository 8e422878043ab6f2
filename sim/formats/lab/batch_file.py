"""A saved batch: a plan in JSON or CSV, or a JSON list of lists of names."""

import csv
import io
import json
import re
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import NamedTuple

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.node_names import checked_name
from sim.formats.common.spreadsheet_cells import name_in, text_cell
from sim.formats.common.table import keyword, number_in, split_table
from sim.formats.common.text import EMPTY, FilePath, Text, naming, read_text

BATCH_FORMAT_VERSION = 1


class SavedBatch(NamedTuple):
    """The targets of each experiment, and the file's text, which may say more of them."""

    experiments: list[list[str]]
    text: Text

    @property
    def is_soft(self) -> bool | None:
        """What a plan says of its interventions, if it says anything."""
        found = re.search(r'"soft"\s*:\s*(true|false)', self.text.content)
        return found[1] == "true" if found else None


def read_batch(path: FilePath, *, encoding: str | None = None) -> list[list[str]]:
    """The targets of each experiment, from a plan in JSON or CSV, or a JSON list of lists."""
    return load_batch(path, encoding=encoding).experiments


def load_batch(path: FilePath, *, encoding: str | None = None) -> SavedBatch:
    with naming(path):
        text = read_text(path, encoding)
        if not any(text.content_lines()):
            raise InputError(EMPTY)
        batch = batch_from_json(text) if is_json(text) else batch_from_csv(text)
        return SavedBatch([[checked_name(name) for name in targets] for targets in batch], text)


def is_json(text: Text) -> bool:
    return text.content.lstrip().startswith(("{", "[")) or text.suffix == ".json"


def batch_from_json(text: Text) -> list[list[str]]:
    limits.JSON_ITEMS.check(text.content.count(","))
    try:
        # Numbers stay as written, because they are names.
        batch = json.loads(text.content, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("its nesting is too deep; a batch is a list of lists of names") from None
    if isinstance(batch, dict):
        _check_version(str(batch.get("format_version", BATCH_FORMAT_VERSION)))
        batch = batch.get("interventions")
    if not isinstance(batch, list) or not all(
        isinstance(targets, list) and all(isinstance(name, str) for name in targets)
        for targets in batch
    ):
        raise InputError(
            'expected a list of lists of names, such as [["A", "B"], ["C"]], '
            'alone or under the key "interventions"'
        )
    return batch


def batch_from_csv(text: Text) -> list[list[str]]:
    rows = split_table(text).rows()
    for row in rows:
        header = [keyword(cell) for cell in row.cells]
        if "experiment" in header and "target" in header:
            break
    else:
        raise InputError("expected JSON, or CSV with the columns experiment and target")
    batch: dict[int, list[str]] = {}
    for row in rows:
        cells = dict(zip(header, row.cells, strict=False))
        _check_version(cells.get("formatversion") or str(BATCH_FORMAT_VERSION))
        number = number_in(cells.get("experiment", ""))
        if number is None or not number.is_integer() or len(row.cells) > len(header):
            raise InputError(f"line {row.line}: expected an experiment's number and one target")
        targets = batch.setdefault(int(number), [])
        if target := cells.get("target"):
            targets.append(name_in(target))
    # The rows may have been sorted by target.
    return [batch[number] for number in sorted(batch)]


def _check_version(version: str) -> None:
    number = number_in(version)
    if number is None or number < 1:
        raise InputError(f"format_version must be a number from 1 up, not {version[:40]!r}")
    if number > BATCH_FORMAT_VERSION:
        raise InputError(
            f"its format_version is {version[:40]}, but this release reads up to "
            f"{BATCH_FORMAT_VERSION}; upgrade multiperturb"
        )


def write_batch_csv(
    path: FilePath, interventions: Iterable[Iterable[Hashable]], *, encoding: str | None = None
) -> None:
    """Write a row for each target. An experiment without targets gets one with an empty cell."""
    content = io.StringIO()
    content.write("format_version,experiment,target\r\n")
    # Quoted always, so that no other separator can split a name.
    writer = csv.writer(content, quoting=csv.QUOTE_NONNUMERIC)
    for number, targets in enumerate(interventions, 1):
        for name in [str(target) for target in targets] or [""]:
            writer.writerow([BATCH_FORMAT_VERSION, number, text_cell(name)])
    with naming(path):
        try:
            # Excel takes a file for UTF-8 only if it has a byte-order mark.
            Path(path).expanduser().write_bytes(content.getvalue().encode(encoding or "utf-8-sig"))
        except (OSError, ValueError, LookupError, RuntimeError) as error:
            raise InputError(f"cannot write it: {getattr(error, 'strerror', error)}") from None
