"""An adjacency matrix in the Matrix Market format. Its nodes keep the file's numbers."""

import io
import re

import numpy as np

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.market import read_market
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.matrix_codings import MATRICES, Matrix, interpret, numbered_names
from sim.formats.graphs.source import Reader, Source

_BANNER = re.compile(r"\s*+%%?MatrixMarket\b", re.IGNORECASE)
_NUMBERS = re.compile(
    r"(?:[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?(?:[ \t]++|\Z))++", re.ASCII
)


def _read(source: Source) -> Draft:
    from scipy.io import mminfo  # SciPy is slow to load.
    from scipy.sparse import coo_array

    content = _plain_content(source)
    try:
        height, width, count, _, field, _ = mminfo(io.BytesIO(content))
        if height != width or field == "complex":
            raise InputError(
                f"its {height} by {width} {field} matrix is not a square one of real numbers; "
                "give the counts of a screen with --data"
            )
        limits.NODES.check(height)
        limits.SAMPLE_CELLS.check(count)
        matrix = coo_array(read_market(io.BytesIO(content)))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"not valid Matrix Market: {error}") from None
    limits.EDGES.check(matrix.nnz // 2)
    if not np.isfinite(matrix.data).all():
        raise InputError("the matrix holds NaN or infinity; write 0 for no edge")
    cells = zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist(), strict=True)
    entries = {(i, j): float(value) for i, j, value in cells if value}
    notes = ["Matrix Market"]
    return interpret(Matrix(numbered_names("", height, notes), entries, notes), source.options)


def _plain_content(source: Source) -> bytes:
    """SciPy stops at the first character that is no part of a number: 0,5 would be 0."""
    lines = ((number, line.strip()) for number, line in source.text.lines() if line.strip())
    banner = _BANNER.sub("", next(lines)[1]).lower().replace("integer", "real")
    kept = [f"%%MatrixMarket{banner}"]
    for number, line in lines:
        if not line.startswith("%"):
            if not _NUMBERS.fullmatch(line):
                raise InputError(f"line {number}: expected numbers, not {line[:40]!r}")
            kept.append(line)
    return "\n".join([*kept, ""]).encode()


READER = Reader(MATRICES, _read, lambda source: bool(_BANNER.match(source.text.content)))
