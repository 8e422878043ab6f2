"""Single-cell screens: how well a network is learned, and in what time and memory.

The commands use all cores, and their files are written to a temporary folder.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import anndata
import numpy as np

import sim
from jobs.benchmarks.intervals import FIRST_SCREEN_SEED, FIRST_SPLIT_SEED, mean_of, ratio_of
from jobs.benchmarks.measure import DATA, Figure, command
from jobs.benchmarks.screen_files import Case
from jobs.benchmarks.tables import average_precision


def figures() -> Iterator[Figure]:
    warnings.simplefilter("ignore")
    yield from accuracy()
    if DATA:
        yield from halves(DATA)
    yield from scale()


def accuracy(screens: int = 5) -> Iterator[Figure]:
    """The network has 150 genes. Another 450 in the file only show the depth."""
    for perturbations in (150, 60):
        precisions, counts = [], []
        for seed in range(FIRST_SCREEN_SEED, FIRST_SCREEN_SEED + screens):
            case = Case(60_000, 600, 150, perturbations, seed)
            genes = [f"G{gene}" for gene in range(case.p)]
            probabilities, truth = case.truth(sim.learn(case.in_memory(), columns=genes))
            precisions.append(average_precision(probabilities, truth))
            counts.append((100 * truth[probabilities > 0.9].sum(), (probabilities > 0.9).sum()))
        work = f"150 genes, {perturbations} perturbed"
        yield mean_of(f"{work}: AUPRC", precisions, at_least=0.9)
        yield ratio_of(f"{work}: right among the arcs above 0.9", np.array(counts), "%", None, 90)


def halves(data: Path, splits: int = 8) -> Iterator[Figure]:
    """Each half chooses its own genes. Arcs between genes that both chose are compared."""
    cells = anndata.read_h5ad(data / "perturb_seq/norman_mcfaline.h5ad")
    found: dict[str, list[np.ndarray]] = {"arcs": [], "links": []}
    turned = 0
    for seed in range(FIRST_SPLIT_SEED, FIRST_SPLIT_SEED + splits):
        is_first = np.random.default_rng(seed).random(len(cells)) < 0.5
        networks = [sim.learn(cells[own], seed) for own in (is_first, ~is_first)]
        shared = sorted(set(networks[0].nodes) & set(networks[1].nodes))
        places = [[own.nodes.index(gene) for gene in shared] for own in networks]
        both = [own.probabilities[np.ix_(at, at)] for own, at in zip(networks, places, strict=True)]
        sure, other = np.array(both), np.array(both[::-1])
        found["arcs"].append(other[sure > 0.9])
        found["links"].append((other + other.mT)[np.triu(sure + sure.mT) > 0.9])
        turned += int((other.mT[sure > 0.9] > 0.5).sum())
    for name, by_split in found.items():
        every = np.concatenate(by_split)
        work = f"Perturb-seq: of {len(every)} {name} above 0.9 in a half, those in the other"
        counts = np.array([(100 * (own > 0.5).sum(), len(own)) for own in by_split])
        yield ratio_of(f"{work} above 0.5", counts, "%")
        yield Figure(f"{work} below 0.1", int((every < 0.1).sum()), "")
    yield Figure("Perturb-seq: those arcs whose reverse is above 0.5 in the other", turned, "")


def scale() -> Iterator[Figure]:
    with TemporaryDirectory() as folder:

        def design(cells: int, genes: int) -> tuple[float, float]:
            Case(cells, 5000, genes, 200, FIRST_SCREEN_SEED).write(Path(folder, "screen.h5ad"))
            flags = "--data", "screen.h5ad", "--genes", genes, "-m", 100, "-q", 2
            return command(folder, "design", *flags)

        Case(2000, 100, 20, 10, FIRST_SCREEN_SEED).write(Path(folder, "screen.h5ad"))
        command(folder, "design", "--data", "screen.h5ad", "-m", 20, "-q", 2)  # Compiles.
        seconds, memory = design(200_000, 500)
        work = "learn and design m=100, q=2 from 200,000 cells"
        yield Figure(f"{work}, 500 genes", seconds, "s", 300)
        yield Figure("its peak memory", memory, "MB", 3000)
        fewer = design(20_000, 500)
        yield Figure("that over 20,000 cells: time", seconds / fewer[0], "times", 12)
        yield Figure("that over 20,000 cells: memory", memory / fewer[1], "times", 1.5)
        seconds, memory = design(200_000, 1000)
        yield Figure(f"{work}, 1,000 genes", seconds, "s", 1200)
        yield Figure("its peak memory", memory, "MB")
