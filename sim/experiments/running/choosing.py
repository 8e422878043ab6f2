"""A method's part in a round: its choice, how that is made up to m, and how good it is."""

from dataclasses import dataclass, replace
from itertools import cycle, islice
from math import isfinite

from numpy.random import Generator

from sim import seeds
from sim.experiments.running.timing import Timed, rehearsed_choices
from sim.experiments.running.truth import Row
from sim.methods import METHODS
from sim.methods.base import Choice, Method, Problem, choose, prepare
from sim.methods.proving.certificate import certify_within
from sim.methods.rand import Rand

LevelPolicy = str | float | None  # See `levelling`. None stands for the method's usual one.


@dataclass(frozen=True)
class Player:
    """A method with its objective, m and q, and the seed from which all its rounds draw."""

    method: Method
    objective: str
    m: int
    q: int
    seed: int
    level_policy: LevelPolicy = None

    def stream(self, purpose: str, number: int) -> Generator:
        return seeds.stream(self.seed, purpose, number)


def is_ours(method: Method) -> bool:
    return type(method) in METHODS.values()


def next_choice(player: Player, problem: Problem, rounds_done: int) -> Timed:
    """The choice for a later round. Only a call that has loaded code is timed twice."""
    prepare(player.method, problem)
    seed = seeds.derive(player.seed, rounds_done)
    calls = rehearsed_choices(player.method, problem, [player.m], player.q, seed, is_cold=False)
    return next(filter(None, calls))


def repeated(player: Player, problem: Problem, choice: Choice) -> Choice:
    """A short batch's experiments in turn until there are m, since more rows always help.

    A budget may end that sooner, and `until` asks for a short batch.
    """
    if problem.limits.until is not None:
        return choice
    batch = tuple(islice(cycle(choice.batch), player.m))
    while problem.limits.money_left(batch) < 0:
        batch = batch[:-1]
    return replace(choice, batch=batch, levels=tuple(islice(cycle(choice.levels), len(batch))))


def spent_in_full(player: Player, problem: Problem, choice: Choice, number: int) -> Choice:
    """Make a choice up to m experiments, as `repeated` does.

    If it is empty, a built-in method takes random targets, and a user's gets observations.
    """
    if choice.batch or problem.limits.until is not None:
        return repeated(player, problem, choice)
    if not is_ours(player.method):
        return replace(choice, batch=((),) * player.m)
    blind, rng = replace(problem, _is_blind=True), player.stream("filling", number)
    return replace(choice, batch=choose(Rand(), blind, player.m, player.q, rng).batch)


def verdict(player: Player, problem: Problem, choice: Choice, reported: float) -> Row:
    """The columns that say how far the choice can be from the best."""
    bound, optimal = certify_within(problem, choice, player.m, player.q, reported)
    # A bound speaks of targets alone, and a user's objective has none.
    is_bounded = isfinite(bound) and problem.levels is None
    return {
        **({"upper_bound": bound, "optimal": optimal} if is_bounded else {}),
        "sampled": problem._suite.selects_on_a_sample,
        "reached": choice.reached,
        "batch_size": None if choice.reached is None else len(choice.batch),
        "lower_bound": choice.lower_bound,
        "proven": choice.proven,
    }
