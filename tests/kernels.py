"""Compile the slowest kernels before the tests, or each worker and subprocess would.

The two halves share no kernel, so they compile side by side. What they miss compiles on first use.
"""

import gc
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np

import sim


def for_tables():
    values = np.random.default_rng(0).normal(size=(30, 3)).cumsum(axis=1)
    network = sim.learn(sim.Samples("abc", values), cores=1)
    for objective in ("doubt", "mi"):
        sim.design(network, 2, 2, objective=objective)


def for_graphs():
    dense = nx.complete_graph(8)
    for method in ("local", "dgc", "ssg_a", "ssg_b"):
        sim.design(dense, 2, 2, method, draws=20)
    for graph in (nx.complete_graph(4), nx.balanced_tree(2, 5)):
        for objective in ("eo", "mi_inf", "eo_worst"):
            sim.design(graph, 2, 2, objective=objective)
    sim.design(nx.path_graph(5), 1, 1, "exact")
    for method in ("local", "dgc"):
        sim.design(nx.path_graph(2000), 1, 2, method)


if __name__ == "__main__":
    gc.set_threshold(100_000)
    with ProcessPoolExecutor(2) as pool:
        for half in [pool.submit(for_tables), pool.submit(for_graphs)]:
            half.result()
