"""Small tables whose columns are found by their headers, such as `condition,targets`."""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice

from sim.errors import InputError
from sim.formats.common.table import MOST_TITLE_ROWS, Row, Table, keyword
from sim.formats.common.text import Text


def rows_under(
    text: Text, headers: Mapping[str, Collection[str]], *, list_column: str | None = None
) -> Iterator[Row] | None:
    """The rows, with a cell for each of `headers` in turn; or None if no row is such a header.

    `headers` gives the accepted spellings of each column, the best first. The header decides the
    separator, since cells may hold lists. If `list_column` is last, its lists need no quotes.
    """
    for separator in "\t,;| ":
        rows = Table(text, separator).rows()
        try:
            for row in islice(rows, MOST_TITLE_ROWS):
                if (positions := _positions(row, headers)) is not None:
                    place = dict(zip(headers, positions, strict=True)).get(list_column or "")
                    return _picked(rows, row, positions, place == len(row.cells) - 1)
        except InputError:
            continue  # The quotes do not fit this separator.
    return None


def _positions(row: Row, headers: Mapping[str, Collection[str]]) -> list[int] | None:
    words = [keyword(cell) for cell in row.cells]
    found = [[words.index(word) for word in known if word in words] for known in headers.values()]
    return [positions[0] for positions in found] if all(found) else None


def _picked(
    rows: Iterator[Row], header: Row, positions: list[int], ends_in_list: bool
) -> Iterator[Row]:
    for row in rows:
        if row.cells != header.cells:
            row = row.under_header(len(header.cells), ends_in_list)
            yield Row(row.line, [row.cell(at).strip() for at in positions])
