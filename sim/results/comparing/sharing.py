"""Choose the instances on which methods are compared.

Instances differ far more than good methods do, so means over different instances say nothing about
the methods. Each comparison therefore covers only the instances that all its methods have. A method
that would cost the others over half of theirs is kept out, and gets a further comparison on the few
that it has.
"""

import numpy as np

from sim.results.comparing.columns import spans
from sim.results.comparing.rows import Rows

LEAST_SHARE = 0.5


def comparisons(entrants: np.ndarray, instances: np.ndarray) -> list[np.ndarray]:
    """For each comparison, the main one first, a flag for each row that takes part.

    The arguments number each row's entrant and instance.
    """
    entrant = np.unique(entrants, return_inverse=True)[1]
    instance = np.unique(instances, return_inverse=True)[1]
    has = np.zeros((entrant.max(initial=-1) + 1, instance.max(initial=-1) + 1), np.bool_)
    has[entrant, instance] = True
    groups, waiting = [], has.sum(axis=1)
    while waiting.any():
        groups.append(_group_around(int(waiting.argmax()), has))
        waiting[groups[-1][0]] = 0
    groups.sort(key=lambda group: group[0].sum() == 1)  # A method on its own compares with nothing.
    return [members[entrant] & shared[instance] for members, shared in groups]


def _group_around(first: int, has: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flags for the entrants that join the `first`, and for the instances that they all share.

    `has[entrant, instance]` marks the rows. The entrant that costs the fewest instances joins next.
    """
    members, shared, least = np.arange(len(has)) == first, has[first], 0.0
    while True:
        kept = np.where(members, 0, (has & shared).sum(axis=1))
        if not kept.any() or kept.max() < least:
            return members, shared
        # The first two set the standard, or one method with extra repeats would shut out the rest.
        least = least or LEAST_SHARE * kept.max()
        shared = shared & has[kept.argmax()]
        members |= (has | ~shared).all(axis=1)


def comparisons_by_cell(rows: Rows, measure: str = "seconds") -> list[np.ndarray]:
    """`comparisons` at each setting, p, q and m, among the rows that have a measure.

    The first holds the main comparison of every cell, the second every second one, and so on.
    """
    is_known = ~np.isnan(rows[measure])
    masks = [is_known.copy()]
    for span in spans(rows["cell"]) if is_known.any() else ():
        known = np.flatnonzero(is_known[span]) + span.start
        entrants, repeats = rows["entrant"][known], rows["repeat"][known]
        if _is_complete(entrants, repeats):
            continue
        for number, mask in enumerate(comparisons(entrants, repeats)):
            if number == len(masks):
                masks.append(np.zeros(len(rows), np.bool_))
            masks[number][known] = mask
    return masks


def shared_values(rows: Rows, measure: str, chosen: np.ndarray) -> np.ndarray:
    """A measure in the chosen rows, and NaN elsewhere.

    A score such as `mi_inf` may be null in some rows, and then the methods share still fewer.
    """
    if not rows.has(measure):
        return rows[measure]
    values = rows[measure] if chosen.all() else np.where(chosen, rows[measure], np.nan)
    if np.array_equal(np.isnan(values), ~chosen):
        return values
    return np.where(comparisons_by_cell(rows.having(measure, values), measure)[0], values, np.nan)


def _is_complete(entrants: np.ndarray, repeats: np.ndarray) -> bool:
    """Whether all entrants of a cell have the same repeats, as they do unless one has failed."""
    count = 1 + np.count_nonzero(np.diff(entrants))
    if len(repeats) % count:
        return False
    table = repeats.reshape(count, -1)
    return bool((table == table[0]).all() and (np.diff(table[0]) > 0).all())
