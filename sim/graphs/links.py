"""The pairs of nodes that a learned network links, as a reader wants to see them."""

from dataclasses import dataclass

import numpy as np

from sim.compiled import Floats

# A link has a clear direction if that holds this share of its probability.
DIRECTED = 0.8


@dataclass(frozen=True)
class Link:
    """A pair of nodes, in its likelier direction."""

    source: int
    target: int
    probability: float  # Of an arc either way.
    forward: float  # The probability of source -> target.
    effect: float

    @property
    def is_directed(self) -> bool:
        return self.forward >= DIRECTED * self.probability


def _shown(probability: float) -> float:
    """As it is printed, so that digits which nobody sees do not decide the order."""
    return 1.0 if probability > 0.99 else round(probability, 2)


def links_of(probabilities: Floats, effects: Floats, least: float) -> list[Link]:
    """The pairs that are linked with at least this probability, likeliest first."""
    either = probabilities + probabilities.T
    pairs = np.argwhere(np.triu(either >= least)).tolist()
    arcs = [(u, v) if probabilities[u, v] >= probabilities[v, u] else (v, u) for u, v in pairs]
    links = [Link(*arc, either[arc], probabilities[arc], effects[arc]) for arc in arcs]
    return sorted(
        links, key=lambda link: (-_shown(link.probability), -_shown(link.forward), link.source)
    )
