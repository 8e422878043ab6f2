"""An .h5ad file or an AnnData.

anndata's own reader loads every layer, even in backed mode. So it is given only the tables, and
the one matrix that is needed is read through h5py.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from scipy import sparse

from sim.errors import InputError, listed, unknown
from sim.formats.common.table import keyword
from sim.formats.screens.matrices import (
    Compressed,
    Cut,
    Matrix,
    Stored,
    damaged,
    has_negatives,
    holds_counts,
)
from sim.formats.screens.part import GuideTargets, Part, opened_hdf5, text_of
from sim.progress import Progress

_COUNT_LAYERS = ("counts", "rawcounts", "count", "umi", "umis", "umicounts", "countsraw", "raw")
# Where cellxgene's schema and its drafts list a guide's genes, the most deliberate first.
_TARGET_KEYS = (
    *("intended_features", "target_features", "derived_features"),
    *("target_gene_name", "target_gene_id", "target_gene", "gene"),
)
_GUIDES = "genetic_perturbations"


def part_from_h5ad(path: Path, layer: str | None, progress: Progress) -> Part:
    with opened_hdf5(path) as file:
        places = _places(file)
        choices = {name: partial(_stored, path, place, progress) for name, place in places.items()}
        name, matrix, how = _chosen(choices, layer)
        obs, var = _frame(file, "obs"), _frame(file, "var")
        if name == "raw":
            var = _with_columns_of(_frame(file, places[name].removesuffix("X") + "var"), var)
        return _checked(Part(obs, var, matrix, f"AnnData, {how}", _guides(file.get("uns", {}))))


def part_from_anndata(data: Any, layer: str | None, progress: Progress) -> Part:
    def in_memory(get: Callable[[], Any]) -> Callable[[], Matrix]:
        return lambda: Stored(partial(nullcontext, _unwrapped(get())), progress)

    choices = {"X": in_memory(lambda: data.X)} if data.isbacked or data.X is not None else {}
    if data.raw is not None:
        choices["raw"] = in_memory(lambda: data.raw.X)
    on_disk = {}
    if data.isbacked:
        with opened_hdf5(path := Path(data.filename)) as file:
            on_disk = {name: place for name, place in _places(file).items() if name in choices}
        choices = {name: partial(_stored, path, place, progress) for name, place in on_disk.items()}
    for key in filter(None, data.layers):
        choices[_layer_name(key)] = in_memory(partial(data.layers.__getitem__, key))
    name, matrix, how = _chosen(choices, layer)
    var = _with_columns_of(data.raw.var, data.var) if name == "raw" else data.var
    part = Part(data.obs, var, matrix, f"AnnData, {how}", _guides(data.uns))
    if name in on_disk and data.is_view:
        part = _view_of_file(part, path, is_raw=name == "raw")
    return _checked(part)


def _view_of_file(part: Part, path: Path, is_raw: bool) -> Part:
    """anndata would load all of a view's rows at once, so they are found in the file by name."""
    with opened_hdf5(path) as file:
        cells, genes = _frame(file, "obs").index, _frame(file, "var").index
    genes = part.var.index if is_raw else genes
    has_all_genes = genes.equals(part.var.index)
    if not (cells.is_unique and part.obs.index.is_unique and (has_all_genes or genes.is_unique)):
        raise InputError("it is a view of a file that repeats names; call .to_memory() on it")
    rows = cells.isin(part.obs.index)
    columns = np.arange(len(genes)) if has_all_genes else genes.get_indexer(part.var.index)
    return replace(part, obs=part.obs.loc[cells[rows]], matrix=Cut(part.matrix, rows, columns))


def _checked(part: Part) -> Part:
    if part.matrix.shape != (len(part.obs), len(part.var)):
        raise damaged("obs and var do not fit the matrix")
    # The copies are shallow, and keep what is done to them later from the user's AnnData.
    obs, var = (own.set_axis(map(str, own.columns), axis=1) for own in (part.obs, part.var))
    return replace(part, obs=obs.loc[:, ~obs.columns.duplicated()], var=var)


def _layer_name(key: str) -> str:
    return f"layers/{key}" if key in ("X", "raw") else key


def _places(file: h5py.File) -> dict[str, str]:
    """The matrices of a file, by the names that --layer takes."""
    places = {"X": "X", "raw": "raw.X" if "raw.X" in file else "raw/X"}
    places |= {_layer_name(key): f"layers/{key}" for key in file.get("layers", ())}
    return {
        name: place
        for name, place in places.items()
        if place in file and file[place].attrs.get("encoding-type") != "null"
    }


