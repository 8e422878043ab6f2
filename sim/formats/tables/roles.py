"""Decide which columns are nodes, which are reagents, and which are left out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sim.errors import counted, listed
from sim.formats.common.table import keyword
from sim.formats.tables.condition_map import ConditionMap
from sim.formats.tables.faults import Fault
from sim.formats.tables.labels import Labels
from sim.formats.tables.reagents import Reagents, choose_reagents, mapped_reagents
from sim.formats.tables.stack import Stack
from sim.formats.tables.suspects import Suspicion, find_suspects, names_conditions, role_by_name
from sim.formats.tables.targets import NodeNames

_ROW_NUMBER_HEADERS = {"x", "id", "index", "row", "n", "no", "sample", "sampleid", "cell", "obs"}
_IF_TEXT = (
    "if it names each row's targets or condition, give it as --targets-column; if a batch, in "
    "--covariates; otherwise mend it or leave it out"
)
_MOST_LISTED = 40


@dataclass
class Roles:
    """The nodes' values, the faults of columns that should be nodes, and what others look like."""

    nodes: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    faulty: dict[str, Fault] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def chosen_roles(
    stack: Stack,
    chosen: Sequence[str],
    others: Sequence[str],
    labels: Labels,
    known: ConditionMap | None,
) -> tuple[Roles, Reagents]:
    """The chosen columns are the nodes. Others count only as reagents, if the map names some."""
    roles = Roles()
    for name in chosen:
        _add_node(roles, stack, name)
    binary = {name: stack.column(name).numbers == 1 for name in others if stack.is_binary(name)}
    mapped = mapped_reagents(list(binary), known)
    reagents = choose_reagents(binary, roles.nodes, labels, mapped)
    if reagents.names and not mapped:
        if varying := [name for name in reagents.names if 0 < binary[name].mean() < 1]:
            roles.warnings.append(
                f"Ignored the 0/1 columns {listed(varying)}, as they are not among --columns. If "
                "they say which reagents a row was given, name them in a map for --conditions."
            )
        reagents = choose_reagents({}, roles.nodes, labels, {})
    is_unlabelled = not reagents.names and not any(label.name for label in labels.distinct)
    if is_unlabelled and (likely := [n for n in others if names_conditions(n) and n not in binary]):
        roles.warnings.append(
            f"All rows count as one condition. If {likely[0]!r} tells conditions apart, give it as "
            "--targets-column."
        )
    if ignored := len(others) - len(reagents.names):
        roles.notes.append(f"ignored {counted(ignored, 'other column')}")
    return roles, reagents


def evident_roles(
    stack: Stack, names: Sequence[str], labels: Labels, known: ConditionMap | None
) -> tuple[Roles, Reagents]:
    """Every column is a node, unless its name or its values say otherwise."""
    roles = Roles()
    if names and _holds_row_numbers(stack, names[0]):
        roles.notes.append(f"the column {names[0]!r} holds row numbers")
        names = names[1:]
    binary = {name: stack.column(name).numbers == 1 for name in names if stack.is_binary(name)}
    for name in names:
        if name not in binary:
            _add_node(roles, stack, name)
    for name in list(roles.faulty):
        column = stack.column(name)
        finite = column.numbers[np.isfinite(column.numbers)]
        if role := role_by_name(name, finite if len(finite) > 1 else None):
            roles.left_out[name] = role
            del roles.faulty[name]
    is_all_binary = len(roles.nodes) + len(roles.faulty) < 2
    optional = {} if is_all_binary else binary
    reagents = choose_reagents(
        optional, roles.nodes, labels, mapped_reagents(list(optional), known)
    )
    for name in binary:
        if name not in reagents.names:
            _add_node(roles, stack, name)
    suspects = find_suspects(roles.nodes, labels.codes)
    for name in roles.nodes.keys() & binary.keys() - suspects.keys():
        if 0 < binary[name].mean() < 1:
            suspects[name] = Suspicion("an indicator")
    for name in _aimed_at(list(roles.nodes), labels, known):
        if name not in binary:
            suspects.pop(name, None)
    _set_aside(roles, {name: suspects[name] for name in names if name in suspects})
    roles.nodes = {name: roles.nodes[name] for name in names if name in roles.nodes}
    return roles, reagents


def _add_node(roles: Roles, stack: Stack, name: str) -> None:
    column = stack.column(name)
    if column.text:
        roles.faulty[name] = Fault(name, f"the column {{}} is not numeric: {column.text}", _IF_TEXT)
    elif fault := stack.absence(name) or stack.gap(name, column):
        roles.faulty[name] = fault
    else:
        roles.nodes[name] = column.numbers


def _holds_row_numbers(stack: Stack, name: str) -> bool:
    if keyword(name) not in _ROW_NUMBER_HEADERS:
        return False
    numbers = stack.column(name).numbers
    return any(np.array_equal(numbers, np.arange(stack.rows) + first) for first in (0, 1))


def _aimed_at(names: list[str], labels: Labels, known: ConditionMap | None) -> set[str]:
    """Columns that are listed as targets, and so are meant as nodes whatever they look like."""
    texts = [label.text for label in labels.distinct if not label.key and not label.is_file]
    aims = map(NodeNames(names).aim_of, [*texts, *(known.targets.values() if known else ())])
    return {names[at] for aim in aims if aim.is_literal for at in aim.nodes}


def _set_aside(roles: Roles, suspects: dict[str, Suspicion]) -> None:
    sure = {name: role for name, (role, is_sure) in suspects.items() if is_sure}
    if len(roles.nodes) + len(roles.faulty) - len(sure) < 2:
        # Then such values are the table's nature, and only a name gives a column away.
        sure = {name: role for name, role in sure.items() if role_by_name(name, roles.nodes[name])}
    roles.left_out |= sure
    for name in sure:
        del roles.nodes[name]
    if roles.left_out:
        roles.warnings.append(
            f"Left out, as no measurements: {by_role(roles.left_out)}. To keep a column, list it "
            "with the other nodes in --columns, or give it as --targets-column or in --covariates."
        )
    if doubtful := {name: role for name, (role, _) in suspects.items() if name not in sure}:
        roles.warnings.append(
            f"Kept as nodes, though they may be no measurements: {by_role(doubtful)}. To leave a "
            "column out, list the nodes in --columns."
        )


def by_role(roles: dict[str, str]) -> str:
    names = defaultdict(list)
    for name, role in roles.items():
        names[role].append(repr(name))
    return "; ".join(
        f"{listed(alike, most=_MOST_LISTED)} {'each look' if alike[1:] else 'looks'} like {role}"
        for role, alike in names.items()
    )
