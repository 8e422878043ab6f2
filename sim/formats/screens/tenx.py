"""Cell Ranger's matrices: an .h5 file, or a folder with matrix.mtx, barcodes and features."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from sim.errors import InputError, listed
from sim.formats.common import limits
from sim.formats.common.market import read_market
from sim.formats.common.table import Table
from sim.formats.common.text import decode, naming, read_bytes
from sim.formats.screens.guide_tables import targets_of_guides
from sim.formats.screens.matrices import SORTING, Compressed, Entries, Sorted, Stored, damaged
from sim.formats.screens.part import Part, opened_hdf5, text_of
from sim.progress import Progress

_TEXT_BYTES = 2**24
_VAR = ("gene_ids", "gene_symbols", "feature_types")


def matrix_groups(file: h5py.File) -> list[str]:
    """Version 3 has one, called matrix. Version 2 has one for each genome."""
    groups = {name: own for name, own in file.items() if isinstance(own, h5py.Group)}
    return [name for name, own in groups.items() if "barcodes" in own and "indptr" in own]


def part_from_h5(path: Path, progress: Progress) -> Part:
    def texts(dataset: h5py.Dataset) -> list[str]:
        return list(map(text_of, dataset[()].tolist()))

    @contextmanager
    def opened() -> Iterator[Compressed]:
        with opened_hdf5(path) as file:
            own = file[name]
            genes, cells = map(int, own["shape"][()])
            # Genes by cells as CSC is cells by genes as CSR.
            yield Compressed("csr", (cells, genes), own["data"], own["indices"], own["indptr"])

    with opened_hdf5(path) as file:
        name, *others = matrix_groups(file)
        if others:
            raise InputError(f"it has the genomes {listed([name, *others])}; save one as .h5ad")
        group = file[name]
        features = group.get("features", group)
        keys = ("id", "name", "feature_type") if "features" in group else ("genes", "gene_names")
        var = pd.DataFrame(
            {new: texts(features[key]) for new, key in zip(_VAR, keys, strict=False)}
        )
        tags = [
            texts(features[key])
            for key in ("target_gene_id", "target_gene_name")
            if key in features
        ]
        rows = zip(var["gene_ids"], var["gene_symbols"], *tags, strict=True)
        guides = targets_of_guides((row[:2], row[2:]) for row in rows)
        barcodes = texts(group["barcodes"])
    return _part(barcodes, var, Stored(opened, progress), "a 10x matrix", guides)


def part_from_market(path: Path, encoding: str | None, progress: Progress) -> Part:
    """`path` is matrix.mtx. Its neighbours may share a prefix, as downloads from GEO do."""
    barcodes = [row[0] for row in _rows(_beside(path, ["barcodes"]), encoding)]
    features = _rows(_beside(path, ["features", "genes"]), encoding)
    matrix = _Market(path, len(barcodes), len(features), progress)
    var = pd.DataFrame([row[: len(_VAR)] for row in features])
    return _part(barcodes, var.set_axis(_VAR[: var.shape[1]], axis=1), matrix, "a 10x folder", {})


def _part(barcodes: list[str], var: pd.DataFrame, matrix: Any, how: str, guides: Any) -> Part:
    if matrix.shape != (len(barcodes), len(var)):
        raise damaged("the barcodes and features do not fit the matrix")
    obs = pd.DataFrame(index=pd.Index(barcodes, dtype=object))
    return Part(obs, var.set_index("gene_ids"), matrix, how, guides, is_10x=True)


def _beside(matrix: Path, kinds: list[str]) -> Path:
    prefix = matrix.name.rpartition(".mtx")[0].removesuffix("matrix")
    for start in (prefix, ""):
        for name in (f"{start}{kind}.tsv{packed}" for kind in kinds for packed in (".gz", "")):
            if (path := matrix.with_name(name)).exists():
                return path
    raise InputError(f"{prefix}{kinds[0]}.tsv is missing beside {matrix.name}")


def _rows(path: Path, encoding: str | None) -> list[list[str]]:
    with naming(path.name):
        text = decode(read_bytes(path, limits.SAMPLE_FILE_BYTES), path, encoding)
        if not (rows := [row.cells for row in Table(text, "\t").rows()]):
            raise InputError("the file is empty")
        return rows


class _Market:
    """A Matrix Market file. SciPy reads only whole files, so it is given a piece at a time."""

    def __init__(self, path: Path, cells: int, genes: int, progress: Progress) -> None:
        self._path, self._progress, self.shape = path, progress, (cells, genes)
        with self._opened() as text:
            self._banner, self._size, self._count = _header(text)
        if self._size not in ((genes, cells), (cells, genes)):
            raise InputError(
                f"{path.name} has {self._size[0]:,} rows and {self._size[1]:,} columns, but there "
                f"are {genes:,} features and {cells:,} barcodes; take all three files from one "
                "run, without headers"
            )

    def sample(self) -> NDArray[Any]:
        return next((values for _, _, values in self._entries(2**16)), np.zeros(0))

    def blocks(self) -> Iterator[csr_array]:
        return self._sorted.blocks()

    @cached_property
    def _sorted(self) -> Sorted:
        def counted() -> Iterator[Entries]:
            done = 0
            for entries in self._entries(_TEXT_BYTES):
                done += len(entries[0])
                self._progress(SORTING, min(done, self._count), self._count)
                yield entries
            if done != self._count:
                raise damaged(f"it has {done:,} of its {self._count:,} entries")

        return Sorted(self.shape, counted())

    def _entries(self, length: int) -> Iterator[Entries]:
        with self._opened() as text:
            _header(text)
            while piece := text.read(length) + text.readline(length):
                if not (piece := piece.strip()):
                    continue
                size = b"%d %d %d\n" % (*self._size, piece.count(b"\n") + 1)
                own = read_market(io.BytesIO(self._banner + size + piece + b"\n"))
                is_usual = self._size == self.shape[::-1]
                yield (own.col, own.row, own.data) if is_usual else (own.row, own.col, own.data)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            with self._path.open("rb") as file:
                is_packed = file.peek(2).startswith(b"\x1f\x8b")
                yield gzip.GzipFile(fileobj=file) if is_packed else file
        except InputError:
            raise
        except (OSError, EOFError, ValueError, OverflowError, zlib.error) as error:
            # SciPy counts lines from the start of its piece.
            cause = str(error).rpartition(": ")[2][:80]
            raise damaged(f"{self._path.name}: {cause}") from None


def _header(text: IO[bytes]) -> tuple[bytes, tuple[int, int], int]:
    """The first line, the numbers of rows and columns, and the number of entries."""
    banner = text.readline(200).removeprefix(b"\xef\xbb\xbf")
    said = banner.lower().split()
    if said[:3] != [b"%%matrixmarket", b"matrix", b"coordinate"] or said[4:] != [b"general"]:
        raise InputError("its matrix is not in Matrix Market's general coordinate format")
    lines = iter(lambda: text.readline(2**16), b"")
    size = next((line for line in lines if line.strip() and not line.startswith(b"%")), b"")
    rows, columns, count = map(int, size.split())
    return banner, (rows, columns), count
