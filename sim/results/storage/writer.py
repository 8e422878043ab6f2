"""Write an output folder. One driver at a time holds its lock."""

import logging
import secrets
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from time import monotonic, strftime

import numpy as np
import pyarrow as pa

from sim.compiled import Flags, Ints
from sim.results.storage.failures import FAILURES, Failure, as_lines
from sim.results.storage.files import UNFINISHED, naming, replacing, write_text
from sim.results.storage.folder import CONFIG, MANIFEST, Folder
from sim.results.storage.lock import locked
from sim.results.storage.migration import migrate, save_manifest
from sim.results.storage.parcels import Parcel
from sim.results.storage.parts import (
    DamagedPartError,
    MethodSettings,
    groups,
    read_part,
    write_part,
)
from sim.results.storage.schema import FORMAT_VERSION, POINT, RESULTS, TABLES

log = logging.getLogger(__name__)

FLUSH_SECONDS = 1.0
PART_BYTES = 16 * 2**20
MOST_BATCHES = 500  # Many small ones are slow to write, so past this they are joined.
PACKAGES = ("multiperturb", "numpy", "numba", "highspy", "pyarrow", "ray", "hydra-core", "mlflow")


@contextmanager
def writing(path: Path) -> Iterator["Writer"]:
    """Make or reopen a folder. Rows that were added are written however the block ends."""
    if (path / MANIFEST).exists():
        Folder.unchecked(path)  # A newer format is refused before anything is touched.
    with locked(path):
        writer = Writer(path)
        try:
            yield writer
        finally:
            writer.flush()


def _keep_foreign_config(path: Path) -> None:
    """A config without a manifest beside it is the user's own, and ours is about to replace it."""
    if (path / CONFIG).is_file() and not (path / MANIFEST).exists():
        kept = path / f"{CONFIG}.{strftime('%Y%m%dT%H%M%S')}"
        with naming(kept):
            (path / CONFIG).rename(kept)
        log.warning("The sweep writes its own %s, so yours is now %s", CONFIG, kept)


