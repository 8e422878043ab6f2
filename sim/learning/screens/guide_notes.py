"""What a biologist should know of how well the guides worked."""

import numpy as np

from sim.errors import counted, listed
from sim.learning.efficiency import Efficiency

_MOST_NAMED = 8


def guide_notes(found: list[Efficiency]) -> list[str]:
    folds = np.array([own.fold for own in found if own.verdict == "worked"])
    lowered, raised, parts = folds[folds < 1], folds[folds > 1], []
    if len(lowered):
        parts.append(f"{len(lowered):,} went down, typically by {1 - np.median(lowered):.0%}")
    if len(raised):
        parts.append(f"{len(raised):,} went up, typically {np.median(raised):.1f}-fold")
    if failed := sum(own.verdict == "failed" for own in found):
        parts.append(f"{failed:,} hardly changed")
    if unclear := sum(own.verdict == "unclear" for own in found):
        parts.append(f"{unclear:,} had too few cells or counts to tell")
    return [f"Measured targets, in each of their perturbations: {'; '.join(parts)}."] * bool(parts)


def guide_warnings(found: list[Efficiency]) -> list[str]:
    warnings, targets = [], {own.target for own in found}
    if failed := [own.label for own in found if own.verdict == "failed"]:
        warnings.append(
            f"Guides seem to have failed for {counted(len(failed), 'target')} "
            f"({listed(failed, most=_MOST_NAMED)}). That is no evidence that such a gene has no "
            "effects."
        )
    for verdict, how in (("not measured", "not in the file"), ("hardly detected",) * 2):
        if names := dict.fromkeys(own.target for own in found if own.verdict == verdict):
            warnings.append(
                f"Targets that are {how}: {len(names):,} of {len(targets):,} "
                f"({listed(names, most=_MOST_NAMED)}). Their own effects cannot be learned, nor "
                "their guides checked. Their cells still inform the links among the other genes."
            )
    return warnings
