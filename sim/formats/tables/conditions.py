"""Each row's condition and targets, from its label, its reagents and the map."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError, listed
from sim.formats.tables.condition_map import ConditionMap
from sim.formats.tables.labels import Label, Labels
from sim.formats.tables.reagents import Reagents
from sim.formats.tables.stack import Stack
from sim.formats.tables.targets import NO_TARGET, Aim, NodeNames, union
from sim.names import evident_controls, folded, slipped_from
from sim.samples import CONTROL, label_of, number_distinct

# A screen has many targets that were not measured, and some resemble a node by chance.
_MOST_STRANGERS_WITH_SLIPS = 12


@dataclass(frozen=True, eq=False)
class Conditions:
    """A label and the targets of each row, the labels of the controls, and what was assumed."""

    labels: list[str]
    perturbed: NDArray[np.bool_]
    controls: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class _Part:
    """A label or a reagent. A row's condition consists of one label and any number of reagents."""

    name: str
    aim: Aim
    is_mapped: bool = False
    is_plain: bool = False  # It needs no map: it lists nodes, or says that there are none.


def assign_conditions(
    stack: Stack,
    nodes: Sequence[str],
    labels: Labels,
    reagents: Reagents,
    known: ConditionMap | None,
) -> Conditions:
    """`nodes` are the columns that targets may name."""
    finder = NodeNames(nodes)
    aims = {key: finder.aim_of(text) for key, text in (known.targets if known else {}).items()}
    labelled = _label_parts(labels.distinct, finder, aims)
    packed = map(bytes, np.packbits(reagents.given, axis=1))
    codes, firsts = number_distinct(zip(labels.codes.tolist(), packed, strict=True))
    conditions = [
        [labelled[labels.codes[row]], *_reagent_parts(reagents, row, finder, aims)]
        for row in firsts
    ]
    parts = list(dict.fromkeys(part for condition in conditions for part in condition))
    rows = {labelled[labels.codes[row]]: int(row) for row in firsts[::-1]}
    _refuse_slips(stack, parts, rows, nodes)
    names = ["+".join(part.name for part in parts if part.name) or CONTROL for parts in conditions]
    whole = [union(part.aim for part in condition) for condition in conditions]
    targets = np.zeros((len(conditions), len(nodes)), dtype=np.bool_)
    for at, aim in enumerate(whole):
        targets[at, list(aim.nodes)] = True
    controls = _controls(names, conditions)
    if len(names) == stack.rows and not targets.any() and not controls:
        raise InputError("each row has a label of its own, and none names a node; check the column")
    warnings = _on_reagents(reagents) + _on_parts(parts, nodes, controls, known is not None)
    if known is not None:
        known.used.update(reagents.mapped)
        warnings += _on_unused(known, parts)
    return Conditions([names[code] for code in codes.tolist()], targets[codes], controls, warnings)


def _label_parts(labels: list[Label], finder: NodeNames, aims: dict[str, Aim]) -> list[_Part]:
    """Cells that differ only in case are one condition, under its first spelling."""
    firsts: dict[tuple[str, frozenset[int]], _Part] = {}
    parts = []
    for label in labels:
        part = _label_part(label, finder, aims)
        if not part.is_mapped and not label.is_file:
            part = firsts.setdefault((folded(part.name), part.aim.nodes), part)
        parts.append(part)
    return parts


def _label_part(label: Label, finder: NodeNames, aims: dict[str, Aim]) -> _Part:
    if label.key is not None:
        return _Part(label.name if label.is_file else label.key, aims[label.key], is_mapped=True)
    aim = finder.aim_of(label.text)
    if aim.strangers or not aim.is_literal or label.is_file:
        return _Part(label.name, aim, is_plain=not aim.nodes and not aim.strangers)
    is_target = (at in aim.nodes for at in range(len(finder.names)))
    return _Part(label_of(finder.names, is_target) if aim.nodes else "", aim, is_plain=True)


def _reagent_parts(
    reagents: Reagents, row: int, finder: NodeNames, aims: dict[str, Aim]
) -> list[_Part]:
    given = list(compress(reagents.names, reagents.given[row]))
    keys = [key for key, needed in reagents.mapped.items() if needed.issubset(given)]
    parts = []
    for name in given:
        # A mixture's targets go to its last reagent, so that its medium keeps its own.
        entries = [key for key in keys if name in reagents.mapped[key]]
        own = [key for key in entries if name == max(reagents.mapped[key], key=given.index)]
        if entries:
            parts.append(_Part(name, union(aims[key] for key in own), is_mapped=True))
        elif (node := finder.named_by(name)) is not None:
            parts.append(_Part(name, Aim(frozenset([node]))))
        else:
            parts.append(_Part(name, Aim()))
    return parts


