"""`learn`, and the network that it returns."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sim import seeds
from sim.compiled import Floats
from sim.errors import InputError, listed, whole_number
from sim.formats.knowledge_file import as_knowledge
from sim.formats.sample_file import SampleFile, load_samples
from sim.formats.text import FilePath
from sim.graphs.graph import Graph, indexed_graph
from sim.knowledge import Knowledge
from sim.learning.findings import Finding, disagreement, findings, model_notes
from sim.learning.held_out import HeldOut, held_out
from sim.learning.inference import LEAST_LISTED, Inference, infer, usual_effort
from sim.learning.outliers import outliers
from sim.learning.starts import Constraints
from sim.learning.summary import Summary
from sim.samples import Samples, check_learnable

if TYPE_CHECKING:
    import pyarrow as pa


class Network:
    """What a table says of its causal graph: a posterior over DAGs. `learn` makes one.

    `probabilities[i, j]` is that of the arc from `nodes[i]` to `nodes[j]`. Like all else here, it
    holds if the graph is acyclic, the effects are about linear, and no common cause is unmeasured.
    """

    def __init__(
        self, nodes: tuple[Hashable, ...], inference: Inference, seed: int, preface: Sequence[str]
    ) -> None:
        self.nodes = nodes
        self.probabilities: Floats = inference.probabilities.copy()
        self._inference, self._seed, self._preface = inference, seed, list(preface)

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
        from sim.learning.page import write_page

        parts = self._opening, self._findings, self._held_out
        write_page(Path(path), self._names, self._inference, *parts)

    @cached_property
    def _names(self) -> list[str]:
        return [str(node) for node in self.nodes]

    @property
    def _opening(self) -> list[str]:
        return [*self._preface, *model_notes(self._names, self._inference)]

    @cached_property
    def _findings(self) -> list[Finding]:
        return findings(self._names, self._inference)

    @cached_property
    def _held_out(self) -> HeldOut:
        return held_out(self._inference, seeds.stream(self._seed, "held out"))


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
) -> Network:
    """Learn a network from `Samples`, a DataFrame, an Arrow table, or one or more files.

    With `soft`, targets keep their causes, and with `hard` they lose them; otherwise the data
    decide. `knowledge` is a file, or a mapping with the keys required, forbidden and tiers. The
    other keywords are those of `read_samples`. A warning says if the chains do not agree.

    >>> noise = np.random.default_rng(0).normal(size=(500, 3))
    >>> a, c = noise[:, 0], noise[:, 2]
    >>> network = learn(Samples("abc", np.column_stack([a, a - c + noise[:, 1], c])))
    >>> np.argwhere(network.probabilities > 0.9).tolist()
    [[0, 1], [2, 1]]
    """
    kind, known = softness(soft, hard), as_knowledge(knowledge, encoding)
    reading: dict[str, Any] = {"targets_column": targets_column, "conditions": conditions}
    reading |= {"columns": columns, "covariates": covariates, "log": log}
    if isinstance(data, Samples):
        if given := [name for name, value in reading.items() if value]:
            raise InputError(f"{listed(given)} is for reading a table, but these are Samples")
        check_learnable(data)
    else:
        data = load_samples(data, **reading, encoding=encoding)
    table = prepared(data, known)
    for text in table.warnings:
        warnings.warn(text, stacklevel=2)
    network = network_of(table, kind, seed)
    for finding in disagreement(network._names, network._inference):
        warnings.warn(finding.text, stacklevel=2)
    return network


def inference_of(network: Network) -> Inference:
    """All that was learned, for the package's own use."""
    return network._inference


def softness(soft: bool, hard: bool) -> bool | None:
    """Whether targets keep their causes, or None if the data are to decide."""
    if soft and hard:
        raise InputError("targets cannot be both soft and hard; give one, or let the data decide")
    return True if soft else False if hard else None


class Prepared(NamedTuple):
    """A checked table, what is known of its graph, and notes, some of which are `warnings`."""

    nodes: tuple[Hashable, ...]
    summary: Summary
    constraints: Constraints
    notes: list[str]
    warnings: list[str]


def prepared(source: Samples | SampleFile, knowledge: Knowledge | None) -> Prepared:
    if isinstance(source, Samples):
        samples, others, notes, cautions = source, tuple[str, ...](), [], []
    else:
        samples, others, cautions = source.samples, source.other_columns, source.warnings
        notes = [f"Read {source.name} as {source.how}."]
    constraints = Constraints.none(len(samples.nodes))
    if knowledge is not None:
        required, forbidden, remarks = knowledge.constraints(samples.nodes, others)
        constraints = Constraints(required.T.copy(), forbidden.T.copy())
        cautions = [*cautions, *remarks]
    left_out, remarks = outliers(samples)
    summary, cautions = Summary.of(samples, left_out), [*cautions, *remarks]
    if summary.is_confounded:
        cautions.append(
            "A covariate changes only between experiments, so its effect cannot be told from "
            "theirs, and may pass for a side effect. Put controls in every batch."
        )
    return Prepared(samples.nodes, summary, constraints, [*notes, *cautions], cautions)


def network_of(
    table: Prepared, soft: bool | None, seed: int, tick: Callable[[], object] = lambda: None
) -> Network:
    """`tick` is called for each DAG that is kept."""
    rng = seeds.stream(whole_number("seed", seed, 0), "posterior")
    effort = usual_effort(len(table.nodes))
    inference = infer(table.summary, table.constraints, soft, effort, rng, tick)
    return Network(table.nodes, inference, seed, table.notes)
