"""The faults that keep a column from being a node: gaps, too few rows, no variation, or a twin."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError, listed
from sim.samples import LEAST_ROWS, Samples

TOO_FEW_NODES = "it needs a numeric column for each node, and at least two of them"
# A rescaled copy that was saved with six digits still correlates this closely.
_COPY_CORRELATION = 1 - 1e-11
_MOST_LISTED = 100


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
