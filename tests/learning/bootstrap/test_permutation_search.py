from itertools import combinations, permutations

import gies
import numpy as np
import pytest
from numpy.random import default_rng

from sim.learning.bootstrap.permutation_search import learn_dag
from sim.learning.bootstrap.scatter import Scatter
from sim.samples import Samples


def random_weights(rng, p, density):
    sizes = rng.uniform(0.25, 1, (p, p)) * rng.choice([-1, 1], (p, p))
    shuffle = rng.permutation(p)
    return (sizes * np.triu(rng.random((p, p)) < density, 1))[np.ix_(shuffle, shuffle)]


def simulate(rng, weights, targets=((),), rows=300):
    """One block of rows for each set of targets, centred because GIES centres each block."""
    blocks = []
    for target in targets:
        cut, noise = weights.copy(), rng.normal(size=(rows, len(weights)))
        cut[:, list(target)] = 0
        noise[:, list(target)] *= 2
        block = noise @ np.linalg.inv(np.eye(len(weights)) - cut)
        blocks.append(block - block.mean(axis=0))
    return blocks


def scatter_of(blocks, targets=((),)):
    nodes = tuple(range(blocks[0].shape[1]))
    perturbed = np.repeat([np.isin(nodes, target) for target in targets], len(blocks[0]), axis=0)
    return Scatter.of(Samples(nodes, np.vstack(blocks), perturbed))


def random_targets(rng, p, experiments):
    sizes = rng.integers(1, 3, size=experiments)
    return [[], *(rng.choice(p, size, replace=False).tolist() for size in sizes)]


def local_score(scatter, node, parents, penalty=1.0):
    cost = penalty * np.log(scatter.total_rows) / 2
    return scatter.fit(node, parents).log_likelihood - cost * len(parents)


def parents_of(arcs, node):
    return arcs[arcs[:, 1] == node, 0].tolist()


def score(scatter, arcs, penalty=1.0):
    return sum(local_score(scatter, v, parents_of(arcs, v), penalty) for v in range(scatter.p))


def exhaustive_score(scatter, penalty):
    def best_family(node, earlier):
        subsets = (s for size in range(len(earlier) + 1) for s in combinations(earlier, size))
        return max(local_score(scatter, node, subset, penalty) for subset in subsets)

    return max(
        sum(best_family(node, order[:place]) for place, node in enumerate(order))
        for order in permutations(range(scatter.p))
    )


def lead_over_gies(seed, experiments, largest):
    rng = default_rng(seed)
    p = int(rng.integers(5, largest + 1))
    targets = random_targets(rng, p, experiments)
    blocks = simulate(rng, random_weights(rng, p, rng.uniform(0.2, 0.6)), targets)
    scatter = scatter_of(blocks, targets)
    theirs = np.argwhere(gies.utils.pdag_to_dag(gies.fit_bic(blocks, targets)[0]))
    return score(scatter, learn_dag(scatter, rng, restarts=32)[0]) - score(scatter, theirs)


def respects(arcs, order):
    places = np.argsort(order)
    return (places[arcs[:, 0]] < places[arcs[:, 1]]).all()


@pytest.mark.parametrize("penalty", [1.0, 2.0])
@pytest.mark.parametrize("experiments", [0, 2])
def test_search_matches_exhaustive_search_on_four_nodes(experiments, penalty):
    for seed in range(20):
        rng = default_rng(seed)
        targets = random_targets(rng, 4, experiments)
        scatter = scatter_of(simulate(rng, random_weights(rng, 4, 0.6), targets), targets)
        arcs, _ = learn_dag(scatter, rng, penalty=penalty, restarts=32)
        best = exhaustive_score(scatter, penalty)
        assert score(scatter, arcs, penalty) == pytest.approx(best, abs=1e-4), seed


@pytest.mark.parametrize("experiments", [0, 2])
def test_search_scores_as_well_as_gies(experiments):
    assert min(lead_over_gies(seed, experiments, largest=7) for seed in range(12)) > -1e-4


def test_no_single_arc_that_fits_the_order_improves_the_result():
    rng = default_rng(0)
    targets = random_targets(rng, 25, 3)
    scatter = scatter_of(simulate(rng, random_weights(rng, 25, 0.2), targets), targets)
    arcs, order = learn_dag(scatter, rng, restarts=5)
    assert sorted(order) == list(range(25))
    assert respects(arcs, order)
    for other, node in combinations(order, 2):
        parents = set(parents_of(arcs, node))
        toggled = local_score(scatter, node, list(parents ^ {other}))
        assert toggled < local_score(scatter, node, list(parents)) + 1e-6


@pytest.mark.parametrize("cause", [0, 1])
def test_an_intervention_orients_an_edge(cause):
    rng = default_rng(0)
    weights = np.zeros((2, 2))
    weights[cause, 1 - cause] = 0.8
    scatter = scatter_of(simulate(rng, weights, [[], [0]]), [[], [0]])
    assert learn_dag(scatter, rng, restarts=32)[0].tolist() == [[cause, 1 - cause]]


def test_the_seed_fixes_the_result_whatever_the_units():
    rng = default_rng(0)
    (values,) = simulate(rng, random_weights(rng, 20, 0.2))
    rescaled = (values + 1000) * 10 ** rng.uniform(-8, 8, 20)
    first, *others = (
        [part.tolist() for part in learn_dag(scatter_of([block]), default_rng(1), restarts=8)]
        for block in (values, values, rescaled)
    )
    assert others == [first, first]


def test_a_start_that_cannot_be_improved_is_kept_and_never_edited():
    rng = default_rng(0)
    scatter = scatter_of(simulate(rng, np.eye(5, k=1), rows=5000))
    start = np.arange(5)[::-1]
    start.flags.writeable = False
    arcs, order = learn_dag(scatter, rng, penalty=2, restarts=0, start=start)
    assert order.tolist() == [4, 3, 2, 1, 0]
    assert arcs.tolist() == [[1, 0], [2, 1], [3, 2], [4, 3]]


@pytest.mark.parametrize("penalty", [0.0, 1.0])
@pytest.mark.parametrize("rows", [1, 2, 5, 100])
def test_degenerate_columns_still_give_a_dag(rows, penalty):
    rng = default_rng(rows)
    values = rng.normal(size=(rows, 10))
    values[:, 0] = 0.1
    values[:, 1] = values[:, 2]
    values[:, 3] = values[:, 4] - values[:, 5]
    values[:, 6] = values[:, 7] + 3e-6 * values[:, 6]
    scatter = scatter_of([values], [[9]])
    arcs, order = learn_dag(scatter, rng, penalty=penalty, restarts=32)
    assert respects(arcs, order)
    assert np.isfinite(score(scatter, arcs))
    assert 0 not in arcs
    assert parents_of(arcs, 9) == []
    assert np.bincount(arcs[:, 1], minlength=10).max() <= max(rows - 2, 0)


def test_a_single_node_has_no_arcs():
    rng = default_rng(0)
    arcs, order = learn_dag(scatter_of([rng.normal(size=(9, 1))]), rng, restarts=2)
    assert (arcs.shape, order.tolist()) == ((0, 2), [0])
