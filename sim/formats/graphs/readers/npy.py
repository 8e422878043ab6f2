"""A square array that `numpy.save` wrote. Pickled objects are never loaded."""

import io
import warnings
from tokenize import TokenError

import numpy as np

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.matrix_codings import MATRICES, Matrix, interpret, numbered_names
from sim.formats.graphs.source import Reader, Source


def _read(source: Source) -> Draft:
    try:
        with warnings.catch_warnings(action="ignore"):
            array = np.load(io.BytesIO(source.raw), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, OverflowError, SyntaxError, TokenError, TypeError):
        raise InputError(
            "this NumPy array is damaged, or holds pickled objects, which can run code; "
            "save a matrix of numbers with numpy.save"
        ) from None
    if array.ndim != 2 or len(set(array.shape)) > 1 or array.dtype.kind not in "biuf":
        raise InputError(
            f"it is a NumPy array of shape {array.shape} and type {array.dtype.name}, not a square "
            "matrix of numbers; save one adjacency matrix, or a list of edges as CSV"
        )
    limits.EDGES.check(int(np.count_nonzero(array)) // 2)
    if not np.isfinite(array).all():
        raise InputError("the matrix holds NaN or infinity; write 0 for no edge")
    entries = {(i, j): float(array[i, j]) for i, j in np.argwhere(array).tolist()}
    notes = ["NumPy array"]
    return interpret(Matrix(numbered_names("X", len(array), notes), entries, notes), source.options)


READER = Reader(MATRICES, _read, lambda source: source.raw.startswith(b"\x93NUMPY"))
