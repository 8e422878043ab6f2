"""Measurements of all nodes, each taken under some experimental condition."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.errors import InputError, unknown
from sim.names import evident_controls

CONTROL = "control"
LEAST_ROWS = 10  # To learn a node's causes from.


@dataclass(frozen=True, eq=False)
class Groups:
    """The distinct experiments of a table, in the order of their first rows.

    Rows form a group if they share their label and their targets. `codes[row]` is a row's group,
    and `targets[group, node]` says that the group was aimed at that node. A group that has no
    target and is no control was aimed at something unknown or unmeasured.
    """

    codes: NDArray[np.intp]
    names: tuple[str, ...]
    targets: NDArray[np.bool_]
    is_control: NDArray[np.bool_]


class Samples:
    """A table with one row per sample and one column per node.

    `perturbed[row, node]` says that the row's experiment was aimed at that node. `conditions` has
    a label for each row; by default, rows with the same targets share one. `covariates` has a row
    for each sample, of numbers to adjust for. `controls` names the untreated conditions, where
    their labels do not tell.

    >>> samples = Samples(["a", "b"], [[0.1, 2.0], [5.0, 7.3]], [[False, False], [True, False]])
    >>> samples.conditions
    ('control', 'a')
    """

    def __init__(
        self,
        nodes: Iterable[Hashable],
        values: ArrayLike,
        perturbed: ArrayLike | None = None,
        conditions: Iterable[Hashable] | None = None,
        covariates: ArrayLike | None = None,
        *,
        controls: Iterable[Hashable] | None = None,
    ) -> None:
        self.nodes = tuple(nodes)
        try:
            self.values = np.asarray(values, dtype=np.float64)
            given = np.zeros(self.values.shape) if perturbed is None else perturbed
            flags = np.asarray(given, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"samples must be tables of numbers: {error}") from None
        if np.isnan(flags).any():
            raise InputError("perturbed has a missing value; write 0 where a node is left alone")
        self.perturbed: NDArray[np.bool_] = flags != 0
        if len(set(self.nodes)) < len(self.nodes):
            raise InputError("a node's name is repeated")
        if self.values.shape[1:] != (len(self.nodes),) or self.perturbed.shape != self.values.shape:
            raise InputError("values and perturbed need a column for each node, and the same rows")
        rows = len(self.values)
        if conditions is not None:
            self.conditions = _labels("conditions", conditions)
            if len(self.conditions) != rows:
                raise InputError(f"conditions has {len(self.conditions)} labels for {rows} rows")
        self.covariates = _covariates(covariates, rows)
        self._controls = None if controls is None else set(_labels("controls", controls))
        if self._controls and (absent := self._controls.difference(self.conditions)):
            raise unknown("control", min(absent), dict.fromkeys(self.conditions))

    @cached_property
    def conditions(self) -> tuple[str, ...]:
        """A label for each row."""
        codes, firsts = number_distinct(map(bytes, np.packbits(self.perturbed, axis=1)))
        labels = [label_of(self.nodes, self.perturbed[row]) for row in firsts]
        return tuple(labels[code] for code in codes.tolist())

    @cached_property
    def _groups(self) -> Groups:
        packed = map(bytes, np.packbits(self.perturbed, axis=1))
        codes, firsts = number_distinct(zip(self.conditions, packed, strict=True))
        labels, targets = [self.conditions[row] for row in firsts], self.perturbed[firsts]
        uses = Counter(labels)
        names = tuple(
            label if uses[label] == 1 or not aim.any() else f"{label} ({label_of(self.nodes, aim)})"
            for label, aim in zip(labels, targets, strict=True)
        )
        unaimed = ~np.asarray(targets.any(axis=1))
        controls = self._controls
        if controls is None:
            candidates = list(compress(labels, unaimed))
            controls = set(
                evident_controls(candidates, labels) or candidates * (len(candidates) == 1)
            )
        is_control = np.array([label in controls for label in labels], dtype=np.bool_)
        return Groups(codes, names, targets, is_control & unaimed)


def groups_of(samples: Samples) -> Groups:
    """The rows, grouped by label and targets, for the package's own use."""
    return samples._groups


def label_of(nodes: Sequence[Hashable], is_target: Iterable[object]) -> str:
    """The label of a condition that is known only by its targets."""
    return "+".join(map(str, compress(nodes, is_target))) or CONTROL


def number_distinct(keys: Iterable[Hashable]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """A code for each key, counting up as new keys appear, and where each code first stands."""
    seen: dict[Hashable, int] = {}
    codes = np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.intp)
    return codes, np.unique(codes, return_index=True)[1]


def _labels(name: str, given: Iterable[Hashable]) -> tuple[str, ...]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of labels, not {repr(given)[:40]}")
    if getattr(given, "ndim", 1) != 1:
        raise InputError(f"{name} must be a flat list of labels, not a table")
    return tuple(map(str, given))


def _covariates(given: ArrayLike | None, rows: int) -> NDArray[np.float64]:
    try:
        matrix = np.zeros((rows, 0)) if given is None else np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"covariates must be numbers, with 0/1 for categories: {error}") from None
    if matrix.ndim not in (1, 2) or len(matrix) != rows:
        raise InputError(f"covariates needs {rows} rows, as values has, not shape {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise InputError("covariates has a missing or infinite value")
    return matrix if matrix.ndim == 2 else matrix[:, None]
