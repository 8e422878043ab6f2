"""Put the files of a screen together: their genes, their cells' conditions, and their blocks."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from sim.errors import InputError, counted, listed, unknown
from sim.formats.screens.baselines import Baselines
from sim.formats.screens.conditions import Conditions, conditions_of
from sim.formats.screens.genes import GeneNames, common_genes, features_of
from sim.formats.screens.guide_tables import read_reference
from sim.formats.screens.label_account import account
from sim.formats.screens.label_column import Labels, labels_of, labels_of_file
from sim.formats.screens.labels import Meaning, Vocabulary
from sim.formats.screens.matrices import Cut, Matrix, holds_counts
from sim.formats.screens.part import GuideTargets, Part, find_column
from sim.formats.screens.screen_file import Reading, ScreenFile
from sim.formats.screens.selection import selection
from sim.formats.screens.sources import open_parts
from sim.formats.tables.condition_map import ConditionMap, as_condition_map
from sim.formats.tables.sample_file import given_names
from sim.formats.tables.sources import Source
from sim.progress import Progress
from sim.screen import Screen


def assembled(given: Any, reading: Reading, progress: Progress) -> ScreenFile:
    for name in ("layer", "separator", "gene_names"):
        if (value := getattr(reading, name)) is not None and not (isinstance(value, str) and value):
            raise InputError(f"--{name.replace('_', '-')} must be some text, not {value!r}")
    opening = reading.layer, reading.guide_calls, reading.encoding, progress
    sources, parts = open_parts(given, *opening)
    reference, known = _map(reading)
    words = Vocabulary(
        GeneNames([]), reference, known, _controls(reading.controls), reading.separator
    )
    with sources[0].blamed() if len(sources) == 1 else nullcontext():
        return _Assembly(sources, parts, reading, words).file()


def _map(reading: Reading) -> tuple[GuideTargets, ConditionMap | None]:
    """`conditions` may be a feature reference too."""
    given = reading.conditions
    if isinstance(given, str | os.PathLike) and (guides := read_reference(given, reading.encoding)):
        return guides, None
    return {}, as_condition_map(given, reading.encoding)


def _controls(given: Any) -> list[str] | None:
    if given is None:
        return None
    names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [own.strip() for name in names for own in str(name).split(",")]


class _Assembly:
    """Each step adds to what is said of the files, and to the warnings."""

    def __init__(
        self, sources: list[Source], parts: list[Part], reading: Reading, words: Vocabulary
    ) -> None:
        self.sources, self.parts, self.reading, self.words = sources, parts, reading, words
        self.of_files = [part.how for part in parts]
        self.warnings = [text for part in parts for text in part.warnings]
        self.sizes = [len(part.obs) for part in parts]
        frames = [part.obs.reset_index(drop=True) for part in parts]
        self.obs = pd.concat(frames, ignore_index=True) if frames[1:] else frames[0]

    def file(self) -> ScreenFile:
        matrices = self._matrices()
        is_selected, selecting = selection(self.obs, self.reading.where)
        labels = self._labels()
        if shared := self._shared_targets(labels):
            labels = self._with_likelier_genes(shared, matrices)
        calls = [part.calls for part in self.parts]
        taken, doubts = account(labels, is_selected, calls, self.words)
        self.warnings += doubts
        conditions = conditions_of(labels, self.obs, is_selected)
        is_used = conditions.codes >= 0
        baselines, covariates = self._baselines(labels, is_used, conditions)
        genes, chosen = self.words.genes, self._chosen()
        is_node = np.isin(genes.names, genes.names if chosen is None else chosen)
        screen = Screen(
            genes=genes.names,
            blocks=partial(_blocks, self.sources, matrices, is_used, is_node, genes.names),
            codes=conditions.codes,
            conditions=conditions.names,
            targets=conditions.targets,
            is_control=conditions.is_control,
            batches=baselines.batches,
            covariates=covariates,
        )
        name = self.sources[0].name if len(self.sources) == 1 else f"{len(self.sources):,} files"
        size = f"{counted(len(self.obs), 'cell')} by {counted(len(genes.names), 'gene')}"
        how = _joined([*self.of_files, size, *selecting, *baselines.notes])
        notes = [
            f"Read {name} as {how}.".replace("the AnnData as AnnData", "the AnnData"),
            *[f"Took {_joined(taken)}."] * bool(taken),
            _census(screen),
        ]
        warnings = list(dict.fromkeys([*self.warnings, *baselines.warnings]))
        return ScreenFile(screen, name, notes, warnings, chosen, genes.find)

    def _matrices(self) -> list[Matrix]:
        """Each file's matrix, with the genes that all have."""
        features = [features_of(part.var, self.reading.gene_names) for part in self.parts]
        if self.reading.gene_names or not all(part.is_10x for part in self.parts):
            self.of_files += [note for own in features for note in own.notes]
        else:
            self.of_files += [note for own in features for note in own.notes if "var[" not in note]
        spellings, columns = common_genes(features)
        self.words = replace(self.words, genes=GeneNames(spellings))
        if (most := max(len(own.columns) for own in features)) > len(spellings):
            self.warnings.append(
                f"Kept the {len(spellings):,} genes that all files have; one has {most:,}."
            )
        if len(self.parts) > 1:
            kinds = {holds_counts(part.matrix): at for at, part in enumerate(self.parts)}
            if len(kinds) > 1:
                raise InputError(
                    f"{self.sources[kinds[True]].name} holds counts, but "
                    f"{self.sources[kinds[False]].name} does not; choose like matrices with --layer"
                )
        return [
            Cut(part.matrix, np.ones(len(part.obs), dtype=np.bool_), own)
            for part, own in zip(self.parts, columns, strict=True)
        ]

    def _labels(self) -> list[Labels]:
        found, column = [], self.reading.targets_column
        for source, part in zip(self.sources, self.parts, strict=True):
            words = replace(self.words, guides=part.guides | self.words.guides)
            with source.blamed() if len(self.parts) > 1 else nullcontext():
                own = labels_of(part, None if column is None else str(column), words)
                found.append(own or self._unlabelled(source, part))
        return found

    def _unlabelled(self, source: Source, part: Part) -> Labels:
        """One of several files may be a condition, and a lone one may be all controls."""
        key = self.words.known.find(source.spellings) if self.words.known else None
        own = labels_of_file(key or source.stem, len(part.obs), self.words)
        (meaning,) = own.meanings
        is_evident = meaning.is_control or any(name in self.words.genes for name in meaning.targets)
        if key or (is_evident and len(self.parts) > 1):
            is_empty = bool(key and self.words.known and not self.words.known.targets[key])
            return replace(own, meanings=[Meaning(is_control=True)]) if is_empty else own
        if part.is_10x:
            raise InputError(
                "found no table of guide calls; name Cell Ranger's protospacer_calls_per_cell.csv, "
                "or a table of barcode,guide, in --guide-calls"
            )
        if texts := [name for name, kind in part.obs.dtypes.items() if kind.kind != "f"]:
            self.warnings.append(
                f"No column of obs plainly names perturbations, so all cells of {source.name} "
                f"count as controls. If one of {listed(texts, most=8)} does, give it as "
                "--targets-column."
            )
        return replace(own, texts=[""], meanings=[Meaning(is_control=True)])

    def _shared_targets(self, labels: list[Labels]) -> list[str]:
        targets = {name for own in labels for meaning in own.meanings for name in meaning.targets}
        return sorted(targets & self.words.genes.shared.keys())

    def _with_likelier_genes(self, shared: list[str], matrices: list[Matrix]) -> list[Labels]:
        """A target whose symbol several columns have is the one that is detected most."""
        with self.sources[0].blamed() if len(self.parts) > 1 else nullcontext():
            detected = (next(matrices[0].blocks()) != 0).sum(axis=0)
        self.words = replace(self.words, genes=GeneNames(self.words.genes.spellings, detected))
        self.warnings.append(
            f"Several columns have the symbol of each of these targets: {listed(shared)}. Took the "
            "one that is detected most; an Ensembl id in a map for --conditions names another."
        )
        return self._labels()

    def _baselines(
        self, labels: list[Labels], is_used: NDArray[np.bool_], conditions: Conditions
    ) -> tuple[Baselines, NDArray[np.float64]]:
        given = self.reading.covariates
        names = [] if given is None else given_names("covariates", given, self.reading.encoding)
        names = [find_column(self.obs, name) for name in names]
        baselines = Baselines(self.obs, is_used, is_used & conditions.is_control[conditions.codes])
        if all(own.column or own.texts == [""] for own in labels):
            files = np.repeat(np.arange(len(self.sizes)), self.sizes)
            baselines.separate_files(files, [source.name for source in self.sources])
        baselines.separate_settings([own.column for own in labels], names)
        covariates = baselines.adjust_for(names)
        baselines.check_controls()
        return baselines, covariates

    def _chosen(self) -> tuple[str, ...] | None:
        if self.reading.columns is None:
            return None
        names = given_names("columns", self.reading.columns, self.reading.encoding)
        found = {name: self.words.genes.find(name) for name in names}
        chosen = tuple(dict.fromkeys(filter(None, found.values())))
        missing = [name for name in names if not found[name]]
        if len(chosen) < 2:
            if missing:
                raise unknown("gene in --columns", missing[0], self.words.genes.names)
            raise InputError("--columns must name at least two genes")
        if missing:
            self.warnings.append(f"These names of --columns are no genes here: {listed(missing)}.")
        return chosen


