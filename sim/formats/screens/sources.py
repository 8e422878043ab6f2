"""Open each file of a screen, with its table of guide calls."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sim.errors import InputError, counted, listed
from sim.formats.screens.detection import (
    MARKET_SUFFIXES,
    is_anndata,
    is_hdf5,
    is_screen,
    items_of,
    matrices_in,
)
from sim.formats.screens.guide_tables import find_calls, find_reference, read_reference, with_calls
from sim.formats.screens.h5ad import part_from_anndata, part_from_h5ad
from sim.formats.screens.part import Part, opened_hdf5
from sim.formats.screens.tenx import matrix_groups, part_from_h5, part_from_market
from sim.formats.tables.sources import Source, named_sources
from sim.progress import Progress


def open_parts(
    given: Any, layer: str | None, guide_calls: Any, encoding: str | None, progress: Progress
) -> tuple[list[Source], list[Part]]:
    """A table among the files is one of guide calls, as if it were in `guide_calls`."""
    items = items_of(given)
    tables = [own for own in items if not is_screen(own)]
    tables += [] if guide_calls is None else items_of(guide_calls)
    if wrong := [own for own in tables if not isinstance(own, str | os.PathLike)]:
        raise InputError(f"guide calls must be the path of a table, not {type(wrong[0]).__name__}")
    sources = named_sources([own for own in items if is_screen(own)], "AnnData")
    if not sources:
        raise InputError("expected an AnnData, an .h5ad file, or a 10x folder or .h5 file")
    if tables and len(tables) != len(sources):
        raise InputError(
            f"there are {counted(len(tables), 'table')} of guide calls ({listed(tables, most=3)}) "
            f"for {len(sources)} matrices; give one for each in --guide-calls, in the same order"
        )
    parts, found = [], set[Path]()
    for at, source in enumerate(sources):
        with source.blamed():
            part, matrix = _open(source.content, layer, encoding, progress)
            calls = Path(tables[at]) if tables else None
            if calls is None and matrix and part.is_10x and (calls := find_calls(matrix)):
                if calls in found:
                    raise InputError("give each matrix's own table of calls in --guide-calls")
                found.add(calls)
        if calls is not None:
            part = with_calls(part, calls, encoding)
            if reference := find_reference(calls, matrix):
                guides = read_reference(reference, encoding) or {}
                part = replace(part, guides=part.guides | guides)
                part = replace(part, how=part.how + f", with {reference.name}" * bool(guides))
        parts.append(part)
    return sources, parts


def _open(
    item: Any, layer: str | None, encoding: str | None, progress: Progress
) -> tuple[Part, Path | None]:
    if is_anndata(item):
        return _filled(part_from_anndata(item, layer, progress)), None
    path = Path(item).expanduser().absolute()
    try:
        path = _only(matrices_in(path), path) if path.is_dir() else path
        path.open("rb").close()
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except OSError as error:
        raise InputError(f"cannot open it: {error.strerror}") from None
    is_market = path.name.lower().endswith(MARKET_SUFFIXES)
    if not is_market and _is_h5ad(path):
        return _filled(part_from_h5ad(path, layer, progress)), path
    if layer not in (None, "X"):
        raise InputError("--layer is for an .h5ad file, and a 10x matrix has none")
    part = part_from_market(path, encoding, progress) if is_market else part_from_h5(path, progress)
    return _filled(part), path


def _only(matrices: Sequence[Path], folder: Path) -> Path:
    if len({own.with_name(own.name.removesuffix(".gz")) for own in matrices}) > 1:
        names = listed(own.relative_to(folder) for own in matrices)
        raise InputError(f"it holds several matrices ({names}); name those you want in --data")
    return matrices[0]


def _is_h5ad(path: Path) -> bool:
    """Otherwise it is Cell Ranger's."""
    if not is_hdf5(path):
        remedy = "unpack it first" if path.suffix == ".gz" else "copy or write it again"
        raise InputError(f"it is not an HDF5 file, as .h5ad and .h5 files are; {remedy}")
    with opened_hdf5(path) as file:
        if "mod" in file:
            raise InputError("it is a MuData; save its RNA as .h5ad, with the guides in obs")
        is_h5ad = "obs" in file and "var" in file
        if not is_h5ad and not matrix_groups(file):
            raise InputError("it is neither an AnnData nor a 10x matrix; save it as .h5ad")
        return is_h5ad


def _filled(part: Part) -> Part:
    cells, genes = part.matrix.shape
    if not cells or genes < 2:
        raise InputError(f"it has {counted(cells, 'cell')} and {counted(genes, 'gene')}")
    return part
