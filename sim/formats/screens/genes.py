"""The names of a screen's genes, and finding one by its symbol or its Ensembl id."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim.errors import InputError
from sim.formats.common.node_names import checked_name
from sim.formats.common.table import keyword
from sim.formats.screens.label_words import NUMBERED
from sim.formats.screens.part import columns_named, find_column, texts_of
from sim.names import folded

ENSEMBL = re.compile(r"(ENS[A-Z]*G\d+)(?:\.\d+)?", re.IGNORECASE)
_SYMBOLS = (
    *("genename", "genenames", "genesymbol", "genesymbols", "featurename", "symbol", "symbols"),
    *("hgncsymbol", "geneshortname", "gene", "genes"),
)
_IDS = ("geneids", "geneid", "ensemblid", "ensemblids", "ensembleid", "ensemblgeneid", "featureid")
_DIGITS = re.compile(r"\d+")
_SYMBOL_AND_ID = re.compile(r"(.+)_ENS[A-Z]*G\d+")
# Symbols that were changed in 2020, because spreadsheets took them for dates.
_RENAMED = re.compile(r"\A(sept)in(?=\d+\Z)|\A(march)f(?=\d+\Z)")


@dataclass(frozen=True, eq=False)
class Features:
    """The columns of a matrix that are genes. Each has a name, which may repeat, and others."""

    columns: NDArray[np.intp]
    spellings: list[tuple[str, ...]]
    notes: list[str]


def features_of(var: pd.DataFrame, gene_names: str | None) -> Features:
    index = texts_of(var.index)
    named = {own: texts_of(var[own]) for own in columns_named(var, (*_SYMBOLS, *_IDS))}
    for own in var.columns:
        if own not in named and _are_ids(texts_of(var[own].iloc[:20])):
            named[own] = texts_of(var[own])
    if gene_names is None:
        symbols = (own for own in columns_named(var, _SYMBOLS) if not _are_ids(named[own][:20]))
        column = next(symbols, None)
    elif gene_names not in var.columns and gene_names in ("index", "var_names", var.index.name):
        column = None
    else:
        column = find_column(var, gene_names, "var")
    names = index if column is None else texts_of(var[column])
    spellings = [
        tuple(dict.fromkeys(name for name in own if name and name != "nan")) or (f"column {at}",)
        for at, own in enumerate(zip(names, index, *named.values(), strict=True), 1)
    ]
    notes = [] if names == index else [f"gene names from var[{column!r}]"]
    is_gene = np.ones(len(var), dtype=np.bool_)
    for own in columns_named(var, ("featuretypes", "featuretype")):
        kinds = np.array(texts_of(var[own]), dtype=object)
        # cellxgene has a column of this name for biotypes.
        if (is_expression := np.array([keyword(own) == "geneexpression" for own in kinds])).any():
            is_gene &= is_expression
            others = zip(*np.unique(kinds[~is_expression], return_counts=True), strict=True)
            notes += [f"left out {count:,} of type {kind}" for kind, count in others]
    columns = np.flatnonzero(is_gene)
    return Features(columns, [spellings[at] for at in columns], notes)


def _are_ids(names: list[str]) -> bool:
    return 2 * sum(bool(ENSEMBL.fullmatch(name)) for name in names) > len(names)


class GeneNames:
    """`names` are distinct. Of genes that share a symbol, the one of most `weight` keeps it."""

    def __init__(
        self, spellings: Sequence[tuple[str, ...]], weights: NDArray[np.float64] | None = None
    ) -> None:
        self.spellings = spellings
        order = range(len(spellings)) if weights is None else np.argsort(-weights, kind="stable")
        holders: dict[str, list[int]] = defaultdict(list)
        for at in order:
            holders[checked_name(spellings[at][0])].append(int(at))
        self._exact = {name: own[0] for name, own in holders.items()}
        self.shared = {name: len(own) for name, own in holders.items() if len(own) > 1}
        for name in self.shared:
            for at in holders[name][1:]:
                self._exact[_free_name(spellings[at], self._exact)] = at
        self.names = tuple(sorted(self._exact, key=self._exact.__getitem__))
        self._loose: dict[str, int] = {}
        for place in range(max(map(len, spellings), default=0)):
            for at in order:
                for name in spellings[at][place : place + 1]:
                    if not place or _is_a_name(name):
                        self._loose.setdefault(_loose(name), int(at))
        for at, name in enumerate(self.names):
            if found := _SYMBOL_AND_ID.fullmatch(name):
                self._loose.setdefault(_loose(found[1]), at)
        self._shapes = {_DIGITS.sub("0", name) for name in self.names}
        self._families = {_loose(own[1]) for own in map(NUMBERED.fullmatch, self.names) if own}

    def position(self, *spellings: str) -> int | None:
        found = (self._exact.get(name, self._loose.get(_loose(name))) for name in spellings)
        return next((at for at in found if at is not None), None)

    def find(self, *spellings: str) -> str | None:
        """The gene that is written in one of these ways, as `names` has it."""
        at = self.position(*spellings)
        return None if at is None else self.names[at]

    def __contains__(self, name: str) -> bool:
        return name in self._exact

    def resembles(self, name: str) -> bool:
        """Whether a gene's name differs from this one in its numbers at most."""
        return _DIGITS.sub("0", name) in self._shapes

    def has_family(self, start: str) -> bool:
        """Whether a gene's name is this and a number, as NKX2-5 is for NKX2-."""
        return _loose(start) in self._families

    @property
    def are_ids(self) -> bool:
        return _are_ids(list(self.names[:200]))