def _chosen(
    choices: Mapping[str, Callable[[], Matrix]], layer: str | None
) -> tuple[str, Matrix, str]:
    """The matrix that was asked for, or else the one that is nearest to counts."""

    def called(name: str) -> str:
        return name if name in ("X", "raw") else f"the layer {name.removeprefix('layers/')!r}"

    if not choices:
        raise InputError("it holds no matrix")
    if layer is not None:
        alike = [name for name in choices if keyword(name) == keyword(layer).removesuffix("x")]
        alike += [name for name in choices if keyword(name) == keyword(layer)]
        alike += [name for name in choices if name == f"layers/{layer}"]
        if layer not in choices and not alike:
            raise unknown("--layer", layer, choices)
        name = layer if layer in choices else alike[0]
        return name, choices[name](), f"values from {called(name)}"
    counts = [name for name in choices if keyword(name.removeprefix("layers/")) in _COUNT_LAYERS]
    likely = [*["X"] * ("X" in choices), *sorted(counts, key="raw".__eq__)]
    if not likely and len(choices) > 1:
        raise InputError(f"it has no X; name one of {listed(choices)} in --layer")
    tried = {}
    for name in likely or choices:
        tried[name] = choices[name]()
        if holds_counts(tried[name]):
            why = "X holds no counts"
            break
    else:
        name = next((own for own in tried if not has_negatives(tried[own])), next(iter(tried)))
        why = "X is scaled"
    how = f"values from {called(name)}" + f", as {why}" * (name != "X" and "X" in choices)
    if others := [own for own in choices if own != name]:
        how += f" (--layer takes {listed(others, ' or ', 4)} instead)"
    return name, tried[name], how


def _stored(path: Path, place: str, progress: Progress) -> Matrix:
    @contextmanager
    def opened() -> Iterator[Any]:
        with opened_hdf5(path) as file:
            yield _unwrapped(file[place])

    return Stored(opened, progress)


def _unwrapped(matrix: Any) -> Any:
    """A sparse matrix as its arrays, and a dense one as it is."""
    matrix = getattr(matrix, "group", matrix)  # anndata's handle on a sparse matrix in a file.
    if sparse.issparse(matrix):
        own = matrix if matrix.format in ("csr", "csc") else matrix.tocsr()
        return Compressed(own.format, own.shape, own.data, own.indices, own.indptr)
    if not hasattr(matrix, "attrs") or hasattr(matrix, "dtype"):
        return matrix.to_numpy() if isinstance(matrix, pd.DataFrame) else matrix
    said = matrix.attrs
    kind = text_of(said.get("encoding-type", said.get("h5sparse_format")))[:3]
    if kind not in ("csr", "csc"):
        raise InputError(f"{matrix.name} is neither a dense matrix nor CSR or CSC")
    rows, columns = map(int, said.get("shape", said.get("h5sparse_shape")))
    return Compressed(kind, (rows, columns), matrix["data"], matrix["indices"], matrix["indptr"])


def _frame(file: h5py.File, place: str) -> pd.DataFrame:
    if isinstance(file[place], h5py.Dataset):
        return _early_frame(file, place)
    from anndata.io import read_elem

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # That the format is old, which is no matter here.
        try:
            frame = read_elem(file[place])
        except Exception as error:  # anndata's own errors have no public base.
            cause = str(error).partition("\n")[0][:120]
            raise InputError(f"anndata cannot read its {place} ({cause})") from None
    if not isinstance(frame, pd.DataFrame):
        raise damaged(f"{place} is no table")
    return frame


def _early_frame(file: h5py.File, place: str) -> pd.DataFrame:
    """Before anndata 0.7, a table was an array of records, with its categories in `uns`."""
    records, columns = file[place][()], {}
    for name in records.dtype.names:
        values = records[name]
        if (categories := file.get(f"uns/{name}_categories")) and values.dtype.kind == "i":
            levels = [*map(text_of, np.atleast_1d(categories[()])), ""]
            values = np.array(levels, dtype=object)[values]
        if values.ndim == 1:
            columns[name] = list(map(text_of, values)) if values.dtype.kind in "SO" else values
    return pd.DataFrame(columns).set_index(records.dtype.names[0])


def _with_columns_of(raw: pd.DataFrame, var: pd.DataFrame) -> pd.DataFrame:
    """Symbols are often added to `var` only after `raw` was set."""
    added = [name for name in var.columns if name not in raw.columns]
    return raw.join(var[added]) if var.index.is_unique and added else raw


def _guides(uns: Any) -> GuideTargets:
    """What cellxgene says of each guide. `uns` is a dict or a group of a file."""
    guides: GuideTargets = {}
    entries = uns.get(_GUIDES, {})
    for guide, entry in entries.items() if isinstance(entries, Mapping) else ():
        if not isinstance(entry, Mapping):
            continue
        if _texts(entry.get("role", "")) == ["control"]:
            guides[guide] = []
        elif genes := next(filter(None, (_genes(entry.get(key, "")) for key in _TARGET_KEYS)), []):
            guides[guide] = genes
    return guides


def _genes(features: Any) -> list[tuple[str, ...]]:
    if isinstance(features, Mapping):
        return [(key, *_texts(symbol)) for key, symbol in features.items()]
    return [(name,) for name in _texts(features)]


def _texts(value: Any) -> list[str]:
    if isinstance(value, h5py.Dataset):
        value = None if value.shape is None else value[()]
    if isinstance(value, Mapping):
        return []
    return [text for own in np.atleast_1d(value).tolist() if (text := text_of(own))]
