"""Read a lab's tables into samples, and refuse them if no model can be fitted to them."""

import os
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from sim.errors import InputError, listed, switch, unknown
from sim.formats.common.text import FilePath, Text, warn_if_encoding_assumed
from sim.formats.lab.lab_files import read_names
from sim.formats.tables.account import file_notes, row_warnings, summary
from sim.formats.tables.condition_map import ConditionMap, as_condition_map
from sim.formats.tables.conditions import assign_conditions
from sim.formats.tables.covariates import expand_covariates
from sim.formats.tables.faults import TOO_FEW_NODES, Fault, column_faults, refusal
from sim.formats.tables.labels import label_rows
from sim.formats.tables.roles import by_role, chosen_roles, evident_roles
from sim.formats.tables.scales import skew_warnings, take_logarithms
from sim.formats.tables.sheet import Wanted
from sim.formats.tables.sources import sources_of
from sim.formats.tables.stack import Stack
from sim.samples import LEAST_ROWS, Samples

Names = FilePath | Iterable[Hashable]


@dataclass(frozen=True)
class SampleFile:
    """Samples, a line on how they were read, and sentences on what the user should check.

    `name` says what was read, such as "17 files". `other_columns` are those that are no nodes.
    """

    samples: Samples
    how: str
    warnings: list[str]
    name: str
    other_columns: tuple[str, ...]


def read_samples(
    path: Any,
    *,
    targets_column: str | None = None,
    conditions: FilePath | Mapping[Any, Any] | None = None,
    columns: Names | None = None,
    covariates: Names | None = None,
    log: bool = False,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
) -> Samples:
    r"""Read CSV, TSV, Parquet or Excel, a DataFrame or an Arrow table, with a column a node.

    `path` may be a list, with a file for each condition. The cells of `targets_column` list each
    row's perturbed nodes, such as `A;B`, or name its condition. `conditions` maps conditions to
    their targets. `columns` picks the nodes, `covariates` the columns to adjust for, and `log`
    takes the nodes' logarithms. `sheet` names sheets of a workbook. What had to be assumed is
    issued as warnings.

    >>> import pathlib, tempfile
    >>> rows = [f"{n % 5},{n % 3},{'A' if n == 11 else ''}" for n in range(12)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "samples.csv")
    ...     _ = path.write_text("\n".join(["A,B,targets", *rows]))
    ...     samples = read_samples(path, targets_column="targets")
    >>> samples.nodes, samples.values.shape, samples.perturbed[-1].tolist()
    (('A', 'B'), (12, 2), [True, False])
    """
    loaded = load_samples(
        path,
        targets_column=targets_column,
        conditions=conditions,
        columns=columns,
        covariates=covariates,
        log=log,
        encoding=encoding,
        sheet=sheet,
    )
    warn_if_encoding_assumed(loaded.name, loaded.how)
    for warning in loaded.warnings:
        warnings.warn(warning, stacklevel=2)
    return loaded.samples


def load_samples(
    source: Any,
    *,
    targets_column: str | None = None,
    conditions: FilePath | Mapping[Any, Any] | None = None,
    columns: Names | None = None,
    covariates: Names | None = None,
    log: bool = False,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
) -> SampleFile:
    """Like `read_samples`, with an account of what was done."""
    switch("log", log)
    sources = sources_of(source, sheet)
    known = as_condition_map(conditions, encoding)
    chosen = None if columns is None else given_names("columns", columns, encoding)
    adjusted = [] if covariates is None else given_names("covariates", covariates, encoding)
    targets = None if targets_column is None else str(targets_column)
    wanted = Wanted(chosen, adjusted, targets)
    stack = Stack(sources, (each.read(wanted, encoding) for each in sources))
    with sources[0].blamed() if len(sources) == 1 else nullcontext():
        return _assemble(stack, targets, known, chosen, adjusted, log)


def given_names(keyword: str, given: Names, encoding: str | None) -> list[str]:
    """From a list, a file, or text with commas between the names."""
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _names_a_file(keyword, given)):
        return read_names(given, encoding=encoding)
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",") if name.strip()]
    if not isinstance(given, Iterable):
        raise InputError(f"{keyword} must be a list of names or a path, not {given!r}")
    return list(dict.fromkeys(map(str, given)))


