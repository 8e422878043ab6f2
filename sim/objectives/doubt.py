"""The objective `doubt`: the share of a network's expected wrong edges that a batch should remove.

The doubt is broken into disputes between a DAG and a close rival (`rivals`). An experiment brings
each dispute some evidence (`forecast`). Evidence adds up over experiments, and shrinks a dispute as
it would the error of a test between two hypotheses (`remaining`). No amount ends one, so a further
experiment is always worth something.
"""

from collections import OrderedDict, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import compress, product
from math import prod

import numpy as np
from numpy.random import Generator

from sim.compiled import Floats, Ints
from sim.learning.experiments import Experiments, in_table_units
from sim.learning.inference import Inference
from sim.objectives.base import Batch, Intervention, Objective, packed
from sim.objectives.disputes import remaining
from sim.objectives.disputes.forecast import extra_evidence
from sim.objectives.disputes.rivals import disputes_of
from sim.objectives.disputes.setting import setting_of
from sim.objectives.outcomes import if_any_fail

TRUTHS = 32  # So many DAGs of the posterior take turns at being the true one.
CACHE_BYTES = 2**26
# Up to this many experiments with levels are forecast together, and those beyond in further groups.
TOGETHER = 8
# An experiment's outcomes are listed if up to this many of its targets may fail, and else sampled.
MOST_UNSURE = 6
# A batch's factors are kept in this many parts, so that changing one experiment recomputes one.
_PARTS = 8
# Past this many nodes, a further target for an experiment is forecast in full for the best few.
MANY_NODES, _SHORTLIST = 100, 12

# Targets alone move as `Experiments` says. A mapping has each one's level, in the table's units.
Experiment = Intervention | Mapping[int, float]
_Trial = tuple[tuple[int, float], ...]  # Targets, each with its shift in the summary's units.
_Group = tuple[_Trial, ...]


