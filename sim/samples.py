"""Measurements of all nodes, each taken under some experimental condition."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.errors import InputError, listed, unknown
from sim.names import evident_controls

CONTROL = "control"
LEAST_ROWS = 10
TOO_FEW_NODES = "it needs a numeric column for each node, and at least two of them"
# A rescaled copy that was saved with six digits still correlates this closely.
_COPY_CORRELATION = 1 - 1e-11
_MOST_LISTED = 100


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
            flags = np.zeros(self.values.shape) if perturbed is None else perturbed
            self.perturbed = np.asarray(flags, dtype=np.float64) != 0
        except (TypeError, ValueError) as error:
            raise InputError(f"samples must be tables of numbers: {error}") from None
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
    def groups(self) -> Groups:
        """The rows, grouped by label and targets."""
        packed = map(bytes, np.packbits(self.perturbed, axis=1))
        codes, firsts = number_distinct(zip(self.conditions, packed, strict=True))
        labels, targets = [self.conditions[row] for row in firsts], self.perturbed[firsts]
        uses = Counter(labels)
        names = tuple(
            label if uses[label] == 1 or not aim.any() else f"{label} ({label_of(self.nodes, aim)})"
            for label, aim in zip(labels, targets, strict=True)
        )
        unaimed = ~targets.any(axis=1)
        controls = self._controls
        if controls is None:
            candidates = list(compress(labels, unaimed))
            controls = set(
                evident_controls(candidates, labels) or candidates * (len(candidates) == 1)
            )
        is_control = np.array([label in controls for label in labels], dtype=np.bool_)
        return Groups(codes, names, targets, is_control & unaimed)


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


@dataclass(frozen=True)
class Fault:
    """Why a column cannot be used. `problem` is a sentence with `{}` where the name belongs."""

    column: Hashable
    problem: str
    remedy: str


def refusal(faults: Sequence[Fault], remark: str = "") -> InputError:
    """One error for all the faults, with a line for each problem."""
    alike: dict[tuple[str, str], list[Hashable]] = defaultdict(list)
    for fault in faults:
        alike[fault.problem, fault.remedy].append(fault.column)
    lines = []
    for (problem, remedy), (first, *others) in alike.items():
        also = f", and likewise {listed(map(repr, others), most=_MOST_LISTED)}" if others else ""
        lines.append(f"{problem.replace('{}', repr(first), 1)}{also}; {remedy}")
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = ["..."]
    count = len({fault.column for fault in faults})
    if len(lines) > 1 and count > 1:
        lines.insert(0, f"{count} columns cannot be used:")
    between = "\n  " if len(lines) > 1 else ". "
    return InputError(between.join([*lines, remark] if remark else lines))


def check_learnable(samples: Samples) -> None:
    """Refuse a table from which no model can be learned, naming every column at fault."""
    if len(samples.nodes) < 2:
        raise InputError(TOO_FEW_NODES)
    if faults := column_faults(samples):
        raise refusal(faults)


def column_faults(samples: Samples) -> list[Fault]:
    """What keeps each column from being a node."""
    found = list(map(_own_fault, samples.nodes, samples.values.T, samples.perturbed.T))
    sound = [fault is None for fault in found]
    faults = [fault for fault in found if fault]
    if any(sound):
        names = list(compress(samples.nodes, sound))
        faults += _copies(names, samples.values[:, sound], samples.covariates)
    return faults


def _own_fault(
    name: Hashable, column: NDArray[np.float64], is_set: NDArray[np.bool_]
) -> Fault | None:
    if not np.isfinite(column).all():
        return Fault(name, "the column {} has a missing or infinite value", "mend or remove it")
    # Only the rows in which a node is left alone tell what causes it.
    free = column[~is_set]
    if len(free) < LEAST_ROWS:
        problem = f"too few rows: {{}} is left unperturbed in {len(free)}, and needs {LEAST_ROWS}"
        return Fault(name, problem, "add observational rows")
    if free.min() == free.max():
        where = " where it is not perturbed" if is_set.any() else ""
        return Fault(name, f"the column {{}} is constant{where}", "leave it out")
    return None


def _copies(
    names: Sequence[Hashable], values: NDArray[np.float64], covariates: NDArray[np.float64]
) -> Iterator[Fault]:
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    unit = _unit_columns(np.hstack([varying, values])).T
    # Copies reach equally far along any one direction, so only such columns need comparing.
    direction = np.sin(np.arange(len(values)) ** 2.0)
    reach = np.abs(np.einsum("cr,r->c", unit, direction)) / np.sqrt(np.sum(direction**2))
    tolerance = np.sqrt(2 * (1 - _COPY_CORRELATION))
    is_original = np.ones(len(unit), dtype=np.bool_)
    for at, name in enumerate(names, varying.shape[1]):
        near = np.flatnonzero(is_original[:at] & (np.abs(reach[:at] - reach[at]) <= tolerance))
        twins = near[np.abs(np.einsum("cr,r->c", unit[near], unit[at])) > _COPY_CORRELATION]
        if len(twins):
            is_original[at] = False
            first = int(twins[0]) - varying.shape[1]
            if first < 0:
                yield Fault(name, "the column {} has the values of a covariate", "leave one out")
            else:
                problem = f"the column {names[first]!r} is repeated: {{}} has the same values"
                yield Fault(name, f"{problem}, up to shift and scale", "leave one out")


def _unit_columns(values: NDArray[np.float64]) -> NDArray[np.float64]:
    unit: NDArray[np.float64] = values / np.abs(values).max(axis=0)  # So that squares stay finite.
    unit -= unit.mean(axis=0)
    unit /= np.linalg.norm(unit, axis=0)
    return unit
