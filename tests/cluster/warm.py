"""Spare a test that starts with an empty cache from compiling every kernel again."""

import shutil
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from sim.cluster.versions import PACKAGE

LEFT_OUT = "orders."  # The kernels of this file are quick to compile, and every sweep needs them.


def copy_kernels(cache):
    """Put those of the checkout, but for one file's, where numba looks for them in `cache`."""
    for file in PACKAGE.rglob("__pycache__/*.nb[ci]"):
        if not file.name.startswith(LEFT_OUT):
            place = UserProvidedCacheLocator.get_suitable_cache_subpath(str(file.parent))
            (folder := Path(cache) / place).mkdir(parents=True, exist_ok=True)
            shutil.copy(file, folder)
