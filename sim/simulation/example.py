"""The pretend lab of `sim example`: twelve genes in a random network, which can be knocked out.

Values are log expression relative to untreated wells. They follow the model that `sim learn`
assumes. One gene resists its knockout, so that the checks have something to find.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sim.graphs.generators import erdos_renyi
from sim.graphs.graph import positions_of
from sim.seeds import stream
from sim.sem.models import Models
from sim.simulation.linear import Linear

GENES = tuple(f"gene{letter}" for letter in "ABCDEFGHIJKL")
RESISTANT = "geneC"
PILOT = [["geneA"], ["geneB"], [RESISTANT]]
CONTROL_ROWS, EXPERIMENT_ROWS = 60, 5
_MEAN_DEGREE, _KNOCKED_OUT = 2.5, -4.0
_SIMULATOR = Linear(target_noise=0.5)

Row = tuple[list[str], list[float]]  # The genes that were aimed at, and each gene's value.


@dataclass(frozen=True)
class ExampleLab:
    """The command uses the seed 0. Others give labs of the same kind, to compare it with."""

    seed: int = 0

    def arcs(self) -> list[tuple[str, str, float]]:
        """The source, target and effect of each true arc."""
        model = self._model()
        return sorted(
            (GENES[parent], GENES[node], float(effect))
            for node in range(len(GENES))
            for parent, effect in zip(*model.causes(node), strict=True)
        )

    def first_rows(self) -> list[Row]:
        """Untreated wells, and a pilot of single knockouts."""
        return self._rows([[]], CONTROL_ROWS, "controls") + self.run(PILOT, "pilot")

    def run(self, batch: Iterable[Iterable[str]], name: str) -> list[Row]:
        """The rows of a batch. Under another `name`, the same batch meets other noise."""
        return self._rows(positions_of(GENES, batch), EXPERIMENT_ROWS, name)

    def _rows(self, batch: Sequence[Sequence[int]], count: int, name: str) -> list[Row]:
        model, rows = self._model(), []
        for number, targets in enumerate(batch):
            aimed = [GENES[node] for node in targets]
            levels = {node: _KNOCKED_OUT for node in targets if GENES[node] != RESISTANT}
            rng = stream(self.seed, "example", name, number, *aimed)
            rows += [(aimed, own) for own in _SIMULATOR.sample(model, levels, count, rng).tolist()]
        return rows

    def _model(self) -> Models:
        rng, p = stream(self.seed, "example"), len(GENES)
        return _SIMULATOR.draw(erdos_renyi(p, rng, _MEAN_DEGREE / (p - 1)), rng)
