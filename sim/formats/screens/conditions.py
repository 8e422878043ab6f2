"""Group the cells of a screen into conditions."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim.errors import InputError
from sim.formats.screens.baselines import kinds_of
from sim.formats.screens.label_column import Labels
from sim.formats.screens.labels import Meaning
from sim.samples import CONTROL, LEAST_ROWS


class Conditions(NamedTuple):
    """`codes` has each cell's condition, or -1. The control comes first."""

    codes: NDArray[np.intp]
    names: tuple[str, ...]
    targets: tuple[tuple[str, ...], ...]
    is_control: NDArray[np.bool_]


def conditions_of(
    labels: list[Labels], obs: pd.DataFrame, is_selected: NDArray[np.bool_]
) -> Conditions:
    """Cells with the same targets are one condition, unless they were perturbed differently."""
    meanings = [meaning for own in labels for meaning in own.meanings]
    firsts = np.cumsum([0, *(len(own.meanings) for own in labels)])
    numbers = np.concatenate([own.codes + at for own, at in zip(labels, firsts, strict=False)])
    kind_codes, kinds = kinds_of(obs)
    is_used = is_selected & np.array([own.is_assigned for own in meanings])[numbers]
    if is_used.sum() < LEAST_ROWS:
        raise InputError(
            f"too few cells: {is_used.sum()} of {is_selected.sum():,} have a guide or are "
            f"controls, and it needs {LEAST_ROWS}; check --targets-column and --controls"
        )
    pairs, inverse = np.unique((numbers * len(kinds) + kind_codes)[is_used], return_inverse=True)
    found = []
    for number, kind in zip(*np.divmod(pairs, len(kinds)), strict=True):
        own = meanings[number]
        found.append(own if own.is_control else replace(own, kind=own.kind or kinds[kind]))
    is_mixed = len({own.kind for own in found} - {""}) > 1
    named = [(_name(own, is_mixed), own) for own in found]
    distinct = dict(sorted(named, key=lambda own: (not own[1].is_control, own[0])))
    place = {name: at for at, name in enumerate(distinct)}
    codes = np.full(len(is_used), -1, dtype=np.intp)
    codes[is_used] = np.array([place[name] for name, _ in named])[inverse]
    return Conditions(
        codes,
        tuple(distinct),
        tuple(own.targets for own in distinct.values()),
        np.array([own.is_control for own in distinct.values()]),
    )


def _name(meaning: Meaning, with_kind: bool) -> str:
    if meaning.is_control:
        return CONTROL
    name = meaning.name or "+".join(meaning.targets)
    if name == CONTROL:  # Where other cells were named as the controls.
        return f"{name} (not used as one)"
    return f"{name} ({meaning.kind})" if with_kind and meaning.kind else name
