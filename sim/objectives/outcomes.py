"""What a batch may turn out to be when its targets can fail, and the mean value of that.

An *outcome* is the batch of the targets that worked. Few outcomes are listed with their
probabilities, which makes the mean exact. Too many are sampled.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sim import seeds
from sim.compiled import Flags, Floats
from sim.objectives.base import Batch, Intervention, Objective

# With unlimited samples, neither the order of experiments nor a second copy of one matters.
UNLIMITED_SAMPLES = ("eo", "eo_worst", "mi_inf")
# A step of a search looks at so many outcomes that it costs about this many arc visits, within
# these limits. Each call of an objective costs some visits besides.
_STEP_COST, _CALL_COST, _FEWEST, _MOST = 1e7, 1e5, 4, 64

# A reported score may cost this much. A sampled one has fewer outcomes for a longer batch, since a
# plan scores each of its beginnings.
_SCORE_COST, _SCORE_DRAWS = 4e9, 8000


def if_any_fail(success: Floats | None) -> Floats | None:
    """A writable copy of the probabilities of success, or None if every target always works."""
    return success.copy() if success is not None and (success < 1).any() else None


class Outcomes(NamedTuple):
    """Distinct outcomes and their probabilities. `drawn` is the sample's size, or 0 for a list."""

    chances: dict[Batch, float]
    drawn: int

    def mean(self, score: Callable[[Batch], tuple[float, float]]) -> tuple[float, float]:
        """The mean of a score that comes with a standard error, and the error of that mean."""
        values, errors = np.array([score(outcome) for outcome in self.chances]).T
        chances = np.array(list(self.chances.values()))
        mean = float(chances @ values)
        variance = chances @ (values - mean) ** 2 / (self.drawn - 1) if self.drawn else 0.0
        # The scores share their DAGs, so their own errors do not average out.
        return mean, float(np.hypot(np.sqrt(variance), chances @ errors))


