"""A plan as the rows that a lab orders from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import ceil, sqrt

from sim.formats.lab.guide_library import Construct, Guide
from sim.formats.lab.order_file import Item
from sim.graphs.graph import Node, Pair
from sim.learning.experiments import Experiments
from sim.objectives.base import Batch, Intervention
from sim.planning.stock import Stock


def order_of(
    nodes: Sequence[Node],
    batch: Batch,
    aims: Sequence[Sequence[Pair]],
    experiments: Experiments,
    stock: Stock | None,
) -> Iterator[Item]:
    """Each guide or target of each experiment, and then the controls."""
    shelf, cells = _Shelf(stock), experiments.rows
    for number, targets in enumerate(batch, 1):
        purpose = pairs_text(aims[number - 1]) if aims else ""
        by_name = {str(nodes[node]): node for node in targets}
        for guide in shelf.take(targets) or map(Guide, by_name):
            direction, note = "control", ""
            if guide.gene:
                node = by_name[guide.gene]
                direction = "knockdown" if experiments.levels[node] < 0 else "activation"
                note = _history(experiments, node)
            yield Item(number, guide.gene, direction, cells, *guide[1:], purpose, note)
    # Every experiment is compared with the controls, for which the root of their number is best.
    for number in range(len(batch) + 1, len(batch) + 1 + ceil(sqrt(len(batch)))):
        for guide in shelf.take(()) or [Guide("")]:
            yield Item(number, "", "control", cells, *guide[1:], "the level at rest", "")


def pairs_text(pairs: Sequence[Pair]) -> str:
    return ", ".join(f"{u} -- {v}" for u, v in pairs)


def _history(experiments: Experiments, node: int) -> str:
    guides = experiments.guides
    if guides and guides.failed[node]:
        return "its earlier guide failed, so use another"
    return "an earlier guide worked, and is the safest" if guides and guides.worked[node] else ""


class _Shelf:
    """Hands out a gene's constructs in turn, as a second guide may work where one fails."""

    def __init__(self, stock: Stock | None) -> None:
        self._stock, self._uses = stock, Counter[Intervention]()

    def take(self, targets: Intervention) -> Construct:
        if self._stock is None:
            return ()
        if len(targets) > 1 and not self._stock.is_fixed:
            return tuple(guide for node in targets for guide in self.take((node,)))
        constructs = self._stock.constructs.get(targets, [()])
        self._uses[targets] += 1
        return constructs[(self._uses[targets] - 1) % len(constructs)]
