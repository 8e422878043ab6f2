"""Rows so far from the rest that one alone would make a sure link, as a slip of units does."""

from itertools import compress

import numpy as np

from sim.compiled import Flags
from sim.errors import InputError, listed
from sim.samples import Samples, groups_of

# Smaller conditions cannot show which of their rows is the odd one.
_FEWEST_ROWS = 8
_LEAST_DEVIATIONS = 8.0


def outliers(samples: Samples) -> tuple[Flags, list[str]]:
    """The rows to leave out, and a warning if any stand out.

    A row that is z deviations out in two columns adds about z⁴/n to their test, which passes at 14.
    If many rows stand out, or all of a condition's, that is the table's nature, and they stay.
    """
    codes, rows = groups_of(samples).codes, len(samples.values)
    limit, is_far = max(_LEAST_DEVIATIONS, (14 * rows) ** 0.25), np.zeros(rows, np.bool_)
    for condition in np.flatnonzero(np.bincount(codes) >= _FEWEST_ROWS):
        own = np.flatnonzero(codes == condition)
        values = samples.values[own][:, ~groups_of(samples).targets[condition]]
        distances = np.abs(values - np.median(values, axis=0))
        distances /= np.maximum(distances.max(axis=0), 1e-300)  # So that squares stay finite.
        bulk = np.sort(distances, axis=0)[: -1 - len(own) // 50]
        # A few rows can lie close together by chance.
        usual = np.sqrt((bulk**2).mean(axis=0)) * (1 + 20 / len(own))
        is_far[own] = ((distances > limit * usual) & (usual > 0)).any(axis=1)
    if not is_far.any():
        return is_far, []
    numbers = listed(np.flatnonzero(is_far) + 1)
    found = f"over {limit:.0f} standard deviations from the rest of their condition: {numbers}."
    if is_far.sum() > max(3, rows // 100) or not np.bincount(codes, ~is_far).all():
        return np.zeros_like(is_far), [f"Many rows lie {found} They can make false links."]
    free = np.ma.array(samples.values, mask=samples.perturbed | is_far[:, None])
    if constant := list(compress(samples.nodes, free.min(axis=0) == free.max(axis=0))):
        raise InputError(
            f"some columns vary only in the rows that lie {found} Leave out {listed(constant)}"
        )
    return is_far, [f"Left out the rows that lie {found} One such row can make a sure link."]