class Failures:
    """Each use of a node works with the probability `success[node]`."""

    def __init__(self, success: Floats, objective: str, purpose: str) -> None:
        self.success, self._purpose = success, purpose
        self._is_set = objective in UNLIMITED_SAMPLES
        self._works = lru_cache(2**14)(self._draw_use)
        self.outcomes = lru_cache(16)(self._outcomes)

    def ways(self, intervention: Intervention) -> list[tuple[Intervention, float]]:
        """Each set of targets that may be the ones to work, with its probability."""
        ways: list[tuple[Intervention, float]] = [((), 1.0)]
        for node in intervention:
            works = float(self.success[node])
            worked = [((*own, node), chance * works) for own, chance in ways if works > 0]
            ways = worked + [(own, chance * (1 - works)) for own, chance in ways if works < 1]
        return ways

    def to_score(self, batch: Batch, cost: float) -> Outcomes:
        """As many outcomes as one can wait for, if scoring one costs this many arc visits."""
        most = int(np.clip(_SCORE_COST / (cost + _CALL_COST), 64, 2**15))
        return self.outcomes(batch, most, min(most, max(64, _SCORE_DRAWS // max(len(batch), 8))))

    def _outcomes(self, batch: Batch, most: int, draws: int) -> Outcomes:
        """All outcomes if there are at most `most`, and otherwise those of `draws` trials."""
        unsure = {node for targets in batch for node in targets if 0 < self.success[node] < 1}
        if 2 ** len(unsure) > most:
            return self._sampled(batch, draws)
        chances: dict[Batch, float] = {(): 1.0}
        for targets in batch:
            longer: dict[Batch, float] = defaultdict(float)
            for worked, chance in self.ways(targets):
                for outcome, before in chances.items():
                    longer[self._tidied((*outcome, worked))] += before * chance
                if len(longer) > most:
                    return self._sampled(batch, draws)
            chances = longer
        return Outcomes(chances, 0)

    def _sampled(self, batch: Batch, draws: int) -> Outcomes:
        uses: Counter[int] = Counter()
        by_intervention = []
        for targets in sorted(batch) if self._is_set else batch:
            uses.update(targets)
            works = [(node, self._works(node, uses[node], draws)) for node in targets]
            by_intervention.append(
                [tuple(node for node, own in works if own[trial]) for trial in range(draws)]
            )
        counts = Counter(map(self._tidied, zip(*by_intervention, strict=True)))
        return Outcomes({outcome: count / draws for outcome, count in counts.items()}, draws)

    def _draw_use(self, node: int, use: int, draws: int) -> list[bool]:
        """The trials in which a node's first, second, ... use works: the same for every batch."""
        rng = seeds.stream(0, "failures", self._purpose, node, use)
        return ((rng.permutation(draws) + rng.random()) / draws < self.success[node]).tolist()

    def _tidied(self, outcome: Batch) -> Batch:
        done = filter(None, outcome)
        return tuple(sorted(set(done)) if self._is_set else done)


class OverOutcomes(Objective):
    """The mean of any objective over outcomes, for a search."""

    def __init__(self, certain: Objective, success: Floats) -> None:
        self.certain, self.name = certain, certain.name  # type: ignore[misc]
        self.p, self.edges, self.ceiling = certain.p, certain.edges, certain.ceiling
        self.nodes = certain.nodes
        self._failures = Failures(success, certain.name, "select")
        each = certain.step_cost + _CALL_COST
        self._most = int(np.clip(_STEP_COST / each, _FEWEST, _MOST))
        self.step_cost = self._most * each
        self._value = lru_cache(2**14)(certain.value)

    def is_exact(self, m: int, q: int) -> bool:
        """Whether `value` lists the outcomes of every batch of this size."""
        return 2 ** (m * q) <= 16 * self._most

    def value(self, batch: Batch) -> float:
        chances = self._failures.outcomes(batch, 16 * self._most, self._most).chances
        return sum(chance * self._value(outcome) for outcome, chance in chances.items())

    def gains(self, batch: Batch, candidates: Sequence[Intervention]) -> Floats:
        places: dict[Intervention, int] = {}
        terms = [
            (number, places.setdefault(outcome[0], len(places)), chance)
            for number, candidate in enumerate(candidates)
            for outcome, chance in self._chances((candidate,)).items()
            if outcome
        ]
        if not terms:
            return np.zeros(len(candidates))
        gains = np.zeros(len(places))
        for outcome, chance in self._chances(batch).items():
            gains += chance * self.certain.gains(outcome, list(places))
        numbers, worked, chances = map(np.array, zip(*terms, strict=True))
        return np.bincount(numbers, chances * gains[worked], len(candidates)).astype(np.float64)

    def additions(self, batch: Batch, intervention: Intervention) -> tuple[float, Floats]:
        before, own = self._chances(batch), self._chances((intervention,))
        pairs = [(a, b, before[a] * own[b]) for a in before for b in own]
        if len(pairs) > self._most:
            pairs = _thinned(pairs, self._most)
        gain, grown = 0.0, np.zeros(self.p)
        for outcome, worked, chance in pairs:
            gain_here, grown_here = self.certain.additions(outcome, worked[0] if worked else ())
            gain, grown = gain + chance * gain_here, grown + chance * grown_here
        grown = gain + self._failures.success * (grown - gain)
        grown[list(intervention)] = gain
        return gain, grown

    def bound(self, targets: int, allowed: Flags) -> float:
        """Every outcome is itself a batch of no more targets."""
        return self.certain.bound(targets, allowed & (self._failures.success > 0))

    def forget(self) -> None:
        self._value.cache_clear()
        self.certain.forget()

    def _chances(self, batch: Batch) -> dict[Batch, float]:
        return self._failures.outcomes(batch, self._most, self._most).chances


def _thinned(
    pairs: list[tuple[Batch, Batch, float]], count: int
) -> list[tuple[Batch, Batch, float]]:
    """A sample by probability, at even steps through a fixed shuffle."""
    order = np.random.default_rng(0).permutation(len(pairs))
    running = np.cumsum([pairs[number][2] for number in order])
    chosen = order[np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])]
    return [
        (pairs[at][0], pairs[at][1], times / count)
        for at, times in sorted(Counter(chosen.tolist()).items())
    ]
