"""`learn`, and the network that it returns."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sim import seeds
from sim.compiled import Floats
from sim.errors import InputError, whole_number
from sim.formats.common.text import FilePath
from sim.graphs.graph import Graph, arcs_of, indexed_graph
from sim.learning.inference import LEAST_LISTED, Inference, infer, inference_of_dags, usual_effort
from sim.learning.reading import KEYWORDS, read
from sim.learning.reporting.findings import Finding, disagreement, findings, model_notes
from sim.learning.reporting.held_out import HeldOut, held_out
from sim.learning.sampling.chains import Effort
from sim.learning.summaries.prepared import Prepared
from sim.learning.workers import ALONE, Workers, on_cores

if TYPE_CHECKING:
    import pyarrow as pa


class Network:
    """What a table says of its causal graph: a posterior over DAGs. `learn` makes one.

    `probabilities[i, j]` is that of the arc from `nodes[i]` to `nodes[j]`. Like all else here, it
    holds if the graph is acyclic, the effects are about linear, and no common cause is unmeasured.
    """

    def __init__(self, table: Prepared, inference: Inference, seed: int) -> None:
        self.nodes = table.nodes
        self.probabilities: Floats = inference.probabilities.copy()
        self._table, self._inference, self._seed = table, inference, seed
        self._cores: int | None = 1

    def __repr__(self) -> str:
        likely = int((self.probabilities > 0.5).sum())
        return f"<Network of {len(self.nodes)} nodes; arcs above 0.5: {likely}>"

    def edges(self) -> "pa.Table":
        """Each arc of probability 0.001 or more, likeliest first.

        `effect` is the change in the target for one unit of the source, if the arc is there.
        """
        import pyarrow as pa

        chances = self._inference.probabilities
        arcs = np.argwhere(chances >= LEAST_LISTED)
        sources, targets = arcs[np.argsort(-chances[*arcs.T], kind="stable")].T
        names = pa.array(self._names, pa.string())
        return pa.table(
            {
                "source": names.take(sources),
                "target": names.take(targets),
                "probability": chances[sources, targets],
                "effect": self._inference.effects[sources, targets],
            }
        )

    def efficiencies(self) -> "pa.Table":
        """How far each perturbation of a screen changed its target. For a table, this is empty.

        `fold` is the target's mean level over that in controls, with a 95% interval.
        """
        import pyarrow as pa

        texts = [(name, pa.string()) for name in ("condition", "target", "verdict")]
        numbers = [(name, pa.float64()) for name in ("fold", "low", "high")]
        schema = pa.schema([*texts, ("cells", pa.int64()), *numbers])
        return pa.Table.from_pylist(list(map(asdict, self._table.efficiencies)), schema)

    def sample(self, count: int, seed: int = 0) -> list[Graph]:
        """DAGs of the posterior, from the several hundred that the chains kept."""
        draws, count = self._inference.draws, whole_number("count", count, 0, 1_000_000)
        order = seeds.stream(whole_number("seed", seed, 0), "dags").permutation(len(draws))
        dags = [indexed_graph(self.nodes, np.argwhere(draws.arcs(own).T)) for own in order[:count]]
        return [dags[number % len(dags)] for number in range(count)]

    @property
    def notes(self) -> list[str]:
        """What was assumed, and where the model fails. The first use refits it a few times."""
        return [*self._opening, *(own.text for own in self._findings), self._held_out.text]

    def plot(self, path: FilePath) -> None:
        """Draw the likely links, as .png, .pdf or .svg."""
        from sim.drawing.canvas import save
        from sim.drawing.network import network_figure

        save(network_figure(self._names, self._inference.links()), Path(path))

    def report(self, path: FilePath) -> None:
        """Write one HTML page with the drawing, the links, and the checks of the model."""
        from sim.learning.reporting.page import write_page

        parts = self._opening, self._findings, self._held_out, self._table.efficiencies
        write_page(Path(path), self._names, self._inference, *parts)

    @cached_property
    def _names(self) -> list[str]:
        return [str(node) for node in self.nodes]

    @property
    def _opening(self) -> list[str]:
        return [*self._table.notes, *model_notes(self._names, self._inference)]

    @cached_property
    def _findings(self) -> list[Finding]:
        return findings(self._names, self._inference)

    @cached_property
    def _held_out(self) -> HeldOut:
        return self._checked(Workers(on_cores(self._cores)))

    def _checked(self, workers: Workers) -> HeldOut:
        return held_out(self._inference, seeds.stream(self._seed, "held out"), workers)


def learn(
    data: Any,
    seed: int = 0,
    *,
    targets_column: str | None = None,
    conditions: FilePath | Mapping[str, Any] | None = None,
    columns: FilePath | Iterable[str] | None = None,
    covariates: FilePath | Iterable[str] | None = None,
    log: bool = False,
    soft: bool = False,
    hard: bool = False,
    knowledge: FilePath | Mapping[str, Any] | None = None,
    encoding: str | None = None,
    cores: int | None = None,
    **reading: Any,
) -> Network:
    """Learn a network from `Samples`, a DataFrame, an Arrow table, an AnnData, or files.

    With `soft`, targets keep their causes, and with `hard` they lose them; otherwise the data
    decide. `knowledge` is a file, or a mapping with the keys required, forbidden and tiers. The
    other keywords are those of `read_samples`, and for a single-cell screen the flags of
    `sim learn`, such as `layer`, `where` and `genes`. The chains use all cores, or this many, with
    the same result. A warning says if they do not agree.

    >>> from sim import Samples
    >>> noise = np.random.default_rng(0).normal(size=(500, 3))
    >>> a, c = noise[:, 0], noise[:, 2]
    >>> network = learn(Samples("abc", np.column_stack([a, a - c + noise[:, 1], c])))
    >>> np.argwhere(network.probabilities > 0.9).tolist()
    [[0, 1], [2, 1]]
    """
    for key in reading.keys() - KEYWORDS:
        raise TypeError(f"learn() got an unexpected keyword argument {key!r}")
    kind, seed = softness(soft, hard), whole_number("seed", seed, 0)
    cores = None if cores is None else whole_number("cores", cores)
    reading |= {"targets_column": targets_column, "conditions": conditions, "columns": columns}
    reading |= {"covariates": covariates, "log": log, "knowledge": knowledge, "encoding": encoding}
    table = read(data, reading)
    for text in table.warnings:
        warnings.warn(text, stacklevel=2)
    network = network_of(table, kind, seed, Workers(on_cores(cores)))
    network._cores = cores
    for finding in disagreement(network._names, network._inference):
        warnings.warn(finding.text, stacklevel=2)
    return network


def inference_of(network: Network) -> Inference:
    """All that was learned, for the package's own use."""
    return network._inference


