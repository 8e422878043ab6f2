"""Read a table of samples, and refuse it if a linear Gaussian model cannot be fitted to it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError
from sim.formats import limits
from sim.formats.sample_parquet import parse_parquet
from sim.formats.sample_table import SampleTable
from sim.formats.sample_text import parse_sample_text
from sim.formats.table import keyword, split_table
from sim.formats.targets import perturbed_cells
from sim.formats.text import FilePath, decode, naming, read_bytes, warn_if_encoding_assumed
from sim.samples import LEAST_ROWS, Samples, check_learnable

_ROW_NUMBER_HEADERS = {"x", "id", "index", "row", "n", "no", "sample", "sampleid", "cell", "obs"}


@dataclass(frozen=True)
class SampleFile:
    """Samples, and a line on how they were read."""

    samples: Samples
    how: str


def read_samples(
    path: FilePath, *, targets_column: str | None = None, encoding: str | None = None
) -> Samples:
    r"""Read CSV, TSV or Parquet, gzipped or not, with a column for each node.

    The cells of `targets_column` list each row's perturbed nodes, such as `A;B`, and are empty in
    observational rows.

    >>> import pathlib, tempfile
    >>> rows = [f"{n % 5},{n % 3},{'A' if n == 11 else ''}" for n in range(12)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "samples.csv")
    ...     _ = path.write_text("\n".join(["A,B,targets", *rows]))
    ...     samples = read_samples(path, targets_column="targets")
    >>> samples.nodes, samples.values.shape, samples.perturbed[-1].tolist()
    (('A', 'B'), (12, 2), [True, False])
    """
    loaded = load_samples(path, targets_column=targets_column, encoding=encoding)
    warn_if_encoding_assumed(path, loaded.how)
    return loaded.samples


def load_samples(
    path: FilePath, *, targets_column: str | None = None, encoding: str | None = None
) -> SampleFile:
    """Like `read_samples`, with an account of what was done."""
    with naming(path):
        table = _parse(path, targets_column, encoding)
        names, values, notes = table.names, table.values, table.notes
        if len(values) < LEAST_ROWS:
            raise InputError(f"too few rows: it has {len(values)}, and needs {LEAST_ROWS}")
        if names and _counts_rows(names[0], values[:, 0]):
            notes.append(f"the column {names[0]!r} holds row numbers")
            names, values = names[1:], np.ascontiguousarray(values[:, 1:])
        samples = Samples(names, values, perturbed_cells(names, len(values), table.targets))
        check_learnable(samples)
    experimental = int(samples.perturbed.any(axis=1).sum())
    notes.append(f"{len(names)} nodes; {len(values)} rows, {experimental} of them with targets")
    return SampleFile(samples, "; ".join(notes))


def _parse(path: FilePath, targets_column: str | None, encoding: str | None) -> SampleTable:
    raw = read_bytes(path, limits.SAMPLE_FILE_BYTES)
    # PAR1 is a gene too, and may head a CSV file.
    if raw.startswith(b"PAR1") and b"\0" in raw:
        return parse_parquet(raw, targets_column)
    text = decode(raw, path, encoding)
    table = parse_sample_text(split_table(text), targets_column)
    table.notes.extend(text.notes)
    return table


def _counts_rows(name: str, column: NDArray[np.float64]) -> bool:
    counts = any(np.array_equal(column, np.arange(len(column)) + first) for first in (0, 1))
    return counts and keyword(name) in _ROW_NUMBER_HEADERS