def _joined(notes: list[str]) -> str:
    return "; ".join(dict.fromkeys(notes))


def _census(screen: Screen) -> str:
    used = screen.codes[screen.codes >= 0]
    controls, others = int(screen.is_control[used].sum()), int((~screen.is_control).sum())
    if not others:
        return f"All {len(used):,} cells count as unperturbed."
    targets = {name for own in screen.targets for name in own}
    return (
        f"Found {counted(controls, 'control cell')}, and {len(used) - controls:,} in "
        f"{counted(others, 'perturbation')} of {counted(len(targets), 'target')}; the file "
        f"measures {len(targets.intersection(screen.genes)):,} of those."
    )


def _blocks(
    sources: Sequence[Source],
    matrices: Sequence[Matrix],
    is_used: NDArray[np.bool_],
    is_node: NDArray[np.bool_],
    genes: Sequence[str],
) -> Iterator[csr_array]:
    """A missing value is refused where it counts, and is zero elsewhere."""
    start = 0
    for source, matrix in zip(sources, matrices, strict=True):
        first = start
        with source.blamed():
            for block in matrix.blocks():
                if not np.isfinite(block.data).all():
                    gaps = np.flatnonzero(~np.isfinite(block.data))
                    cells = start + np.searchsorted(block.indptr, gaps, side="right") - 1
                    for at in np.flatnonzero(is_used[cells] & is_node[block.indices[gaps]])[:1]:
                        raise InputError(
                            f"{genes[block.indices[gaps[at]]]} is missing or infinite in cell "
                            f"{cells[at] - first + 1:,}; mend it, or take another --layer"
                        )
                    block.data[gaps] = 0
                block.eliminate_zeros()
                start += block.shape[0]
                yield block
