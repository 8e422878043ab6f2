"""The kernels of `mi`. Arrays are [dag, draw], so that the long inner loops run over draws."""

import numpy as np

from sim.compiled import Flags, Floats, Ints, kernel


def differences(family: Ints) -> tuple[Ints, Ints, Ints]:
    """Describe each DAG by how it differs from the most similar earlier one.

    Return that DAG, where each DAG's entries begin, and the nodes whose family differs.
    """
    nearest, nodes = [0], [np.empty(0, np.int64)]
    for dag in range(1, len(family)):
        differs = family[:dag] != family[dag]
        nearest.append(int(differs.sum(axis=1).argmin()))
        nodes.append(np.flatnonzero(differs[nearest[-1]]))
    return np.array(nearest), np.cumsum([0, *map(len, nodes)]), np.concatenate(nodes)


@kernel
def log_likelihoods(
    family: Ints,
    order: Ints,
    node: Ints,
    intercept: Floats,
    deviation: Floats,
    first_parent: Ints,
    parent: Ints,
    coefficient: Floats,
    nearest: Ints,
    first_change: Ints,
    changed: Ints,
    truths: Ints,
    noise: Floats,
    perturbed: Flags,
    levels: Floats,
    samples: int,
) -> Floats:
    """Simulate one intervention, and return out[dag, draw] relative to the first DAG.

    The arrays are those of `Models`, then of `differences`. In noise[node, row], each truth has
    an equal run of rows, and each draw `samples` of these in turn.
    """
    rows = noise.shape[1]
    draws, run = rows // samples, rows // max(len(truths), 1)
    values, work = np.empty_like(noise), np.empty(rows)
    for t in range(len(truths)):
        for v in order[truths[t]]:
            f, own = family[truths[t], v], values[v, t * run : (t + 1) * run]
            drawn = noise[v, t * run : (t + 1) * run]
            mean, spread = (levels[v], 0.0) if perturbed[v] else (intercept[f], deviation[f])
            for row in range(run):
                own[row] = mean + spread * drawn[row]
            for i in range(first_parent[f], first_parent[f if perturbed[v] else f + 1]):
                cause, weight = values[parent[i], t * run : (t + 1) * run], coefficient[i]
                for row in range(run):
                    own[row] += weight * cause[row]

    out = np.zeros((len(family), draws))
    by_family, is_scored = np.empty((len(node), draws)), np.zeros(len(node), np.bool_)
    for dag in range(1, len(family)):
        total, before = out[dag], out[nearest[dag]]
        for draw in range(draws):
            total[draw] = before[draw]
        for v in changed[first_change[dag] : first_change[dag + 1]]:
            if perturbed[v]:
                continue
            for f in (family[dag, v], family[nearest[dag], v]):
                if is_scored[f]:
                    continue
                is_scored[f], own, mean = True, values[v], intercept[f]
                for row in range(rows):
                    work[row] = own[row] - mean
                for i in range(first_parent[f], first_parent[f + 1]):
                    cause, weight = values[parent[i]], coefficient[i]
                    for row in range(rows):
                        work[row] -= weight * cause[row]
                constant, precision = samples * np.log(deviation[f]), 0.5 / deviation[f] ** 2
                scores = by_family[f]
                for draw in range(draws):
                    scores[draw] = -constant
                for sample in range(samples):
                    for draw in range(draws):
                        scores[draw] -= precision * work[np.uint64(draw * samples + sample)] ** 2
            new, old = by_family[family[dag, v]], by_family[family[nearest[dag], v]]
            for draw in range(draws):
                total[draw] += new[draw] - old[draw]
    return out


@kernel
def mean_entropy(so_far: Floats, extra: Floats, draw_weights: Floats) -> int:
    """The weighted sum over draws of the entropy, in bits, of the softmax of `so_far + extra`."""
    dags, draws = so_far.shape
    top, mass, moment = np.full(draws, -np.inf), np.zeros(draws), np.zeros(draws)
    for dag in range(dags):
        first, second = so_far[dag], extra[dag]
        for draw in range(draws):
            own = first[draw] + second[draw]
            top[draw] = own if own > top[draw] else top[draw]
    for dag in range(dags):
        first, second = so_far[dag], extra[dag]
        for draw in range(draws):
            gap = top[draw] - (first[draw] + second[draw])
            gap = gap if gap < 40.0 else 40.0
            # exp(-gap) as a series to the power of 256, which vectorises; a call to exp does not.
            x = gap * (-1 / 256)
            weight = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
            for _ in range(8):
                weight *= weight
            mass[draw] += weight
            moment[draw] += weight * gap
    total = 0
    for draw in range(draws):
        nats = np.log(mass[draw]) + moment[draw] / mass[draw]
        total += int(draw_weights[draw] * nats / np.log(2.0))
    return total