def _refuse_slips(
    stack: Stack, parts: list[_Part], rows: dict[_Part, int], nodes: Sequence[str]
) -> None:
    strangers = {name: part for part in parts for name in part.aim.strangers}
    if len(strangers) > _MOST_STRANGERS_WITH_SLIPS:
        return
    slips = []
    for name, part in strangers.items():
        # A misspelling may also stand in a list that has spaces between its names.
        for word in dict.fromkeys([name, *name.split()[:20]]):
            if word not in stack.header and (node := slipped_from(word, nodes)):
                is_listed = part.is_mapped or part not in rows
                where = f"{part.name!r} in the map" if is_listed else stack.place(rows[part])
                slips.append(f"the targets of {where}: unknown node {word!r}, probably {node!r}")
                break
    if slips:
        raise InputError(
            f"{'; '.join(slips)}. Mend the name; or, if it is something that was not measured, "
            "give its condition the target ? in a map for --conditions"
        )


def _controls(names: list[str], conditions: list[list[_Part]]) -> list[str]:
    """The conditions without a target that look untreated, or else all that the map left empty."""
    unaimed: dict[str, None] = {}
    declared: dict[str, None] = {}
    for name, parts in zip(names, conditions, strict=True):
        if not any(part.aim.nodes or (part.is_mapped and part.aim.strangers) for part in parts):
            unaimed[name] = None
            if all(part.is_mapped or part.is_plain for part in parts):
                declared[name] = None
    return evident_controls(list(declared or unaimed), names) or list(declared)


def _on_reagents(reagents: Reagents) -> list[str]:
    if not reagents.names:
        return []
    return [
        f"Took the 0/1 columns as reagents that define the conditions, and not as nodes: "
        f"{listed(reagents.names)}. If one is a batch, give it in --covariates."
    ]


def _on_parts(
    parts: list[_Part], nodes: Sequence[str], controls: Collection[str], has_map: bool
) -> list[str]:
    unmapped = [part for part in parts if not part.is_mapped and not part.is_plain]
    vague = [part for part in unmapped if part.aim.strangers or not part.aim.nodes]
    read = [
        f"{part.name} -> {'+'.join(nodes[at] for at in sorted(part.aim.nodes))}"
        for part in unmapped
        if part.aim.nodes
    ]
    unknown = listed(
        part.name + _hint(part.aim.strangers, nodes) for part in vague if part.name not in controls
    )
    unmeasured = {
        name: None
        for part in parts
        for name in part.aim.strangers
        if part.is_mapped and name.casefold() not in ("?", "unknown")
    }
    warnings = []
    missing = [part.name for part in parts if part.name and not part.is_mapped]
    if has_map and missing:
        warnings.append(f"These conditions are missing from the map: {listed(missing)}.")
    if read:
        warnings.append(f"Took targets from the conditions' names: {listed(read)}.")
    if unknown:
        warnings.append(
            f"Taken as conditions with an unknown or unmeasured target: {unknown}. "
            "Where you know the targets, give them in a map for --conditions."
        )
    if unmeasured:
        shown = listed(name + _hint([name], nodes) for name in unmeasured)
        warnings.append(f"These targets in the map are no nodes, so count as unmeasured: {shown}.")
    return warnings


def _hint(strangers: Sequence[str], nodes: Sequence[str]) -> str:
    near = (
        match for name in strangers[:3] for match in get_close_matches(name[:80], nodes, 1, 0.75)
    )
    return next((f" (is it {name}?)" for name in near), "")


def _on_unused(known: ConditionMap, parts: list[_Part]) -> list[str]:
    unused = known.unused()
    if not known.used:
        found = listed(part.name for part in parts if part.name)
        have = f"the rows have {found}" if found else "the rows have no labels"
        raise InputError(
            f"no condition of the map matches: it has {listed(unused) or 'none'}, and {have}. A "
            "condition is a value of --targets-column, a 0/1 column, or a file's name"
        )
    if any(not part.name for part in parts):  # The map may list the rows without a label.
        unused = [key for key in unused if known.targets[key] or folded(key) not in NO_TARGET]
    return [f"These conditions of the map match no row: {listed(unused)}."] if unused else []
