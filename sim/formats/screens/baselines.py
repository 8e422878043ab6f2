"""What else `obs` says of the cells: which differ in kind, and what to adjust for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from shlex import quote

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim.errors import InputError, counted, listed
from sim.formats.screens.label_column import STRATEGY
from sim.formats.screens.label_words import is_control, is_unassigned
from sim.formats.screens.part import columns_named, levels_of
from sim.formats.tables.cells import BLANK
from sim.formats.tables.suspects import names_a_category

_SETTINGS = (
    *("cellline", "celllines", "celllinename", "celltype", "celltypes", "line", "dataset"),
    *("datasetid", "study", "screen", "organism", "species", "tissue", "donor", "donorid"),
    *("treatment", "stimulation", "stim", "culturecondition", "timepoint", "day", "condition"),
)
_KINDS = ("perturbationtype", "perttype", STRATEGY, "crisprtype", "crisprmode", "modality")
_BATCHES = ("batch", "gemgroup", "lane", "replicate", "batchvar", "plate")
_MOST_SETTINGS, _LEAST_IN_BATCH = 100, 5


def kinds_of(obs: pd.DataFrame) -> tuple[NDArray[np.intp], list[str]]:
    """Each cell's number, and the ways in which cells were perturbed, such as CRISPRi."""
    for column in columns_named(obs, _KINDS):
        codes, levels = levels_of(obs[column])
        return codes, ["" if is_unassigned(own) or is_control(own) else own for own in levels]
    return np.zeros(len(obs), dtype=np.intp), [""]


def _numbers(column: pd.Series) -> NDArray[np.float64]:
    values = column if column.dtype.kind in "biuf" else column.astype(object)
    numbers = pd.to_numeric(values, errors="coerce")
    return numbers.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)


@dataclass
class Baselines:
    """Splits the cells that are used into batches, each of which gets its own baseline."""

    obs: pd.DataFrame
    is_used: NDArray[np.bool_]
    is_control: NDArray[np.bool_]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.batches = np.zeros(len(self.obs), dtype=np.intp)
        self._splits: list[tuple[NDArray[np.intp], list[str]]] = []

    def adjust_for(self, names: Sequence[str]) -> NDArray[np.float64]:
        """Categories split the batches. Numbers are returned, as [cell, covariate]."""
        numeric, taken, constant = [np.zeros((len(self.obs), 0))], [], []
        for name in names:
            numbers, (codes, levels) = _numbers(self.obs[name]), levels_of(self.obs[name])
            is_blank = np.array([level.casefold() in BLANK for level in levels])[codes]
            if gaps := int(((is_blank | np.isinf(numbers)) & self.is_used).sum()):
                raise InputError(
                    f"the covariate {name!r} is missing in {counted(gaps, 'cell')}; mend it, or "
                    "leave those out with --where"
                )
            count = len(np.unique(codes[self.is_used]))
            if count == 1:
                constant.append(name)
            elif self._is_category(name, numbers[self.is_used]):
                self._split(codes, levels)
                if _LEAST_IN_BATCH * (self.batches.max() + 1) > self.is_used.sum():
                    raise InputError(
                        f"the covariate {name!r} has {count:,} categories, which leaves hardly any "
                        "cells in each; leave it out"
                    )
                taken.append(f"{name} ({count:,} categories)")
            else:
                numeric.append(np.where(self.is_used, numbers, 0)[:, None])
                taken.append(f"{name} (a number)")
        self.notes += [f"adjusted for {listed(taken)}"] * bool(taken)
        if constant:
            self.warnings.append(f"Left out covariates that are constant: {listed(constant)}.")
        if not names:
            for name in columns_named(self.obs, _BATCHES)[:1]:
                if len(np.unique(levels_of(self.obs[name])[0][self.is_used])) > 1:
                    self.notes.append(f"not adjusted for {name} (see --covariates)")
        return np.hstack(numeric)

    def _is_category(self, name: str, numbers: NDArray[np.float64]) -> bool:
        if np.isnan(numbers).any():
            return True
        is_named = names_a_category(name) or name in columns_named(self.obs, _BATCHES)
        is_declared = (
            self.obs[name].dtype.name == "category" and len(set(numbers)) <= _MOST_SETTINGS
        )
        return bool((numbers == np.rint(numbers)).all()) and (is_named or is_declared)

    def separate_files(self, files: NDArray[np.intp], names: list[str]) -> None:
        if len(np.unique(files[self.is_used])) > 1 and self._is_a_setting(files):
            self._split(files, names)
            self.notes.append("a baseline for each file")

    def separate_settings(self, others: Sequence[str | None], chosen: Sequence[str]) -> None:
        """Cell lines and the like. Columns among `others` have another role."""
        mixed: dict[str, list[str]] = {}
        for name in columns_named(self.obs, (*_SETTINGS, *_KINDS)):
            codes, levels = levels_of(self.obs[name])
            is_kind = name in columns_named(self.obs, _KINDS)
            sizes = np.bincount(codes[self.is_used & ~(self.is_control & is_kind)])
            present = [at for at in np.argsort(-sizes, kind="stable") if sizes[at]]
            shown = [levels[at] for at in present if levels[at]]
            if name in others or len(present) < 2 or len(present) > _MOST_SETTINGS:
                continue
            # Controls are often of no kind, and then serve all kinds.
            if (
                set(present) <= set(codes[self.is_control])
                if is_kind
                else self._is_a_setting(codes)
            ):
                self._split(codes, levels)
            elif not is_kind:
                continue
            if len(shown) > 1 and name not in chosen:
                mixed[name] = shown
        if mixed:
            name, levels = next(iter(mixed.items()))
            found = "; ".join(f"{own} has {listed(mixed[own], most=5)}" for own in mixed)
            apart = " Each gets its own baseline, but" if self._splits else " Even so,"
            self.warnings.append(
                f"Several kinds of cells or screens seem to be mixed: {found}.{apart} one network "
                "is learned for all, and a plan may pair genes that no one kind expresses. "
                f"To take one, give --where {quote(f'{name}={levels[0]}')}."
            )

    def check_controls(self) -> None:
        lacking = np.setdiff1d(self.batches[self.is_used], self.batches[self.is_control])
        if self.is_control.any() and len(lacking):
            cells = [np.argmax(self.is_used & (self.batches == own)) for own in lacking[:6]]
            names = ["/".join(levels[own[at]] for own, levels in self._splits) for at in cells]
            self.warnings.append(
                f"There are no control cells in {listed(names, most=5)}, so what a perturbation "
                "does there is hard to tell from the baseline."
            )

    def _is_a_setting(self, codes: NDArray[np.intp]) -> bool:
        """False if it tells controls from the rest, so that baselines would hide all effects."""
        controls, others = codes[self.is_control], codes[self.is_used & ~self.is_control]
        return not len(controls) or not len(others) or bool(np.isin(others, controls).any())

    def _split(self, codes: NDArray[np.intp], levels: list[str]) -> None:
        before = self.batches.max()
        pairs = (self.batches * len(levels) + codes)[self.is_used]
        self.batches[self.is_used] = np.unique(pairs, return_inverse=True)[1]
        if self.batches.max() > before:
            self._splits.append((codes, levels))
