"""Lay out a network's disputes, and the fits of their families, as the forecast takes them."""

import numpy as np

from sim.compiled import Ints
from sim.learning.experiments import Experiments
from sim.learning.inference import Inference
from sim.learning.likelihood.model import centred_sums
from sim.learning.sampling.draws import fitted
from sim.objectives.disputes.forecast import Families, Lists, Setting, set_evidence_at_rest
from sim.objectives.disputes.rivals import Disputes

# A shift is followed no further once it is below this share of a mean's standard error.
_NEGLIGIBLE = 0.03
_FITTED_AT_ONCE = 1000


def setting_of(
    inference: Inference, experiments: Experiments, truths: Ints, disputes: Disputes
) -> Setting:
    draws, model, p = inference.draws, inference.model, len(experiments.cut)
    numbers = np.append(draws.family[truths], disputes.family)
    used, places = np.unique(numbers, return_inverse=True)
    families, rival = _families(inference, used, disputes.faint), places[len(truths) * p :]
    first, parent = families.parents
    counts, change = np.diff(first)[rival], np.arange(len(rival))
    at = np.arange(counts.sum()) + (first[rival] - counts.cumsum() + counts).repeat(counts)
    watcher, watched = (
        np.append(change, change.repeat(counts)),
        np.append(families.node[rival], parent[at]),
    )
    dispute = np.arange(len(disputes.pair)).repeat(np.diff(disputes.first_change))
    rows, past = experiments.rows, inference.summary.sizes.sum()
    setting = Setting(
        families=families,
        truths=places[: len(truths) * p].reshape(-1, p),
        orders=np.array([draws.order(truth) for truth in truths]),
        rival=rival,
        watchers=_lists(disputes.truth[watcher] * p + watched, watcher, len(truths) * p),
        disputes=_lists(disputes.changes, dispute, len(rival)),
        at_rest=np.zeros(len(rival)),
        cut=experiments.cut,
        # A rival's parameters give way once the new rows outnumber the old.
        rows=float(model.row_weight / (1 / rows + 1 / past)),
        blur=float(1 / model.precision(np.array(1 / (1 / rows + 1 / past)))),
        slack=float(model.slack),
        side_chance=float(experiments.side_chance),
        side_size=float(model.side_size),
        negligible=_NEGLIGIBLE,
    )
    set_evidence_at_rest(setting, disputes.truth)
    return setting


def _lists(owners: Ints, items: Ints, count: int) -> Lists:
    first = np.append(0, np.bincount(owners, minlength=count).cumsum())
    return Lists(first, items[np.argsort(owners, kind="stable")])


def _families(inference: Inference, numbers: Ints, faint: Ints) -> Families:
    """The families of these sorted numbers, among which are all those with a faint arc."""
    draws, evidence = inference.draws, inference.evidence
    drawn = numbers[numbers < len(draws.node)]
    parents = [np.flatnonzero(draws.parents[family]) for family in drawn]
    slopes = [draws.slopes[family, own] for family, own in zip(drawn, parents, strict=True)]
    variances = [draws.variance[drawn]]
    for start in range(0, len(faint), _FITTED_AT_ONCE):
        base, added = faint[start : start + _FITTED_AT_ONCE].T
        flags = draws.parents[base]
        flags[np.arange(len(base)), added] = True
        own_slopes, _, variance = fitted(evidence, draws.node[base], flags)
        parents += map(np.flatnonzero, flags)
        slopes.append(own_slopes[flags])
        variances.append(variance)
    nodes, centred, errors = draws.node[np.append(drawn, faint[:, 0])], centred_sums(evidence), []
    for node, own in zip(nodes, parents, strict=True):
        sums = centred[evidence.scatter_of[node]][own[:, None], own]
        errors.append(np.linalg.inv(sums + np.diag(1e-9 * sums.diagonal() + 1e-12)).ravel())
    counts = np.array([0, *map(len, parents)])
    return Families(
        nodes,
        Lists(counts.cumsum(), np.concatenate(parents)),
        *(np.concatenate(slopes), np.concatenate(variances)),
        *((counts**2).cumsum(), np.concatenate(errors)),
    )
