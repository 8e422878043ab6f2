"""Columns of 0 and 1 that say which reagents each row was given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.formats.tables.condition_map import ConditionMap
from sim.formats.tables.labels import Labels
from sim.formats.tables.suspects import follows_conditions, role_by_name
from sim.formats.tables.targets import NodeNames
from sim.samples import number_distinct

_LEAST_ROWS_A_CONDITION = 5


@dataclass(frozen=True, eq=False)
class Reagents:
    """`given[row, reagent]`, and the reagents that each condition of the map consists of."""

    names: list[str]
    given: NDArray[np.bool_]
    mapped: dict[str, frozenset[str]]


def mapped_reagents(binary: Sequence[str], known: ConditionMap | None) -> dict[str, frozenset[str]]:
    """The conditions of the map that are a 0/1 column, or several joined as in `ly+pma`."""
    columns = NodeNames(binary)
    aims = {key: columns.aim_of(key) for key in (known.unused() if known else ())}
    exact = {key: frozenset([key]) for key in aims if key in binary}
    return exact | {
        key: frozenset(binary[at] for at in aim.nodes)
        for key, aim in aims.items()
        if aim.nodes and aim.is_literal and not aim.strangers
    }


def choose_reagents(
    binary: Mapping[str, NDArray[np.bool_]],
    measured: Mapping[str, NDArray[np.float64]],
    labels: Labels,
    mapped: dict[str, frozenset[str]],
) -> Reagents:
    """Those that the map or their own names declare, and the others that plausibly are."""
    nodes = NodeNames(list(measured))
    declared = {name for parts in mapped.values() for name in parts}
    declared |= {name for name in binary if nodes.named_by(name) is not None}
    plausible = {
        name
        for name, given in binary.items()
        if name not in declared
        and role_by_name(name, given.astype(np.float64)) in (None, "a condition's number")
        and not follows_conditions(given, labels.codes)
    }
    if plausible and not _define_conditions([binary[name] for name in plausible], measured):
        plausible = set()
    if declared or plausible:  # Beside these, one that never changes is a reagent too.
        plausible |= {name for name, given in binary.items() if given.all() or not given.any()}
    names = [name for name in binary if name in declared or name in plausible]
    given = np.array([binary[name] for name in names], dtype=np.bool_)
    return Reagents(names, given.reshape(len(names), len(labels.codes)).T, mapped)


def _define_conditions(
    columns: list[NDArray[np.bool_]], measured: Mapping[str, NDArray[np.float64]]
) -> bool:
    """False for the counts of rare genes, which are 0 or 1 too."""
    given = np.transpose(columns)
    _, firsts = number_distinct(map(bytes, np.packbits(given, axis=1)))
    is_one_at_a_time = given.sum(axis=1).max() == 1
    sparse = sum(map(_is_sparse_count, measured.values()))
    is_few = is_one_at_a_time or len(firsts) * _LEAST_ROWS_A_CONDITION <= len(given)
    return is_few and 2 * sparse <= len(measured)


def _is_sparse_count(values: NDArray[np.float64]) -> bool:
    return bool(np.mean(values == 0) > 0.25 and (values == np.rint(values)).all())
