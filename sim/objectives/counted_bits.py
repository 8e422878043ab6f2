"""`mi_inf` on a sampled component, without the sample's size as a limit.

For each sampled DAG, count what the batch leaves of its class.
"""

from math import log2
from statistics import fmean

import numpy as np

from sim.compiled import Ints
from sim.graphs.chordal import connected_parts
from sim.graphs.clique_picking import count_orientations
from sim.graphs.dag_class import Component
from sim.graphs.meek import Orientation
from sim.graphs.validation import skeleton
from sim.objectives.base import Batch
from sim.objectives.dag_set import FEWEST_DRAWS, DagSet


def counted_bits(dag_set: DagSet, batch: Batch, soft: bool) -> tuple[float, float]:
    """The bits gained in the sampled parts, and their standard error."""
    bits = variance = 0.0
    for part in dag_set.parts:
        if part.seed is not None:
            ranks = part.ranks(0, min(len(part.weights), FEWEST_DRAWS))
            left = _bits_left(part.component, ranks, batch, soft)
            bits += max(0.0, log2(part.component.size) - fmean(left))
            variance += float(np.var(left, ddof=1)) / len(left)
    return bits, variance**0.5


def _bits_left(component: Component, ranks: Ints, batch: Batch, soft: bool) -> list[float]:
    """Per DAG, log2 of the number of DAGs that the batch does not tell from it."""
    ends = component.nodes[component.edges]
    is_cut = np.zeros(len(ends), np.bool_)
    for intervention in batch:
        inside = np.isin(ends, intervention).sum(axis=1)
        is_cut |= inside > 0 if soft else inside == 1
    if not is_cut.any():
        return [log2(component.size)] * len(ranks)
    cut = component.edges[is_cut]
    state = Orientation(len(component.nodes), (), component.edges.tolist())
    by_outcome: dict[bytes, float] = {}
    by_nodes: dict[tuple[int, ...], float] = {}
    bits = []
    for forward in ranks[:, cut[:, 0]] < ranks[:, cut[:, 1]]:
        if forward.tobytes() not in by_outcome:
            oriented = state.close(np.where(forward[:, None], cut, cut[:, ::-1]).tolist())
            parts = [tuple(part) for part in connected_parts(state.neighbours)]
            for part in parts:
                if part not in by_nodes:
                    by_nodes[part] = log2(count_orientations(skeleton(state, part)))
            by_outcome[forward.tobytes()] = sum(by_nodes[part] for part in parts)
            state.reopen(oriented)
        bits.append(by_outcome[forward.tobytes()])
    return bits
