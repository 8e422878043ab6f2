"""What a user knows of the graph beforehand, with nodes as numbers."""

from typing import NamedTuple

import numpy as np

from sim.compiled import Flags


class Constraints(NamedTuple):
    """Arcs that every DAG has, and arcs that none has, as [child, parent]."""

    required: Flags
    forbidden: Flags

    @classmethod
    def none(cls, p: int) -> "Constraints":
        return cls(np.zeros((p, p), np.bool_), np.zeros((p, p), np.bool_))