class Doubt(Objective):
    """The forecast for experiments like `experiments`, under the posterior `inference`.

    `weights` says how much each pair of nodes matters; other pairs weigh 1.

    With `success`, each use of a target works with that node's chance, and the value is the mean
    of what the targets that worked are worth.
    """

    name = "doubt"
    ceiling = 1.0

    def __init__(
        self,
        inference: Inference,
        experiments: Experiments,
        rng: Generator,
        weights: Mapping[tuple[int, int], float] | None = None,
        success: Floats | None = None,
    ) -> None:
        summary, truths = inference.summary, inference.draws.spread(TRUTHS)
        self.p = p = len(summary.unit)
        matters = np.ones((p, p))
        for pair, weight in (weights or {}).items():
            matters[pair] = weight
        self._disputes = disputes = disputes_of(inference, truths, matters, rng)
        self._setting = setting = setting_of(inference, experiments, truths, disputes)
        whole = max(float((matters * inference.wrong).sum()), disputes.weight.sum(), 1e-300)
        shares = disputes.weight / whole
        self._terms = shares[:, None] * remaining.coefficients(disputes.log_odds)
        sums = np.append(0, setting.at_rest[disputes.changes].cumsum())
        self._at_rest = np.diff(sums[disputes.first_change])
        self._reach = inference.model.reach
        self._pushes = (experiments.telling_levels * summary.spread).tolist()
        self._rest, self._unit = in_table_units(summary, 0.0), summary.unit
        success = if_any_fail(success)
        self._success = None if success is None else success.tolist()
        self._luck = rng.permuted(np.tile(np.arange(0.5, 2**MOST_UNSURE), (p, 1)), axis=1)
        self._known: OrderedDict[_Group, tuple[Ints, Floats]] = OrderedDict()
        self._known_bytes = 0
        self._singles: dict[_Group, tuple[Ints, Floats]] = {}  # Each step needs all of these.
        self._usual = lru_cache(TOGETHER)(self._new_usual)
        self._factors = lru_cache(2 * _PARTS)(self._new_factors)
        by_pair = np.bincount(disputes.pair, shares, len(disputes.pairs))
        self.edges = disputes.pairs[by_pair > by_pair.max(initial=0) / 10]
        sizes = np.diff(setting.families.parents.first)
        at_changes = (30 + 2 * sizes[setting.rival] ** 2).sum() * min(1, 40 / p)
        self.step_cost = p * float(10 * (1 + sizes[setting.truths]).sum() + at_changes)

    @cached_property
    def nodes(self) -> Ints:
        """Any node may help, since a shift travels to the edges below it."""
        return np.arange(self.p if len(self.edges) else 0)

    def value(self, batch: Sequence[Experiment]) -> float:
        return float((self._terms - self._left(batch)).sum())

    def gains(self, batch: Sequence[Experiment], candidates: Sequence[Experiment]) -> Floats:
        if any(isinstance(own, Mapping) for own in candidates):
            return np.array([self.value((*batch, own)) for own in candidates]) - self.value(batch)
        terms = self._left(batch)
        usually_left = np.einsum("ij,ij->i", terms, self._usual(1))
        usual_gain = float((terms.sum(axis=1) - usually_left).sum())

        @lru_cache(None)
        def gain(group: _Group) -> float:
            return usual_gain + remaining.further_removed(
                terms, usually_left, *self._evidence(group)
            )

        outcomes = (self._outcomes((self._trial(own),)) for own in candidates)
        return np.array(
            [sum(chance * gain(own) for own, chance in some) for some in outcomes], float
        )

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        """On many nodes, most are judged by what they would add in an experiment of their own."""
        if not intervention or len(self.nodes) <= MANY_NODES:
            return super().additions(batch, intervention)
        _, alone = super().additions((*batch, intervention), ())
        alone[list(intervention)] = alone.min()
        best = [v for v in np.argsort(-alone)[:_SHORTLIST].tolist() if v not in intervention]
        grown = [tuple(sorted((*intervention, node))) for node in best]
        gain, *exact = self.gains(batch, [intervention, *grown])
        # The rest keep their order, below the best that is known.
        top = max(exact, default=gain) - gain
        by_node = gain + max(top, 0) * (alone - alone.min()) / max(np.ptp(alone), 1e-300)
        by_node[best] = exact
        return float(gain), by_node

    def forget(self) -> None:
        self._singles.clear()
        self._known.clear()
        self._known_bytes = 0
        self._factors.cache_clear()

    def aims(self, batch: Sequence[Experiment], most: int = 4) -> list[list[tuple[int, int]]]:
        """The pairs that each experiment does most for, after the experiments before it."""
        pairs, aims, before = self._disputes.pairs, [], self._terms.sum(axis=1)
        for count in range(1, len(batch) + 1):
            after = self._left(batch[:count]).sum(axis=1)
            gains, before = np.bincount(self._disputes.pair, before - after, len(pairs)), after
            best = np.argsort(-gains, kind="stable")[:most]
            best = best[gains[best] > gains.max(initial=0) / 5]
            aims.append([(u, v) for u, v in pairs[best].tolist()])
        return aims

    def _trial(self, experiment: Experiment) -> _Trial:
        if not isinstance(experiment, Mapping):
            return tuple((node, self._pushes[node]) for node in experiment)
        return tuple(
            (node, float((level - self._rest[node]) / self._unit[node]))
            for node, level in sorted(experiment.items())
        )

    def _left(self, batch: Sequence[Experiment]) -> Floats:
        """[dispute, term]: what remains after the batch."""
        groups: list[_Group] = []
        joint: list[_Trial] = []
        for experiment in filter(None, batch):
            if isinstance(experiment, Mapping) and self._success is None:
                joint.append(self._trial(experiment))
            else:
                groups.append((self._trial(experiment),))
        joint.sort()
        groups += (tuple(joint[at : at + TOGETHER]) for at in range(0, len(joint), TOGETHER))
        parts = defaultdict(list)
        for group in sorted(groups):
            parts[sum(node for node, _ in group[0]) % _PARTS].append(group)
        terms = self._terms.copy()
        for part in parts.values():
            terms *= self._factors(tuple(part))
        return terms

    def _new_factors(self, groups: tuple[_Group, ...]) -> Floats:
        """What some groups of experiments multiply the terms by."""
        whole = np.ones_like(self._terms)
        for group in groups:
            outcomes, usual = self._outcomes(group), self._usual(len(group))
            any_works = sum(chance for _, chance in outcomes)
            factors = any_works * usual + (1 - any_works)
            for outcome, chance in outcomes:
                remaining.add_factors(factors, chance, usual, *self._evidence(outcome))
            whole *= factors
        return whole

    def _new_usual(self, count: int) -> Floats:
        """The factors of this many experiments, for the disputes that they do not reach."""
        factors, none = np.zeros_like(self._terms), np.zeros_like(self._terms)
        evidence = (count * self._at_rest).clip(0)
        remaining.add_factors(factors, 1.0, none, np.arange(len(evidence)), evidence)
        return factors

    def _outcomes(self, group: _Group) -> list[tuple[_Group, float]]:
        """Each set of targets that may be the ones to work, other than none, with its chance."""
        if self._success is None:
            return [(group, 1.0)] if group[0] else []
        (trial,) = group
        chances = [self._success[node] for node, _ in trial]
        if sum(0 < chance < 1 for chance in chances) > MOST_UNSURE:
            count = self._luck.shape[1]
            drawn = count * np.array(chances) > self._luck[[node for node, _ in trial]].T
            ways = [(works, 1 / count) for works in drawn.tolist()]
        else:
            sides = ([(True, own)] * (own > 0) + [(False, 1 - own)] * (own < 1) for own in chances)
            ways = [
                ([works for works, _ in way], prod(chance for _, chance in way))
                for way in product(*sides)
            ]
        return [((tuple(compress(trial, works)),), chance) for works, chance in ways if any(works)]

    def _evidence(self, group: _Group) -> tuple[Ints, Floats]:
        """The disputes that the experiments reach, and the evidence that they bring to each."""
        if group in self._singles:
            return self._singles[group]
        if group in self._known:
            self._known.move_to_end(group)
            return self._known[group]
        starts, targets = packed([[node for node, _ in trial] for trial in group])
        pushes = self._reach * np.array([push for trial in group for _, push in trial])
        reached, extra = extra_evidence(self._setting, len(self._terms), starts, targets, pushes)
        found = reached, (len(group) * self._at_rest[reached] + extra).clip(0)
        if group == (self._trial((int(targets[0]),)),):
            self._singles[group] = found
            return found
        self._known[group] = found
        self._known_bytes += _size(reached)
        while self._known_bytes > CACHE_BYTES:
            self._known_bytes -= _size(self._known.popitem(last=False)[1][0])
        return found


def _size(reached: Ints) -> int:
    return 2 * reached.nbytes + 600
