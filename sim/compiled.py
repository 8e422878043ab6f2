"""The decorator of numba kernels, and the array types that they take.

numba's cache notices edits to a kernel's own file alone. So kernels that call each other share a
file, or the callers are made with `kernel_over`.
A read-only array is another signature and compiles again, so hand kernels writable arrays.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast
from zlib import crc32

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from sim.kernel_cache import cache_for

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])
Fields = TypeVar("Fields", bound=tuple[Any, ...])


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk wherever that is possible."""
    compiled: Any = numba.njit(nogil=True)(function)
    compiled._cache = cache_for(function)  # What `cache=True` would set.
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """A part of a kernel that makes no array. It is compiled into the kernels that call it.

    It counts no references, which would cost most of the time in calls that pass many arrays.
    """
    options = {"_nrt": False, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    return register_jitable(**options)(function)


def kernel_over(callee: Callable[..., Any]) -> Callable[[Function], Function]:
    """Like `kernel`, for those that call into the file of `callee`, directly or not."""
    digest = crc32(Path(inspect.getfile(inspect.unwrap(callee))).read_bytes())

    def decorate(function: Function) -> Function:
        function.__qualname__ += f"_{digest:08x}"  # The cache's files are named after this.
        return kernel(function)

    return decorate


def writable(fields: Fields) -> Fields:
    """A named tuple with copies in place of its read-only arrays, such as those from Ray."""
    is_locked = [isinstance(own, np.ndarray) and not own.flags.writeable for own in fields]
    return type(fields)(
        *(own.copy() if locked else own for own, locked in zip(fields, is_locked, strict=True))
    )
