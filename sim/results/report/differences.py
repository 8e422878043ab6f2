"""Paired differences, with intervals that hold all at once.

Two methods are paired on the instances that both have. Each interval is Student's, and Bonferroni's
correction divides the 5% risk among all intervals of one table. Unlike sharper corrections, that
assumes nothing about how they depend on each other, and those of one instance do depend.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sim.errors import unknown
from sim.results.comparing.averages import CONFIDENCE
from sim.results.comparing.labels import BUILT_IN_ORDER, Entrant, rank
from sim.results.names import base_name
from sim.results.report.estimates import Estimate, Sample


class Gap(NamedTuple):
    """The mean of some differences, its standard error, and how many are above and below zero."""

    instances: int
    mean: float
    stderr: float
    higher: int
    lower: int

    @classmethod
    def of(cls, differences: np.ndarray) -> "Gap":
        own = differences.round(12)  # Or a tie could count as a certain win by 1e-17.
        stderr = own.std(ddof=1) / np.sqrt(len(own)) if len(own) > 1 else np.nan
        return cls(len(own), own.mean(), stderr, int((own > 0).sum()), int((own < 0).sum()))


def family_size(gaps: Sequence[Gap]) -> int:
    """One instance gives no interval."""
    return sum(gap.instances > 1 for gap in gaps)


def margins(gaps: Sequence[Gap]) -> list[float]:
    """Half the width of each interval, corrected for their number."""
    tail = (1 - CONFIDENCE) / 2 / max(family_size(gaps), 1)
    quantiles = -stdtrit([gap.instances - 1 for gap in gaps], tail)
    return (quantiles * [gap.stderr for gap in gaps]).tolist()


def correction(gaps: Sequence[Gap]) -> str:
    """Tells the reader what the intervals mean."""
    if (size := family_size(gaps)) < 2:
        return "The interval is Student's, at 95%." if size else "One instance gives no interval."
    return (
        f"Intervals are Student's, with Bonferroni's correction for these {size:,} comparisons, "
        "so that all hold together with 95% confidence."
    )


def by_cell(sample: Sample, score: str, reference: Entrant) -> dict[Estimate, Gap]:
    """Each other entrant less the reference, at each q and m. The sample is of one p."""
    pairs = zip(sample.places, sample.spans, strict=True)
    gaps = {}
    for (p, q, m), own in groupby(pairs, lambda pair: pair[0][1:]):
        spans = {place[0]: span for place, span in own}
        if theirs := spans.pop(reference, None):
            for entrant, span in spans.items():
                if len(found := _paired(sample, score, span, theirs)[1]):
                    gaps[entrant, p, q, m] = Gap.of(found)
    return {
        Estimate(*place, gap.instances, gap.mean, gap.mean - margin, gap.mean + margin): gap
        for (place, gap), margin in zip(gaps.items(), margins(list(gaps.values())), strict=True)
    }


def by_pair(
    sample: Sample, score: str, entrants: Sequence[Entrant]
) -> dict[tuple[Entrant, Entrant], Gap]:
    """Each later entrant less each earlier one. An instance gives its mean over their cells."""
    spans: dict[Entrant, dict[tuple, slice]] = {entrant: {} for entrant in sample.labels}
    for (entrant, _, q, m), span in zip(sample.places, sample.spans, strict=True):
        spans[entrant][q, m] = span
    gaps, size = {}, sample.rows["repeat"].max() + 1
    for earlier, later in combinations(entrants, 2):
        totals, counts = np.zeros(size), np.zeros(size)
        for cell in sorted(spans[later].keys() & spans[earlier].keys()):
            repeats, found = _paired(sample, score, spans[later][cell], spans[earlier][cell])
            totals[repeats] += found
            counts[repeats] += 1
        if counts.any():
            gaps[later, earlier] = Gap.of(totals[counts > 0] / counts[counts > 0])
    return gaps


def _paired(sample: Sample, score: str, first: slice, second: slice) -> tuple[np.ndarray, ...]:
    """The repeats at which two places both have a score, and the first less the second."""
    repeats, scores = sample.rows["repeat"], sample.rows[score]
    if np.array_equal(repeats[first], repeats[second]):
        shared, found = repeats[first], scores[first] - scores[second]
    else:
        shared, ours, theirs = np.intersect1d(repeats[first], repeats[second], True, True)
        found = scores[first][ours] - scores[second][theirs]
    return shared[~np.isnan(found)], found[~np.isnan(found)]


def entrants_named(name: str, entrants: Sequence[Entrant]) -> list[Entrant]:
    """Those that `NAME` or `NAME:OBJECTIVE` stands for. A lone variant needs no brackets."""
    if found := [own for own in entrants if name in (own.method, ":".join(own))]:
        return found
    bare = [(own, base_name(own.method)) for own in entrants]
    found = [own for own, base in bare if name in (base, f"{base}:{own.objective}")]
    if len({own.method for own in found}) == 1:
        return found
    uses = Counter(own.method for own in set(entrants))
    ranked = sorted(set(entrants), key=rank)
    names = [":".join(own) if uses[own.method] > 1 else own.method for own in ranked]
    raise unknown("method to compare against", name, names)


def reference_of(sample: Sample, wanted: Sequence[Entrant]) -> Entrant:
    """One that is wanted, if any is here; else the strongest built-in of those most compared.

    The scores play no part: picking the winner first would bias every difference against it.
    """
    cells = Counter(own.entrant for own in sample.estimates(sample.scores[0]))

    def merit(entrant: Entrant) -> tuple:
        base = base_name(entrant.method)
        strength = BUILT_IN_ORDER.index(base) if base in BUILT_IN_ORDER else -1
        is_apt = entrant.objective == sample.scores[0]
        return entrant in wanted, cells[entrant], strength, entrant.method == base, is_apt

    return max(sample.labels, key=merit)
