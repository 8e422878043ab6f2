"""SciPy's reader of Matrix Market files, called as each of its versions wants."""

import inspect
from typing import Any


def read_market(source: Any) -> Any:
    """A sparse matrix or array, or a dense array."""
    from scipy.io import mmread  # SciPy is slow to load.

    knows_arrays = "spmatrix" in inspect.signature(mmread).parameters
    return mmread(source, spmatrix=False) if knows_arrays else mmread(source)
