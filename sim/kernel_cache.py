"""numba's cache of machine code, made so that no fault of the disk costs more than compiling.

numba trusts its files. It raises on an empty one, and runs whatever a damaged one holds. It also
writes the index first, so on a full disk a new index can point at the code of an older source.
Here each entry is sealed with a checksum and with what it was compiled from.
"""

import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.serialize import dumps


def cache_for(function: Callable[..., Any]) -> FunctionCache | NullCache:
    """In the first folder that takes a file: numba's usual ones, then a temporary one, or none."""
    with suppress(RuntimeError, OSError):
        return _Cache(function)
    with suppress(RuntimeError, OSError):
        if _use_temporary_folder():
            return _Cache(function)
    return NullCache()


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # A name of its own, because plain numba cannot read these entries.
        name = f"{self._impl.filename_base}.sealed"
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, name, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = super().load_overload(sig, target_context)
        if found is None:
            _explain_the_wait()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, ValueError, TypeError):  # A damaged index may hold any file name.
            super().save_overload(sig, data)


class _SealedFiles(IndexDataCacheFile):
    """One kernel's index and entries. Unpickling damaged bytes can raise any exception at all."""

    def save(self, key: Any, data: Any) -> None:
        entry = dumps((self._origin(key), data))
        super().save(key, (crc32(entry), entry))

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            checksum, entry = super().load(key) or (None, b"")
            if checksum == crc32(entry):
                origin, data = pickle.loads(entry)
                if origin == self._origin(key):
                    return data
        return None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}

    def _origin(self, key: Any) -> tuple[Any, ...]:
        """The key has the signature and the processor, which two writers at once can mix up."""
        return self._version, self._source_stamp, key


@cache
def _explain_the_wait() -> None:
    """Once, and only to somebody at a terminal, to whom a first command would seem to hang."""
    if sys.stderr is not None and sys.stderr.isatty():
        from tqdm import tqdm  # It writes above any progress bar.

        tqdm.write("Compiling for first use. This can take a minute, and is kept.", sys.stderr)


def _use_temporary_folder() -> bool:
    folder = Path(tempfile.gettempdir()) / f"multiperturb-kernels-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # The cache holds code, so a folder that someone else can write to will not do.
    if status.st_uid != os.getuid() or status.st_mode & 0o022 or not os.access(folder, os.W_OK):
        return False
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    return True
