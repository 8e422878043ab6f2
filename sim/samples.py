"""Measurements of all nodes, some of them taken under hard interventions."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Samples:
    """A table with one row per sample and one column per node.

    `perturbed[row, node]` says that an experiment, not the node's causes, set that value.
    """

    nodes: tuple[Hashable, ...]
    values: NDArray[np.float64]
    perturbed: NDArray[np.bool_]
