"""Slow, obvious ways to a posterior's arc probabilities, and small tables to try them on."""

from collections import Counter
from functools import cache
from itertools import combinations, permutations, product

import numpy as np

import sim
from sim.samples import groups_of


def plain_score(samples, soft=False):
    """The plain model's score of a family, by least squares on the rows themselves."""
    codes, p = groups_of(samples).codes, len(samples.nodes)
    price = np.log(len(codes)) / 2 + np.log(p)

    @cache
    def score(node, parents):
        is_target = samples.perturbed[:, node]
        freed = [codes == code for code in np.unique(codes[is_target])] if soft else []
        kept = np.ones_like(is_target) if soft else ~is_target
        columns = np.column_stack([np.ones(len(codes)), samples.values[:, parents], *freed])[kept]
        squares = np.linalg.lstsq(columns, samples.values[kept, node])[1][0]
        return -(kept.sum() - len(freed)) / 2 * np.log(squares) - price * len(parents)

    return score


def leverage_of(samples, noise):
    """A family's Occam factor beyond the price, from determinants. The table has no experiment."""
    covariance = np.corrcoef(samples.values.T) / np.sqrt(np.outer(noise, noise))

    def term(nodes):
        return (
            len(nodes) * np.linalg.slogdet(covariance[np.ix_(nodes, nodes)])[1] / 2 if nodes else 0
        )

    return lambda node, parents: term([*parents, node]) - term(list(parents))


@cache
def all_dags(p):
    """Each DAG, as its nodes' parents."""
    dags = set()
    for order in permutations(range(p)):
        earlier = [sorted(order[: order.index(node)]) for node in range(p)]
        choices = [[own for n in range(p) for own in combinations(nodes, n)] for nodes in earlier]
        dags.update(product(*choices))
    return sorted(dags)


def by_enumeration(p, score):
    score, masses = cache(score), Counter()
    logs = np.array([sum(map(score, range(p), dag)) for dag in all_dags(p)])
    weights, probabilities = np.exp(logs - logs.max()), np.zeros((p, p))
    for dag, weight in zip(all_dags(p), (weights / weights.sum()).tolist(), strict=True):
        for family in enumerate(dag):
            masses[family] += weight
    for (node, parents), mass in masses.items():
        probabilities[parents, node] += mass
    return probabilities


def by_subsets(p, score):
    """Exact sums over all DAGs, by inclusion and exclusion of sinks (Tian and He, 2009)."""
    sets = np.arange(2**p)
    members = (sets[:, None] >> np.arange(p) & 1).astype(bool)
    weights = np.zeros((p, 2**p), np.longdouble)
    for node in range(p):
        own = sets[~members[:, node]]
        logs = np.array([score(node, tuple(np.flatnonzero(members[s]))) for s in own])
        weights[node, own] = np.exp((logs - logs.max()).astype(np.longdouble))
    inside = (sets[:, None] & sets) == sets  # [set, subset]
    # within[node, set] is the weight of all the node's parent sets that lie in the set.
    within = weights @ inside.T
    steps = []
    for placed in sets[:-1]:
        sinks = sets[(sets & placed == 0) & (sets > 0)]
        factors = np.where(members[sinks], -within[:, placed], 1)
        steps.append((placed, sinks, -factors.prod(axis=1)))
    before, after = np.zeros((2, 2**p), np.longdouble)
    before[0] = after[-1] = 1
    for placed, sinks, terms in steps:
        before[placed | sinks] += before[placed] * terms
    # The total is linear in each within[node, set], so its share in the total is a derivative.
    shares = np.zeros_like(within)
    for placed, sinks, terms in reversed(steps):
        flows = terms * after[placed | sinks]
        after[placed] = flows.sum()
        shares[:, placed] = before[placed] * flows @ members[sinks] / within[:, placed]
    by_parents = (shares @ inside) * weights / before[-1]
    return (by_parents @ members).T.astype(float)


def table(weights, rows, rng, experiments=(), *, level=3.0, kept=0.0, noise=1.0):
    """Control rows, then (targets, rows) of each experiment. `weights` is upper triangular.

    A target is `level`, plus these shares of its causes and of its noise.
    """
    p = len(weights)
    flags = [np.isin(range(p), targets) for targets, _ in [((), rows), *experiments]]
    aimed = np.repeat(flags, [rows, *(count for _, count in experiments)], axis=0)
    values = rng.normal(size=aimed.shape)
    for node in range(p):
        causes, own = values @ weights[:, node], values[:, node]
        values[:, node] = np.where(
            aimed[:, node], level + kept * causes + noise * own, causes + own
        )
    return sim.Samples("abcdefghijklmnopqrstuvwxyz"[:p], values, aimed)


def random_weights(p, rng, degree=2):
    arcs = np.triu(rng.random((p, p)) < degree / (p - 1), 1)
    return arcs * rng.uniform(0.3, 1, (p, p)) * rng.choice([-1, 1], (p, p))


def chain_weights(p, weight=0.8):
    return np.eye(p, k=1) * weight
