import networkx as nx

import sim


class Hubs(sim.Method):
    """Deal the nodes with most undirected edges out among the experiments."""

    def select(self, problem, m, q, rng):
        hubs = sorted(problem.targets, key=lambda node: -(problem.edges == node).sum())
        return [hubs[first : m * q : m] for first in range(m)]


def cascade(p, rng, children):
    return nx.full_rary_tree(children, p, create_using=nx.DiGraph)


class Thorough(sim.Method):
    """Add the best of the single nodes that are not in `avoid`, until they add too little."""

    objectives = ("eo",)

    def __init__(self, avoid, least):
        self.avoid, self.least = avoid, least

    def select(self, problem, m, q, rng):
        nodes = [node for node in problem.targets if problem.allowed[node]]
        candidates, batch = [[node] for node in nodes if node not in self.avoid], []
        while len(batch) < m and problem.value(batch) < 1:
            gains = problem.gains(batch, candidates)
            if gains.max() < self.least:
                break
            batch.append(candidates[gains.argmax()])
        return batch


def path(p, rng):
    """A class, and no true DAG."""
    return sim.Graph(range(p), undirected=[(node, node + 1) for node in range(p - 1)])