def _free_name(spellings: tuple[str, ...], taken: Mapping[str, int]) -> str:
    symbol, *others = spellings
    options = [f"{symbol}_{own}" for own in others if ENSEMBL.fullmatch(own)]
    number = next(n for n in range(1, len(taken) + 2) if f"{symbol}-{n}" not in taken)
    return next(name for name in [*options, f"{symbol}-{number}"] if name not in taken)


def _is_a_name(alias: str) -> bool:
    return not alias.isdigit()  # Or it is the number of a row of `var`.


def _loose(name: str) -> str:
    """Without case or version. Seurat turns _ into -, and R turns - into a point."""
    if found := ENSEMBL.fullmatch(name):
        return found[1].lower()
    return _RENAMED.sub(r"\1\2", folded(name)).replace("_", "-").replace(".", "-")


def common_genes(parts: Sequence[Features]) -> tuple[list[tuple[str, ...]], list[NDArray[np.intp]]]:
    """The spellings of the genes that all files have, and their columns in each file."""
    first, *others = parts
    places = [np.arange(len(first.spellings))]
    for other in others:
        if other.spellings == first.spellings:
            places.append(places[0])
            continue
        finder, taken = GeneNames(other.spellings), set()
        own = np.full(len(first.spellings), -1)
        for at, spellings in enumerate(first.spellings):
            # Ids go first, since symbols repeat and change.
            ids, aliases = filter(ENSEMBL.fullmatch, spellings), filter(_is_a_name, spellings[1:])
            found = finder.position(*ids, spellings[0], *aliases)
            if found is not None and found not in taken:
                own[at] = found
                taken.add(found)
        places.append(own)
    shared = np.min(places, axis=0) >= 0
    if others and shared.sum() < 2:
        raise InputError("the files have no genes in common; name the genes alike in all of them")
    spellings_of = [
        [part.spellings[at] for at in own[shared]] for part, own in zip(parts, places, strict=True)
    ]
    merged = [tuple(dict.fromkeys(sum(own, ()))) for own in zip(*spellings_of, strict=True)]
    return merged, [part.columns[own[shared]] for part, own in zip(parts, places, strict=True)]