def _names_a_file(keyword: str, text: str) -> bool:
    if "," not in text and Path(text).suffix.lower() in (".txt", ".csv", ".tsv"):
        return True
    # One word may be a covariate, even beside a file of that name, such as batch.
    is_bare = keyword == "covariates" and text.isidentifier()
    return not is_bare and os.access(text, os.F_OK)


def _assemble(
    stack: Stack,
    targets: str | None,
    known: ConditionMap | None,
    chosen: list[str] | None,
    adjusted: list[str],
    log: bool,
) -> SampleFile:
    if stack.rows < LEAST_ROWS:
        raise InputError(f"too few rows: it has {stack.rows}, and needs {LEAST_ROWS}")
    targets_column = None if targets is None else stack.find(targets)
    if targets is not None and targets_column is None:
        raise unknown("column", targets, stack.header)
    faults = stack.header_faults()
    covariate_names = _found(stack, adjusted, faults)
    taken = {targets_column, *covariate_names}
    labels = label_rows(stack, targets_column, known)
    free = [name for name in stack.header if name not in taken]
    if chosen is None:
        roles, reagents = evident_roles(stack, free, labels, known)
    else:
        picked = dict.fromkeys(name for name in _found(stack, chosen, faults) if name not in taken)
        others = [name for name in free if name not in picked]
        roles, reagents = chosen_roles(stack, list(picked), others, labels, known)
    nodes = list(roles.nodes)
    found = assign_conditions(stack, [*nodes, *roles.faulty], labels, reagents, known)
    covariates = expand_covariates(stack, covariate_names)
    faults += [*roles.faulty.values(), *covariates.faults]
    values = np.column_stack([np.zeros((stack.rows, 0)), *roles.nodes.values()])
    said = [
        *roles.warnings,
        *found.warnings,
        *covariates.warnings,
        *row_warnings(stack, values),
    ]
    if log:
        values, negative, shifted = take_logarithms(nodes, values)
        faults += negative
        said += shifted
    perturbed = found.perturbed[:, : len(nodes)]
    samples = Samples(
        nodes, values, perturbed, found.labels, covariates.matrix, controls=found.controls
    )
    _check(samples, faults, roles.left_out, is_chosen=chosen is not None)
    notes = [
        *file_notes(stack),
        *(f"the map is {note}" for note in (known.notes if known else ())),
    ]
    notes += [*roles.notes, *["took logarithms"] * log, *covariates.notes, *summary(samples)]
    kind = "sheets" if all(isinstance(own.content, Text) for own in stack.sources) else "files"
    name = stack.sources[0].name if len(stack.sources) == 1 else f"{len(stack.sources):,} {kind}"
    rest = tuple(column for column in stack.header if column not in roles.nodes)
    return SampleFile(samples, "; ".join(notes), said + skew_warnings(samples, log), name, rest)


def _found(stack: Stack, names: Sequence[str], faults: list[Fault]) -> list[str]:
    """The columns of these names. Those that there are not go to `faults`."""
    columns = {name: stack.find(name) for name in names}
    for count, name in enumerate(name for name in names if columns[name] is None):
        near = get_close_matches(name, stack.header, 1) if count < 20 else []
        remedy = f"is it {near[0]!r}?" if near else f"the columns are {listed(stack.header)}"
        faults.append(Fault(name, "unknown column {}", remedy))
    return list(dict.fromkeys(filter(None, columns.values())))


def _check(
    samples: Samples, faults: list[Fault], left_out: dict[str, str], is_chosen: bool
) -> None:
    faults = faults + column_faults(samples)
    remarks = [f"Left out in any case: {by_role(left_out)}."] if left_out else []
    if faults:
        if not is_chosen and any("leave" in fault.remedy for fault in faults):
            remarks.append("To ignore columns, list the nodes in --columns.")
        raise refusal(faults, " ".join(remarks))
    if len(samples.nodes) < 2:
        raise InputError(". ".join([TOO_FEW_NODES, *remarks]))
