"""Prepare a screen for learning, and say what was done."""

from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np
from scipy.sparse import csr_array

from sim.compiled import Flags, Ints
from sim.errors import InputError, counted, listed
from sim.formats.tables.faults import TOO_FEW_NODES, check_learnable
from sim.learning.constraints import Constraints
from sim.learning.screens.company import company
from sim.learning.screens.depth import SHALLOWEST, Transform
from sim.learning.screens.genes import Genes, chosen_genes, named_columns
from sim.learning.screens.guide_notes import guide_notes, guide_warnings
from sim.learning.screens.moments import Moments
from sim.learning.screens.passes import cells_of
from sim.learning.screens.scales import Scale
from sim.learning.screens.settings import Preparation
from sim.learning.screens.survey import surveyed
from sim.learning.screens.target_levels import Levels
from sim.learning.summaries.prepared import Prepared, confounding, prepared
from sim.progress import Progress, tell_nobody
from sim.samples import LEAST_ROWS, Samples, groups_of
from sim.screen import Screen

# With fewer genes than the first, a cell's total says more of them than of its depth.
_FEWEST_FOR_DEPTH, _FEW_FOR_DEPTH = 15, 50
# Plain measurements of up to this many values are an ordinary table, whose rows are kept.
_ORDINARY = 10_000_000


def prepared_screen(
    screen: Screen, settings: Preparation, progress: Progress = tell_nobody
) -> Prepared:
    settings.check_size(screen)
    if (cells := int((screen.codes >= 0).sum())) < LEAST_ROWS:
        raise InputError(f"only {cells} cells can be used, and {LEAST_ROWS} are needed")
    named = screen.genes if settings.columns is None else named_columns(screen, settings.columns)
    if len(named) < 2:
        raise InputError(TOO_FEW_NODES)
    scale = Scale.of(next(cells_of(screen))[1], settings.values)
    if settings.log and scale.kind == "log":
        raise InputError("the values are logarithms already, so log does not apply; see --values")
    could_remove = scale.kind != "plain" and not settings.keep_depth
    removes_depth = could_remove and len(screen.genes) >= _FEWEST_FOR_DEPTH
    note = f"The values are {'taken as ' * (not settings.values)}{scale.words} (--values)."
    if not removes_depth and scale.kind != "counts":
        scale = replace(scale, has_counts=False)  # So that the file's normalisation stays.
    if scale.kind != "plain":
        removed = "Each cell's depth was removed (--keep-depth), and l" if removes_depth else "L"
        note += f" {removed}evels are modelled as log(1 + x)."

    survey = surveyed(screen, scale, removes_depth, progress)
    transform = Transform(scale, removes_depth, survey.mean, settings.log)
    with_others = partial(company, screen, transform, progress=progress)
    genes = chosen_genes(screen, survey, settings, with_others)
    if scale.kind == "plain" and cells * len(genes.chosen) <= _ORDINARY:
        table = prepared(_as_samples(screen, genes.chosen, transform))
    else:
        table = _summed(screen, genes, transform, progress)
    warnings = []
    if scale.kind == "plain" and not settings.values and len(screen.genes) >= _FEWEST_FOR_DEPTH:
        warnings.append(
            "Depth cannot be removed from plain measurements, nor guides checked. If these are "
            "scaled or corrected counts, depth may make false links: give the counts, in --layer "
            "or another file, or say --values normalised or log."
        )
    if could_remove and len(screen.genes) < _FEW_FOR_DEPTH:
        outcome = "Removing it can make false links" if removes_depth else "It was left in"
        warnings.append(
            f"With only {len(screen.genes)} genes in the file, depth cannot be told from their own "
            f"changes. {outcome}. Give a file with all genes, and name these with --columns."
        )
    return table.after([note, genes.note], warnings)


def from_counts(samples: Samples, p: int) -> Prepared:
    """A table of counts whose first p columns are the nodes. The others only show the depth."""
    groups, names = groups_of(samples), tuple(map(str, range(len(samples.nodes))))
    screen = Screen(
        genes=names,
        blocks=lambda: iter([csr_array(samples.values)]),
        codes=groups.codes,
        conditions=groups.names,
        targets=tuple(tuple(map(str, np.flatnonzero(own))) for own in groups.targets),
        is_control=groups.is_control,
        batches=np.zeros_like(groups.codes),
        covariates=samples.covariates,
    )
    table = prepared_screen(screen, Preparation(values="counts", columns=names[:p]))
    return replace(table, nodes=samples.nodes[:p], notes=[], warnings=[], efficiencies=[])


def _summed(screen: Screen, genes: Genes, transform: Transform, progress: Progress) -> Prepared:
    p, is_plain = len(genes.chosen), transform.scale.kind == "plain"
    moments, levels = Moments(len(screen.conditions), p), Levels(screen, genes.is_detected)
    columns, places = np.unique([*genes.chosen, *levels.columns], return_inverse=True)
    batches = np.unique(screen.batches[screen.codes >= 0])[1:]
    for cells, block in cells_of(screen, "Reading the cells", progress):
        own = transform(block, columns)
        cells = cells[own.are_kept]
        known = screen.batches[cells, None] == batches, screen.covariates[cells]
        values = np.hstack([own.values[:, places[:p]], own.covariates, *known])
        moments.add(screen.codes[cells], values, own.noise[places[:p]])
        levels.add(cells, own.levels[:, places[p:]])
    summary = moments.summary(screen, _targets(screen, genes.chosen))
    nodes = tuple(screen.genes[own] for own in genes.chosen)
    if always := list(compress(nodes, summary.sizes @ ~summary.targets < LEAST_ROWS)):
        raise InputError(
            f"hardly any cell leaves {listed(always)} unperturbed, so there is nothing to compare "
            "with; include control cells, and see --controls and --where"
        )
    found = [] if is_plain else levels.efficiencies()
    notes, warnings = guide_notes(found), guide_warnings(found)
    if not is_plain:
        summary = replace(summary, zero=-summary.centre / summary.unit)
    if shallow := int((screen.codes >= 0).sum()) - moments.cells:
        few = f"under {SHALLOWEST:.0%} of the mean depth"
        notes.insert(0, f"Left out {counted(shallow, 'cell')} with {few}.")
    table = Prepared(nodes, summary, Constraints.none(p), efficiencies=found)
    return table.after(notes, [*warnings, *confounding(summary)])


def _as_samples(screen: Screen, chosen: Ints, transform: Transform) -> Samples:
    used = screen.codes >= 0
    codes, batches = screen.codes[used], screen.batches[used]
    samples = Samples(
        [screen.genes[own] for own in chosen],
        np.vstack([transform(block, chosen).values for _, block in cells_of(screen)]),
        _targets(screen, chosen)[codes],
        [screen.conditions[code] for code in codes],
        np.hstack([batches[:, None] == np.unique(batches)[1:], screen.covariates[used]]),
        controls=[screen.conditions[code] for code in np.unique(codes[screen.is_control[codes]])],
    )
    check_learnable(samples)
    return samples


def _targets(screen: Screen, chosen: Ints) -> Flags:
    """[condition, chosen gene]"""
    place = np.full(len(screen.genes), len(chosen))
    place[chosen] = np.arange(len(chosen))
    flags = np.zeros((len(screen.conditions), len(chosen) + 1), np.bool_)
    flags[screen.aims[:, 0], place[screen.aims[:, 1]]] = True
    return flags[:, :-1].copy()
