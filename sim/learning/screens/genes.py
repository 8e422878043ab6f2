"""Choose the genes to model: measured targets, then those that respond, then their company."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.errors import InputError, counted, listed, unknown
from sim.learning.screens.settings import USUAL_DETECTED, USUAL_GENES, Preparation
from sim.learning.screens.survey import Survey
from sim.screen import Screen

_FEWEST_CELLS = 5
# A target that is silent at rest is kept if its own experiment switches it on this far.
_SWITCHED_ON = 0.25
_RESPONDS = 10.0  # Chance gives a gene such a response about once in a thousand.


@dataclass(frozen=True, eq=False)
class Genes:
    """`chosen` has columns of the file, and `is_detected` a flag for each column."""

    chosen: Ints
    is_detected: Flags
    note: str


def named_columns(screen: Screen, names: tuple[str, ...]) -> Ints:
    for name in names:
        if name not in screen.column_of:
            raise unknown("gene", name, screen.genes)
    return np.array([screen.column_of[name] for name in dict.fromkeys(names)], np.int64)


def chosen_genes(
    screen: Screen, survey: Survey, settings: Preparation, company: Callable[[Ints, Ints], Floats]
) -> Genes:
    """`company` says how strongly each of its second genes varies with its first."""
    share = USUAL_DETECTED if settings.min_detected is None else settings.min_detected
    is_detected = survey.detected >= max(share * survey.cells, _FEWEST_CELLS)
    conditions, targets = screen.aims.T
    is_on = survey.levels[conditions, targets] > _SWITCHED_ON
    is_detected[targets[is_on & (survey.detected[targets] >= _FEWEST_CELLS)]] = True
    if settings.columns is not None:
        chosen = named_columns(screen, settings.columns)
        note = f"Modelling the {counted(len(chosen), 'gene')} that were named."
        if rare := [screen.genes[own] for own in chosen[~is_detected[chosen]]]:
            note += f" Little can be learned of those that are hardly detected: {listed(rare)}."
        return Genes(chosen, is_detected, note)

    if is_detected.sum() < 2:
        raise InputError(
            f"fewer than two genes are detected in {100 * share:g}% of the cells, and in at least "
            f"{_FEWEST_CELLS}; see --min-detected"
        )
    is_target = np.isin(np.arange(len(is_detected)), targets)
    ranked = np.lexsort((-survey.variance, -survey.response, ~is_target))
    ranked, most = ranked[is_detected[ranked]], settings.genes or USUAL_GENES
    core, others = np.split(ranked, [(is_target | (survey.response > _RESPONDS))[ranked].sum()])
    if 0 < len(core) < most < len(ranked):
        others = others[np.argsort(-company(core, others), kind="stable")]
    chosen = np.sort(np.concatenate([core, others])[:most])
    aimed, spare = int(is_target[chosen].sum()), int(is_detected.sum()) - len(chosen)
    note = f"Modelling {len(chosen):,} of {len(is_detected):,} genes"
    note += f", including {counted(aimed, 'target')}." if aimed else ", none of them a target."
    if unseen := int((~is_detected).sum()):
        note += f" Left out {unseen:,} seen in under {100 * share:g}% of cells (--min-detected)."
    if spare:
        note += f" Left out the {spare:,} that respond least (--genes)"
        lost = int((is_target & is_detected).sum()) - aimed
        note += f", among them {counted(lost, 'target')}." if lost else "."
    if (lacking := len(core) - most) > 0:
        note += f" Of those, {lacking:,} clearly respond, and may act as hidden causes."
    return Genes(chosen, is_detected, note)
