"""The pretend lab of `sim example`: twelve genes in a random network, which can be knocked out.

Values are log expression relative to untreated wells. They follow the model that `sim learn`
assumes. One gene resists its knockout, so that the checks have something to find.
"""

from collections.abc import Iterable

from sim.graphs.generators import erdos_renyi
from sim.graphs.graph import positions_of
from sim.seeds import stream
from sim.simulation.linear import Linear

GENES = tuple(f"gene{letter}" for letter in "ABCDEFGHIJKL")
_RESISTANT = "geneC"
_PILOT = [["geneA"], ["geneB"], [_RESISTANT]]
_CONTROL_ROWS, _EXPERIMENT_ROWS = 60, 5
_SEED, _MEAN_DEGREE, _KNOCKED_OUT = 0, 2.5, -4.0
_SIMULATOR = Linear(target_noise=0.5)
_rng = stream(_SEED, "example")
_MODEL = _SIMULATOR.draw(erdos_renyi(len(GENES), _rng, _MEAN_DEGREE / (len(GENES) - 1)), _rng)

Row = tuple[list[str], list[float]]  # The genes that were aimed at, and each gene's value.


def true_arcs() -> list[tuple[str, str, float]]:
    """The source, target and effect of each."""
    return sorted(
        (GENES[parent], GENES[node], float(effect))
        for node in range(len(GENES))
        for parent, effect in zip(*_MODEL.causes(node), strict=True)
    )


def first_rows() -> list[Row]:
    """Untreated wells, and a pilot of single knockouts."""
    return rows_of([[]], "controls", _CONTROL_ROWS) + rows_of(_PILOT, "pilot")


def rows_of(batch: Iterable[Iterable[str]], name: str, count: int = _EXPERIMENT_ROWS) -> list[Row]:
    """Run each experiment. Under another `name`, the same batch meets other noise."""
    rows: list[Row] = []
    for number, targets in enumerate(positions_of(GENES, batch)):
        aimed = [GENES[node] for node in targets]
        levels = {node: _KNOCKED_OUT for node in targets if GENES[node] != _RESISTANT}
        rng = stream(_SEED, "example", name, number, *aimed)
        rows += [(aimed, own) for own in _SIMULATOR.sample(_MODEL, levels, count, rng).tolist()]
    return rows