class Writer:
    """Holds new rows in memory, and puts them on disk about once a second. `writing` makes one."""

    def __init__(self, path: Path) -> None:
        new = {
            "format_version": FORMAT_VERSION,
            "id": secrets.token_hex(8),
            "origin": str(path.resolve()),
            "methods": {},
        }
        self.folder = Folder.open(path) if (path / MANIFEST).exists() else Folder(path, new)
        methods = self.folder.manifest["methods"]
        self._parts = {table: _OpenPart(path / table, methods) for table in TABLES}
        self._flushed = monotonic()
        for folder in (path, *(path / table for table in TABLES)):
            for leftover in folder.glob(UNFINISHED):
                leftover.unlink()

    def register(self, methods: MethodSettings) -> None:
        """Note the methods' settings. The caller has checked that no stored row has others."""
        for setting, own in methods.items():
            self.folder.manifest["methods"].setdefault(setting, {}).update(own)

    def record(self, configs: Sequence[str], experiment: str, folders: Sequence[Path] = ()) -> None:
        """Migrate the folder, and store the manifest, the configs and the versions in use.

        `folders` are where the configs' own modules and graph files were found, if they have any.
        """
        path, manifest = self.folder.path, self.folder.manifest
        _keep_foreign_config(path)
        migrate(self.folder)
        versions = {"python": sys.version.split()[0], **{name: version(name) for name in PACKAGES}}
        manifest["experiment"] = experiment
        if versions not in manifest.setdefault("versions", []):
            manifest["versions"].append(versions)
        files = {f"{sha256(own.encode()).hexdigest()[:12]}.yaml": own for own in configs}
        if folders:
            searched = {name: list(map(str, folders)) for name in files}
            manifest["folders"] = manifest.get("folders", {}) | searched
        save_manifest(self.folder)
        write_text(path / CONFIG, configs[-1])
        for name, config in files.items():
            write_text(path / "configs" / name, config)

    def finished(self, table: str, keys: Sequence[str]) -> Iterator[tuple[tuple, np.ndarray]]:
        """The repeats that are stored under each key. A damaged part is set aside."""
        for part in self.folder.parts(table):
            try:
                rows = read_part(part, TABLES[table].names)
            except DamagedPartError:
                aside = self.folder.path / "damaged" / f"{table}-{part.name}"
                with naming(aside):
                    aside.parent.mkdir(exist_ok=True)
                    part.replace(aside)
                log.warning("%s is cut short or damaged. It is now %s.", part, aside)
                continue
            yield from ((key, repeats.to_numpy()) for key, repeats in groups(rows, keys, "repeat"))

    def drop(self, is_dropped: Callable[[tuple, Ints], Flags]) -> int:
        """Take out the results that a function picks among the repeats of each point.

        Parts are replaced one by one, so a crash loses no other row. Returns the rows taken out.
        """
        migrate(self.folder)
        count, methods = 0, self.folder.manifest["methods"]
        for part in self.folder.parts("results"):
            with suppress(DamagedPartError):  # `finished` sets it aside.
                rows = read_part(part, RESULTS.names, dictionaries=False)
                keys = rows.select(POINT).append_column("place", pa.array(np.arange(len(rows))))
                repeats, dropped = rows["repeat"].to_numpy(), np.zeros(len(rows), np.bool_)
                for key, places in groups(keys, POINT, "place"):
                    dropped[places.to_numpy()] = is_dropped(key, repeats[places.to_numpy()])
                if dropped.all():
                    with naming(part):
                        part.unlink()
                elif dropped.any():
                    write_part(part, rows.filter(~dropped), methods)
                count += int(dropped.sum())
        return count

    def deliver(self, parcels: Mapping[str, Parcel]) -> None:
        """Add rows that come from an actor."""
        for table, parcel in parcels.items():
            if parcel.arrow_bytes is None:
                with replacing(_new_part(self.folder.path / table)) as file:
                    file.write(parcel.content)
        self.add({table: own.batch(table) for table, own in parcels.items() if own.arrow_bytes})

    def add(self, batches: Mapping[str, pa.RecordBatch]) -> None:
        for table, batch in batches.items():
            self._parts[table].add(batch)
        if monotonic() - self._flushed >= FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        for table in ("instances", "results"):
            self._parts[table].flush()
        self._flushed = monotonic()

    def forget_failures(self, is_retried: Callable[[Failure], bool]) -> None:
        file = self.folder.path / FAILURES
        if kept := [own for own in self.folder.failures() if not is_retried(own)]:
            write_text(file, as_lines(kept))
        else:
            file.unlink(missing_ok=True)

    def add_failures(self, failures: Iterable[Failure]) -> None:
        if lines := as_lines(failures):
            file = self.folder.path / FAILURES
            with naming(file), file.open("a") as stream:
                stream.write(lines)


def _new_part(folder: Path) -> Path:
    return folder / f"part-{strftime('%Y%m%dT%H%M%S')}-{secrets.token_hex(6)}.parquet"


class _OpenPart:
    """The newest part of a table. It is written anew as it grows, until it is full.

    So files stay few, and at no moment is a row in two of them.
    """

    def __init__(self, folder: Path, methods: MethodSettings) -> None:
        self._folder, self._methods = folder, methods
        self._start()

    def _start(self) -> None:
        # One assignment, so that an interrupt cannot leave old rows under a new name.
        self._state: tuple[Path, list[pa.RecordBatch]] = _new_part(self._folder), []
        self._bytes = self._written = 0

    def add(self, batch: pa.RecordBatch) -> None:
        self._state[1].append(batch)
        self._bytes += batch.get_total_buffer_size()
        if self._bytes >= PART_BYTES:
            self.flush()
            self._start()

    def flush(self) -> None:
        path, batches = self._state
        if len(batches) > self._written:
            if len(batches) > MOST_BATCHES:
                self._written = 0
                batches[:] = pa.Table.from_batches(batches).combine_chunks().to_batches()
            write_part(path, pa.Table.from_batches(batches), self._methods)
            self._written = len(batches)
