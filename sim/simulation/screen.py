"""A pooled knock-down screen, read out as counts of transcripts in single cells.

A gene's logarithm is linear in those of its regulators. None of that is seen directly: a cell's
transcripts are sampled to a depth of its own, and the lab is not told which guides worked.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import expit, logit, softmax

from sim.compiled import Flags, Floats, Ints
from sim.errors import number_between, whole_number
from sim.graphs.graph import Graph
from sim.simulation.base import Targets
from sim.simulation.weighted import Weighted

# Of the logarithm of a gene's level: the range of its deviation between cells, and the deviation
# of its mean between genes.
VARIATION, ABUNDANCE_SPREAD = (0.3, 0.8), 1.0
BYSTANDER_ABUNDANCE = 1 / 3  # The genes of a network are picked among the better expressed.
DOSE_SPREAD = 0.7  # Between cells, of the log-odds of the share that a guide removes.
HIDDEN_REACH = 0.3  # The share of genes that a hidden cause acts on.


@dataclass(frozen=True, eq=False)
class Culture:
    """The hidden model. Genes are the nodes and then the bystanders, and each node has one guide.

    Effects are on natural logarithms, measured from rest.
    """

    order: list[int]
    parents: list[Ints]
    effects: list[Floats]
    log_means: Floats  # Per gene, as is the next.
    noise: Floats
    loadings: Floats  # [hidden cause, gene]
    knock_downs: Floats  # The median share that a guide removes in a cell; 0 if it fails.
    side_effects: Floats  # [guide, node]


@dataclass(frozen=True)
class CellScreen(Weighted):
    """`depth` is the counts of a median node in a median cell; docs/simulators.md has the rest."""

    counts = True
    takes_levels = False

    depth: float = 3.0
    depth_spread: float = 0.4
    bystanders: int = 200
    knock_down_low: float = 0.5
    knock_down_high: float = 0.9
    failure: float = 0.2
    escape: float = 0.1
    side_effects: float = 0.5
    hidden: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        number_between("simulator.depth", self.depth, 1e-3, 1e6)
        number_between("simulator.depth_spread", self.depth_spread, 0, 2)
        whole_number("simulator.bystanders", self.bystanders, 0, 100_000)
        low = number_between("simulator.knock_down_low", self.knock_down_low, 0, 0.999)
        number_between("simulator.knock_down_high", self.knock_down_high, low, 0.999)
        number_between("simulator.failure", self.failure, 0, 1)
        number_between("simulator.escape", self.escape, 0, 1)
        number_between("simulator.side_effects", self.side_effects, 0)
        whole_number("simulator.hidden", self.hidden, 0, 1000)

    def draw(self, dag: Graph, rng: Generator) -> Culture:
        p, genes = len(dag.nodes), len(dag.nodes) + self.bystanders
        # Streams of their own, so that a change of one setting leaves the rest as it was.
        for_genes, for_guides, for_hidden = rng.spawn(3)
        weighted = self._weighted(dag, rng)
        spreads = self.noise * for_genes.uniform(*VARIATION, genes)
        log_means = np.log(self.depth) + for_genes.normal(0, ABUNDANCE_SPREAD, genes)
        log_means[p:] += np.log(BYSTANDER_ABUNDANCE)
        shape = (self.hidden, genes)
        loadings = for_hidden.uniform(self.weight_low, self.weight_high, shape)
        loadings *= for_hidden.choice([-1, 1], shape) * (for_hidden.random(shape) < HIDDEN_REACH)
        # Each gene is scaled to its spread before it acts on others, or variances would grow
        # along every path and give the order away. `mix` has each node in terms of all noises.
        sizes = np.sqrt(1 + (loadings**2).sum(axis=0))
        mix = np.hstack([np.eye(p), loadings[:, :p].T])
        causes = [weighted.causes(node) for node in range(p)]
        for node in weighted.order:
            mix[node] += causes[node][1] @ mix[causes[node][0]]
            sizes[node] = np.linalg.norm(mix[node])
            mix[node] /= sizes[node]
        noise = spreads / sizes
        knock_downs = for_guides.uniform(self.knock_down_low, self.knock_down_high, p)
        knock_downs *= for_guides.random(p) >= self.failure
        is_hit = for_guides.random((p, p)) < self.side_effects / max(p - 1, 1)
        np.fill_diagonal(is_hit, False)
        return Culture(
            order=weighted.order,
            parents=[parents for parents, _ in causes],
            effects=[noise[node] * own / spreads[of] for node, (of, own) in enumerate(causes)],
            log_means=log_means,
            noise=noise,
            loadings=loadings * noise,
            knock_downs=knock_downs,
            side_effects=is_hit * for_guides.normal(0, spreads[:p], (p, p)),
        )

    def sample(self, model: Culture, targets: Targets, rows: int, rng: Generator) -> Ints:
        guides = np.zeros((rows, len(model.order)), np.bool_)
        guides[:, list(targets)] = True
        return self.cells(model, guides, rng)

    def cells(self, model: Culture, guides: Flags, rng: Generator) -> Ints:
        """counts[cell, gene], where `guides[cell, node]` says which guides each cell carries."""
        (cells, p), genes = guides.shape, len(model.noise)
        logs = model.noise[:, None] * rng.standard_normal((genes, cells))
        if len(model.loadings):
            logs += model.loadings.T @ rng.standard_normal((len(model.loadings), cells))
        depths = np.exp(model.log_means).sum() * rng.lognormal(0, self.depth_spread, cells)
        cell, guide = np.nonzero(guides)
        is_active = rng.random(len(cell)) >= self.escape
        cell, guide = cell[is_active], guide[is_active]
        doses = expit(rng.normal(logit(model.knock_downs[guide]), DOSE_SPREAD))
        logs[guide, cell] += np.log1p(-doses)
        np.add.at(logs[:p].T, cell, model.side_effects[guide])
        for node in model.order:
            logs[node] += model.effects[node] @ logs[model.parents[node]]
        # A sequencer reads shares, so what one gene loses, all others seem to gain.
        shares = softmax(logs + model.log_means[:, None], axis=0)
        return rng.poisson((shares * depths).T)
