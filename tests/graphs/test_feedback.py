import random
from itertools import permutations

import networkx as nx
import pytest

from sim.graphs.feedback import feedback_arcs


def random_arcs(p, count, seed):
    rng = random.Random(seed)
    return list(dict.fromkeys((rng.randrange(p), rng.randrange(p)) for _ in range(count)))


@pytest.mark.parametrize("seed", range(30))
def test_the_rest_is_acyclic_and_every_dropped_arc_would_close_a_cycle(seed):
    arcs = random_arcs(30, 20 + 10 * seed, seed)
    dropped = feedback_arcs(arcs)
    rest = nx.DiGraph(arcs)
    rest.remove_edges_from(dropped)
    assert nx.is_directed_acyclic_graph(rest)
    assert all(nx.has_path(rest, v, u) for u, v in dropped)


def test_it_drops_nearly_as_few_as_the_best_order():
    ours = fewest = 0
    for seed in range(30):
        arcs = [(u, v) for u, v in random_arcs(6, 18, seed) if u != v]
        ours += len(feedback_arcs(arcs))
        fewest += min(sum(rank[u] > rank[v] for u, v in arcs) for rank in permutations(range(6)))
    assert fewest <= ours <= 1.1 * fewest


def test_names_play_no_part_in_the_choice():
    arcs = random_arcs(40, 200, 0)
    renamed = feedback_arcs((str(-u), str(-v)) for u, v in arcs)
    assert renamed == [(str(-u), str(-v)) for u, v in feedback_arcs(arcs)]


def test_a_long_ring_loses_one_arc():
    assert len(feedback_arcs((n, (n + 1) % 5000) for n in range(5000))) == 1


def test_a_dag_loses_nothing():
    assert feedback_arcs([]) == feedback_arcs(["ab", "bc", "ac"]) == []