def table_of(network: Network) -> Prepared:
    """What it was learned from, for the package's own use."""
    return network._table


def softness(soft: bool, hard: bool) -> bool | None:
    """Whether targets keep their causes, or None if the data are to decide."""
    if soft and hard:
        raise InputError("targets cannot be both soft and hard; give one, or let the data decide")
    return True if soft else False if hard else None


def network_of(
    table: Prepared,
    soft: bool | None,
    seed: int,
    workers: Workers = ALONE,
    effort: Effort | None = None,
) -> Network:
    rng = seeds.stream(seed, "posterior")
    effort = effort or usual_effort(len(table.nodes))
    return Network(table, infer(table.summary, table.constraints, soft, effort, rng, workers), seed)


def network_of_dags(table: Prepared, dags: Sequence[Graph], soft: bool = False) -> Network:
    """The network of another learner's DAGs, which all weigh the same."""
    arcs = np.zeros((len(dags), len(table.nodes), len(table.nodes)), np.bool_)
    for own, dag in zip(arcs, dags, strict=True):
        own.T[*arcs_of(dag).T] = True
    return Network(table, inference_of_dags(table.summary, arcs, soft), 0)


def check(network: Network, workers: Workers) -> None:
    """Do now, on these workers, the refitting that `notes` needs."""
    network._held_out = network._checked(workers)
